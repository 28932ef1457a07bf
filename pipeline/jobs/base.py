"""A job is one computation, named by everything that it depends on. A record is its outcome."""

import time
import uuid
from abc import ABC, abstractmethod
from collections.abc import Hashable
from dataclasses import dataclass, field
from functools import cache
from traceback import format_exception
from typing import NamedTuple, Self

from threadpoolctl import ThreadpoolController

from ddflux.core.arrays import Floats
from ddflux.core.errors import DdfluxError
from pipeline.jobs.data import DataSpec
from pipeline.version import key_of

Value = int | float | str | None
Outcome = tuple[dict[str, Value], dict[str, list[float]]]  # a record's values and series

AXES = ("n", "samples", "noise", "algorithm", "gamma", "seed", "element", "law", "outliers")


@dataclass(frozen=True)
class Record:
    """`values` are final, `series` hold one number a step. A failed job has only its `error`."""

    started: float
    ended: float
    values: dict[str, Value] = field(default_factory=dict)
    series: dict[str, list[float]] = field(default_factory=dict)
    error: str | None = None
    traceback: str | None = None
    # Tells a job that was computed again from one that was only read again.
    computation: str = field(default_factory=lambda: uuid.uuid4().hex)

    @classmethod
    def of_failure(cls, error: Exception, started: float) -> Self:
        message = str(error) if isinstance(error, DdfluxError) else repr(error)
        return cls(started, time.time(), error=message, traceback="".join(format_exception(error)))


class Cost(NamedTuple):
    """The sizes that decide a job's time and memory."""

    cells: int
    samples: int = 0
    fill: float = 1  # the size of its factors, relative to those of the fast projection


class Job(ABC):
    """Each kind is a frozen dataclass, whose fields are all that its result depends on."""

    data: DataSpec | None  # the samples that `run` must be given

    @abstractmethod
    def axes(self) -> dict[str, Value]:
        """Its place in a sweep: the columns that name its row in the table."""

    def settings(self) -> dict[str, Value]:
        return {}

    @abstractmethod
    def cost(self) -> Cost: ...

    @abstractmethod
    def compute(self, points: Floats | None) -> Outcome: ...

    def run(self, points: Floats | None) -> Record:
        """A failure comes back as a record, so that the other jobs still run."""
        started = time.time()
        try:
            # BLAS threads would change the order of sums, and so a result, with the workers.
            with _blas().limit(limits=1, user_api="blas"):
                values, series = self.compute(points)
        except Exception as error:
            return Record.of_failure(error, started)
        return Record(started, time.time(), values, series)

    @property
    def key(self) -> str:
        return key_of(self)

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


@cache
def _blas() -> ThreadpoolController:
    return ThreadpoolController()
