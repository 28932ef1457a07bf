"""The paper's projected gradient methods."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import ClassVar

from ddflux.core import require_number, require_positive
from ddflux.data.base import Assignment, DataSet
from ddflux.equilibrium.base import Equilibrium
from ddflux.solvers.base import Solver, Step, StopReason
from ddflux.solvers.repeats import Repeats

MOST_START_STEPS = 1000


@dataclass(frozen=True)
class PG(Solver):
    """Alternating projections, y ← π_D(π_E y), until y repeats."""

    name: ClassVar[str] = "PG"

    def steps(
        self, equilibrium: Equilibrium, data: DataSet, start: Assignment | None
    ) -> Iterator[Step]:
        y, repeats, objective = start, Repeats(equilibrium), math.inf
        z = equilibrium.project(equilibrium.zero() if start is None else start.state)
        while True:
            y = data.project(z, y)
            z = equilibrium.project(y.state)
            repeats.add(y)
            before, objective = objective, equilibrium.objective(y.state, z)
            # Cells off the samples may still be moving when the samples of the others come back.
            stop = StopReason.CYCLE if repeats.is_cycle and objective >= before else None
            yield Step(y, objective, StopReason.FIXED_POINT if repeats.is_fixed else stop)


@dataclass(frozen=True)
class PS(Solver):
    """Projections with a step size, y ← π_D(y − γ(y − π_E y)), until y repeats.

    γ shrinks by `cut` whenever y equals the state two steps back. So it does on a longer cycle,
    where the paper's rule would never end.
    """

    name: ClassVar[str] = "PS"
    gamma: float = 1.4
    cut: float = 0.9

    def __post_init__(self) -> None:
        require_positive("gamma", self.gamma)
        require_number("cut", self.cut, 0.01, 0.99)

    def steps(
        self, equilibrium: Equilibrium, data: DataSet, start: Assignment | None
    ) -> Iterator[Step]:
        y, gamma, repeats = start, self.gamma, Repeats(equilibrium)
        state = equilibrium.zero() if start is None else start.state
        z = equilibrium.project(state)
        while True:
            y = data.project(state - gamma * (state - z), y)
            state = y.state
            z = equilibrium.project(state)
            repeats.add(y)
            stop = StopReason.FIXED_POINT if repeats.is_fixed else None
            yield Step(y, equilibrium.objective(state, z), stop, notes={"gamma": gamma})
            if repeats.is_alternating or repeats.is_cycle:
                gamma *= self.cut
                repeats.restart()


def quick_answer(equilibrium: Equilibrium, data: DataSet) -> Assignment:
    """The answer of PS, for another solver to start from."""
    for step in islice(PS().steps(equilibrium, data, None), MOST_START_STEPS):
        if step.stop:
            break
    return step.answer
