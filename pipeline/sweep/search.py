"""Searching intervals with Optuna. Each trial's jobs are kept and tracked like any others.

The sampler is seeded and the batches are fixed. So a search repeats itself whatever the workers,
and one that is run again or made longer finds its earlier trials done.
"""

import math
import statistics
from dataclasses import replace

import optuna
from optuna.trial import Trial, TrialState

from ddflux.core.errors import blamed
from ddflux.core.messages import choose
from pipeline.config.cells import job_at
from pipeline.config.intervals import Interval
from pipeline.config.plan import Plan
from pipeline.config.searches import Search
from pipeline.jobs.base import Job, Record
from pipeline.sweep.batches import Batches

RANDOM_TRIALS = 10  # these need no earlier result, and so can run at once


def run_searches(plan: Plan, batches: Batches) -> Plan:
    """The plan with the jobs of every trial."""
    verbosity = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    try:
        tuners = [_Tuner(plan, search) for search in plan.searches]
        for size in _batch_sizes(plan.searches[0].trials):
            asked = [(tuner, *tuner.ask()) for tuner in tuners for _ in range(size)]
            batches.run([job for *_, jobs in asked for job in jobs])
            for tuner, trial, jobs in asked:
                tuner.tell(trial, [batches.records[job] for job in jobs])
    finally:
        optuna.logging.set_verbosity(verbosity)
    rows = [(job, None) for job in plan.jobs] + [row for tuner in tuners for row in tuner.rows]
    jobs, trials = [job for job, _ in rows], [trial for _, trial in rows]
    return replace(plan, jobs=jobs, trials=trials, searches=[tuner.search for tuner in tuners])


def _batch_sizes(trials: int) -> list[int]:
    """The first trial runs alone, so that a misspelt result is noticed at once."""
    random = min(trials, RANDOM_TRIALS)
    return [size for size in (1, random - 1, *[1] * (trials - random)) if size]


class _Tuner:
    def __init__(self, plan: Plan, search: Search) -> None:
        self._plan, self.search = plan, search
        self.rows: list[tuple[Job, int | None]] = []
        seed = search.points[0].get("seed", 0)
        sampler = optuna.samplers.TPESampler(seed=seed, n_startup_trials=RANDOM_TRIALS)
        self._study = optuna.create_study(direction=search.goal.key, sampler=sampler)

    def ask(self) -> tuple[Trial, list[Job]]:
        trial, intervals = self._study.ask(), self.search.intervals
        values = {key: _suggested(trial, key, each) for key, each in intervals.items()}
        jobs = list(dict.fromkeys(job_at(self._plan.study, at) for at in self.search.at(values)))
        self.rows += [(job, trial.number + 1) for job in jobs]
        return trial, jobs

    def tell(self, trial: Trial, records: list[Record]) -> None:
        mean = statistics.fmean(map(self._result, records))
        if math.isfinite(mean):
            self._study.tell(trial, mean)
        else:
            self._study.tell(trial, state=TrialState.FAIL)

    def _result(self, record: Record) -> float:
        if record.error is not None:
            return math.nan
        numbers = {name: v for name, v in record.values.items() if not isinstance(v, str)}
        goal = self.search.goal
        with blamed(goal.key):
            goal = goal._replace(result=choose("result", goal.result, numbers))
        self.search, value = replace(self.search, goal=goal), numbers[goal.result]
        return math.nan if value is None else float(value)


def _suggested(trial: Trial, key: str, interval: Interval) -> int | float:
    low, high = interval.low, interval.high
    if interval.is_whole:
        return trial.suggest_int(key, int(low), int(high), log=interval.is_log)
    return interval.rounded(trial.suggest_float(key, low, high, log=interval.is_log))
