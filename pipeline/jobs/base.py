"""A job is one computation, named by everything that it depends on. A record is its outcome."""

import time
import uuid
from abc import ABC, abstractmethod
from collections.abc import Hashable
from dataclasses import dataclass, field, fields, is_dataclass
from functools import cache
from pathlib import Path
from traceback import format_exception
from typing import Any, NamedTuple, Self

from threadpoolctl import ThreadpoolController

from pipeline.jobs.recipes import Recipe
from pipeline.sources.faults import cause_and_place
from pipeline.sources.version import digest, module_version
from pipeline.workspace import FILES

Value = int | float | str | None


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """`values` are final, and `series` hold one number a step."""

    values: dict[str, Value] = field(default_factory=dict)
    series: dict[str, list[float]] = field(default_factory=dict)
    # When each step ended: by the wall clock, and in the solver's own seconds.
    clock: list[float] = field(default_factory=list)
    elapsed: list[float] = field(default_factory=list)
    # Files by name. The store moves them to disk, and then lists them in `Record.artifacts`.
    contents: dict[str, bytes] = field(default_factory=dict, repr=False)


@dataclass(frozen=True)
class Record(Outcome):
    """A failed job has only its `error`."""

    started: float
    ended: float
    error: str | None = None
    traceback: str | None = None
    artifacts: list[str] = field(default_factory=list)
    # Tells a job that was computed again from one that was only read again.
    computation: str = field(default_factory=lambda: uuid.uuid4().hex)

    @classmethod
    def of_failure(cls, error: BaseException, started: float) -> Self:
        whole = "".join(format_exception(error))
        return cls(started, time.time(), error=cause_and_place(error), traceback=whole)

    @property
    def paths(self) -> list[Path]:
        return [FILES / self.computation / name for name in self.artifacts]


class Cost(NamedTuple):
    """The sizes that decide a job's time and memory."""

    cells: int
    samples: int = 0
    demand: float = 1  # its memory for each cell, relative to that of the fast projection
    dim: int = 2


class Inputs(ABC):
    """What several jobs are given, such as samples or files. Each kind is a frozen dataclass."""

    @abstractmethod
    def load(self, fresh: bool = False) -> Any:
        """The content. Only the process that runs the sweep calls this; workers get it sent."""

    @abstractmethod
    def describe(self, content: Any) -> dict[str, Any]:
        """Its entry in the sweep's list of data, with its fingerprint as `sha256`."""


class Job(ABC):
    """Each kind is a frozen dataclass, whose compared fields are all that decide its result."""

    data: Inputs | None  # `run` must be given their content

    @abstractmethod
    def axes(self) -> dict[str, Value]:
        """Its place in a sweep: the columns that name its row in the table."""

    @abstractmethod
    def cost(self) -> Cost: ...

    @abstractmethod
    def compute(self, content: Any) -> Outcome: ...

    def run(self, content: Any) -> Record:
        """A failure comes back as a record, so that the other jobs still run."""
        started = time.time()
        try:
            # BLAS threads would change the order of sums, and so a result, with the workers.
            with _blas().limit(limits=1, user_api="blas"):
                outcome = self.compute(content)
        except (Exception, SystemExit) as error:
            return Record.of_failure(error, started)
        return Record(started, time.time(), **vars(outcome))

    def overrides(self) -> dict[str, Any]:
        """The keys and values that narrow its sweep to this job."""
        return {axis: value for axis, value in self.axes().items() if value is not None}

    def recipes(self) -> list[Recipe]:
        return [value for value in vars(self).values() if isinstance(value, Recipe)]

    def settings(self) -> dict[str, Value]:
        return {f"{r.role}.{key}": v for r in self.recipes() for key, v in r.settings.items()}

    @property
    def version(self) -> str:
        """A hash of the code that it runs, committed or not, and of the numerical packages."""
        return digest([module_version(type(self).__module__), *(r.version for r in self.recipes())])

    @property
    def key(self) -> str:
        """The name under which its record is kept."""
        return digest([identity(self), self.version])

    @property
    def setup(self) -> Hashable:
        """Equal for jobs that share factors, and so should run one after another."""
        return None

    @property
    def label(self) -> str:
        return " ".join(f"{axis}={v}" for axis, v in self.axes().items() if v is not None)

    @property
    def run_name(self) -> str:
        return self.label


def identity(value: Any) -> Any:
    """What `==` compares of a dataclass, as plain values."""
    if is_dataclass(value):
        return {f.name: identity(getattr(value, f.name)) for f in fields(value) if f.compare}
    return [identity(each) for each in value] if isinstance(value, tuple) else value


@cache
def _blas() -> ThreadpoolController:
    return ThreadpoolController()
