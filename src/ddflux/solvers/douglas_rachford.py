"""The paper's two Douglas–Rachford methods.

Their iterates lie in neither set and have no limit. So each is judged by its projection onto the
data, and the best of those is the answer. As π_E is affine and idempotent, π_E of an iterate is
known from the step before, which saves one solve a step in DR1 and in DR2.
"""

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass

from ddflux.core import Floats, require_count
from ddflux.data.base import Assignment, DataSet
from ddflux.equilibrium.base import Equilibrium
from ddflux.solvers.base import Solver, Step, Steps, StopReason

Candidates = Iterator[tuple[Assignment, float]]


@dataclass(frozen=True)
class DouglasRachford(Solver):
    patience: int = 50  # steps without a better objective before it stops

    def __post_init__(self) -> None:
        require_count("patience", self.patience)

    @abstractmethod
    def _candidates(self, equilibrium: Equilibrium, data: DataSet, y: Floats) -> Candidates:
        """π_D(y) and its objective after each step."""

    def steps(self, equilibrium: Equilibrium, data: DataSet, start: Assignment | None) -> Steps:
        y = equilibrium.zero() if start is None else start.state.copy()
        best, idle = None, 0
        for candidate, objective in self._candidates(equilibrium, data, y):
            idle += 1
            if best is None or objective < best[1]:
                best, idle = (candidate, objective), 0
            stop = StopReason.NO_IMPROVEMENT if idle == self.patience else None
            yield Step(*best, stop, current=objective)


@dataclass(frozen=True)
class DR1(DouglasRachford):
    """Douglas–Rachford: a = π_E y; y ← y + π_D(2a − y) − a, until `patience` idle steps."""

    name = "DR1"

    def _candidates(self, equilibrium: Equilibrium, data: DataSet, y: Floats) -> Candidates:
        a = equilibrium.project(y)
        reflected = candidate = None
        while True:
            y -= a
            reflected = data.project(a - y, reflected)
            y += reflected.state
            a = equilibrium.project(reflected.state)
            candidate = data.project(y, candidate)
            yield candidate, equilibrium.objective(candidate.state)


@dataclass(frozen=True)
class DR2(DouglasRachford):
    """Douglas–Rachford: a = π_D y; y ← y + π_E(2a − y) − a, until `patience` idle steps."""

    name = "DR2"

    def _candidates(self, equilibrium: Equilibrium, data: DataSet, y: Floats) -> Candidates:
        a = data.project(y)
        projected_y, projected_a = equilibrium.project(y), equilibrium.project(a.state)
        while True:
            y += projected_a
            y += projected_a
            y -= projected_y
            y -= a.state
            a = data.project(y, a)
            projected_y, projected_a = projected_a, equilibrium.project(a.state)
            yield a, equilibrium.objective(a.state, projected_a)
