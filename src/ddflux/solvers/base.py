"""What a solver is, and what comes of running one."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import ClassVar

from ddflux.core import Floats, Norm
from ddflux.core.registry import registered
from ddflux.data.base import Assignment, DataSet
from ddflux.data.material import Material
from ddflux.equilibrium.base import Equilibrium
from ddflux.equilibrium.fields import Fields

MAX_STEPS = 10_000


class StopReason(StrEnum):
    """Why a run ended."""

    FIXED_POINT = "fixed_point"  # a step changed nothing
    CYCLE = "cycle"  # an earlier state came back
    NO_IMPROVEMENT = "no_improvement"  # the objective stopped falling
    TOLERANCE = "tolerance"  # the state stopped moving, to the solver's tolerance
    OPTIMAL = "optimal"  # proven to be the global minimum
    TIME_LIMIT = "time_limit"
    STEP_LIMIT = "step_limit"
    FAILED_CHECK = "failed_check"  # the solver ended, but `solve_problem` found its result wrong

    @property
    def converged(self) -> bool:
        """False if a limit of time or steps ended the run, or if its result failed a check."""
        return self not in (StopReason.TIME_LIMIT, StopReason.STEP_LIMIT, StopReason.FAILED_CHECK)


@dataclass(frozen=True, eq=False)
class Step:
    """One step's report. The run ends with the first step that has a `stop`.

    `answer` is what the solver would return now, and `objective` belongs to it. A solver whose
    iterate may be worse than its answer gives the iterate's objective as `current`. A solver that
    changes the norm, or the set that it projects onto, gives its own `norm` and `fields`.
    """

    answer: Assignment
    objective: float
    stop: StopReason | None = None
    current: float | None = None
    notes: Mapping[str, float] = field(default_factory=dict)
    norm: Norm | None = None
    fields: Callable[[], Fields] | None = None


Steps = Iterator[Step]


class Solver(ABC):
    """A solver is a frozen dataclass of its settings. Commands know it by its `name`."""

    name: ClassVar[str]
    default_max_steps: ClassVar[int] = MAX_STEPS  # in `solve_problem`
    needs_samples: ClassVar[bool] = False  # one table of vector samples for all cells
    searches_data: ClassVar[bool] = True  # if not, the data's own weight is of no account

    @property
    def adapts_weight(self) -> bool:
        return False

    def data_set(self, material: Material) -> DataSet:
        """What it projects onto for a material of a problem: by default the raw samples, if any."""
        return material.samples or material

    @abstractmethod
    def steps(self, equilibrium: Equilibrium, data: DataSet, start: Assignment | None) -> Steps:
        """Iterate from `start` or, without one, from the solver's own first state."""


@dataclass(frozen=True, eq=False)
class Result:
    """The state in the data set that a solver ended on, and its projection as `fields`.

    `history` holds the objective at every step, and `notes` what else the solver reported, such as
    its step size, by name and step (NaN before the first report). `norm` is the one in which the
    run ended and `objective` is measured; only `Auto` changes it.
    """

    fields: Fields
    assignment: Assignment
    objective: float
    stop_reason: StopReason
    history: Floats
    notes: Mapping[str, Floats]
    norm: Norm = field(repr=False)

    @property
    def iterations(self) -> int:
        """The number of steps."""
        return len(self.history)


def name_of(solver: Solver) -> str:
    return getattr(solver, "name", type(solver).__name__)


def solver_classes() -> Mapping[str, type[Solver]]:
    return registered("ddflux.solvers", Solver)
