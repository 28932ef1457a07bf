"""A plan: a sweep's jobs and where its tables go, all checked before any work."""

import re
from dataclasses import dataclass
from pathlib import Path

from ddflux.core.errors import InputError
from ddflux.core.folders import require_writable
from ddflux.runtime.memory import require_memory
from ddflux.runtime.threads import available_cores, thread_count
from pipeline.config.grid import expand
from pipeline.config.load import load_config
from pipeline.config.schema import Config
from pipeline.jobs.base import Job
from pipeline.sources.version import digest
from pipeline.workspace import OUTPUTS, RESULTS


@dataclass(frozen=True)
class Plan:
    name: str
    config: Config
    jobs: list[Job]
    is_as_it_stands: bool

    @property
    def table(self) -> str:
        return self.config.sweep.table or self.name

    @property
    def title(self) -> str:
        return self.config.sweep.title or self.name

    def output(self, is_complete: bool = True) -> Path:
        """Only a whole sweep as it stands goes to results/ unasked."""
        if self.config.output:
            return Path(self.config.output).expanduser()
        if self.is_as_it_stands and is_complete:
            return RESULTS
        return OUTPUTS / self.variant

    @property
    def variant(self) -> str:
        # Users' folders are named by this hash, so it keeps their word for a job.
        return f"{self.name}-{digest(repr(self.jobs).replace('Job(', 'Cell('))[:8]}"


def make_plan(name: str, overrides: list[str]) -> Plan:
    config = load_config(name, overrides)
    jobs = expand(config)
    plan = Plan(name, config, jobs, _is_as_it_stands(name, config, jobs))
    if not re.fullmatch(r"\w[\w.-]*", plan.table):
        raise InputError(f"sweep.table is {plan.table!r}. Use letters, digits, _ and - alone.")
    require_writable(plan.output())
    require_writable(Path.cwd())
    thread_count()
    if not (config.scheduler or config.cluster):
        copies = min(config.workers, available_cores(), len(jobs))
        for cost in {job.cost() for job in jobs}:
            require_memory(cost.cells, cost.dim, cost.samples, copies=copies, fill=cost.fill)
    return plan


def _is_as_it_stands(name: str, config: Config, jobs: list[Job]) -> bool:
    try:
        own = load_config(name, [])
        return own.sweep == config.sweep and expand(own) == jobs
    except InputError:  # the sweep's file leaves an axis to the command line
        return False
