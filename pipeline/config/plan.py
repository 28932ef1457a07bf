"""A plan: a sweep's jobs and where its tables go, all checked before any work."""

import re
import shlex
import sys
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

from ddflux.core.errors import InputError
from ddflux.core.folders import require_writable
from ddflux.runtime.memory import require_memory
from ddflux.runtime.threads import available_cores, thread_count
from pipeline.config.arguments import Request, parse_arguments
from pipeline.config.catalog import Catalog
from pipeline.config.cells import job_at
from pipeline.config.classes import ROLES, TARGET
from pipeline.config.derivatives import check_domains, check_laws
from pipeline.config.grid import Point, expand
from pipeline.config.load import load_config
from pipeline.config.overrides import arguments_for
from pipeline.config.schema import EXECUTION, SEARCH_KEYS, Config
from pipeline.config.searches import Goal, Search, intervals_of, searches_of
from pipeline.config.study import Study
from pipeline.jobs.axes import SETTING_GROUPS
from pipeline.jobs.base import Job
from pipeline.sources.version import digest
from pipeline.workspace import OUTPUTS, RESULTS


@dataclass(frozen=True)
class Plan:
    name: str
    request: Request
    study: Study
    jobs: list[Job]  # a search adds its own as it goes
    searches: list[Search]
    is_as_it_stands: bool
    variant: str  # names its folder under outputs/
    trials: list[int | None] = field(default_factory=list)  # of each job, after a search

    @property
    def config(self) -> Config:
        return self.study.config

    @property
    def table(self) -> str:
        return self.config.sweep.table or self.name

    @property
    def title(self) -> str:
        return self.config.sweep.title or self.name

    @property
    def reference(self) -> Path:
        return Path(self.config.reference).expanduser() if self.config.reference else RESULTS

    @property
    def goal(self) -> Goal | None:
        return self.searches[0].goal if self.searches else None

    @property
    def most_jobs(self) -> int:
        return len(self.jobs) + sum(each.trials * len(each.points) for each in self.searches)

    def output(self, may_replace: bool = True) -> Path:
        """Only a sweep as it stands goes to results/ unasked."""
        if self.config.output:
            return Path(self.config.output).expanduser()
        return RESULTS if self.is_as_it_stands and may_replace else OUTPUTS / self.variant

    def command(self, job: Job) -> str:
        """What computes this job again, from the same working folder."""
        own = job.overrides()
        dropped = (*EXECUTION, *SEARCH_KEYS, *SETTING_GROUPS, "gamma", "set")
        kept = {
            key: text
            for key, text in self.request.overrides.items()
            if key.split(".")[0] not in dropped or _names_a_class(key)
        }
        words = [f"{key}={text}" for key, text in kept.items() if key not in own]
        words += [word for key, value in own.items() for word in arguments_for(key, value)]
        if config_dir := self.request.catalog.config_dir:
            words += ["--config-dir", config_dir]
        return shlex.join(["python", "-m", "pipeline", f"+sweep={self.name}", *words, "fresh=true"])


def make_plan(name: str, arguments: list[str] | Request) -> Plan:
    request = arguments if isinstance(arguments, Request) else parse_arguments(arguments)
    study = Study(request.catalog, load_config(request.catalog, name, request.overrides))
    config, points = study.config, expand(study)
    _note_unused_settings(study, request, points)
    jobs = _jobs(study, (point for point in points if not intervals_of(point)))
    searches = searches_of(config, points)
    stands = _is_as_it_stands(name, study, points)
    plan = Plan(name, request, study, jobs, searches, stands, _variant(name, jobs, searches))
    if not re.fullmatch(r"\w[\w.-]*", plan.table):
        raise InputError(f"sweep.table is {plan.table!r}. Use letters, digits, _ and - alone.")
    require_writable(plan.output(config.stage != "verify"))
    require_writable(Path.cwd())
    thread_count()
    tried = jobs + _jobs(study, (point for each in searches for point in each.corners()))
    if not (config.scheduler or config.cluster):
        copies = min(config.workers, available_cores(), plan.most_jobs)
        for cost in {job.cost() for job in tried}:
            require_memory(cost.cells, cost.dim, cost.samples, copies=copies, demand=cost.demand)
    check_laws(tried)
    check_domains(tried)
    return plan


def _names_a_class(key: str) -> bool:
    group, _, rest = key.partition(".")
    return group in ROLES and rest.rpartition(".")[2] in (TARGET, ROLES[group])


def _jobs(study: Study, points: Iterable[Point]) -> list[Job]:
    return list(dict.fromkeys(job_at(study, point) for point in points))


def _note_unused_settings(study: Study, request: Request, points: list[Point]) -> None:
    used, config = dict(study.entries), study.config
    layers = config.sweep, *config.sweep.parts, config
    for entry in study.named(*layers):
        study.overridden(entry, *layers)  # refuses a misspelt key
    study.entries, keys = used, {key.lower() for point in points for key in point}
    for key in request.overrides:
        is_setting = key.partition(".")[0] in SETTING_GROUPS and not _names_a_class(key)
        if is_setting and key.lower() not in keys:
            cause = ", or the axis gamma replaces it" * key.lower().endswith(".gamma")
            print(f"note: no cell of this sweep uses {key}{cause}.", file=sys.stderr)
        elif is_setting and key.lower().endswith(".seed") and "seed" in request.overrides:
            print(f"note: {key} is the solver's seed, and `seed` the samples'.", file=sys.stderr)


def _is_as_it_stands(name: str, study: Study, points: list[Point]) -> bool:
    """A --config-dir counts as a change, unless the sweep itself is from there."""
    plain = Catalog()
    is_own = plain.files("sweep").get(name) == study.catalog.files("sweep")[name]
    catalog = plain if is_own else study.catalog
    try:
        own = Study(catalog, load_config(catalog, name, {}))
        if expand(own) != points:
            return False
    except InputError:  # the sweep's file leaves an axis to the command line
        return False
    first, second = (each.described(each.entries.values()) for each in (own, study))
    return all(first[key] == second[key] for key in ("sweep", *SEARCH_KEYS, *SETTING_GROUPS))


def _variant(name: str, jobs: list[Job], searches: list[Search]) -> str:
    """Users' folders are named by this hash. So it keeps their word for a job, and takes in the
    later axes only where they are used."""
    later = [[job.axes().get(axis) for axis in ("sampling", "domain")] for job in jobs]
    is_plain = all(
        sampling != "stratified" and domain in ("square", None) for sampling, domain in later
    )
    text = repr(jobs).replace("Job(", "Cell(") + (
        "" if is_plain else repr([job.axes() for job in jobs])
    )
    return f"{name}-{digest(text + (repr(searches) if searches else ''))[:8]}"
