"""The paper's projected gradient methods."""

import math
from dataclasses import dataclass
from itertools import islice

import numpy as np

from ddflux.core import require_number, require_positive
from ddflux.data.base import Assignment, DataSet
from ddflux.equilibrium.base import Equilibrium
from ddflux.solvers.base import Solver, Step, Steps, StopReason

MOST_START_STEPS = 1000
# States off the samples only approach their limit, so they repeat to this share of their norm.
TOLERANCE = 1e-10


@dataclass(frozen=True)
class PG(Solver):
    """Alternating projections, y ← π_D(π_E y), until y repeats."""

    name = "PG"

    def steps(self, equilibrium: Equilibrium, data: DataSet, start: Assignment | None) -> Steps:
        y, repeats, objective = start, _Repeats(equilibrium), math.inf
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

    name = "PS"
    gamma: float = 1.4
    cut: float = 0.9

    def __post_init__(self) -> None:
        require_positive("gamma", self.gamma)
        require_number("cut", self.cut, 0.01, 0.99)

    def steps(self, equilibrium: Equilibrium, data: DataSet, start: Assignment | None) -> Steps:
        y, gamma, repeats = start, self.gamma, _Repeats(equilibrium)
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


class _Repeats:
    """Tells when an earlier state is back, by a 64-bit fingerprint of each one's samples."""

    def __init__(self, equilibrium: Equilibrium) -> None:
        self._equilibrium = equilibrium
        self._mixer = np.random.default_rng(0).integers(2**63, size=equilibrium.cells) | 1
        self._seen: set[int] = set()
        self._last: list[int] = []
        self._previous: Assignment | None = None
        self.is_fixed = self.is_alternating = self.is_cycle = False

    def add(self, y: Assignment) -> None:
        fingerprint = int(self._mixer @ y.index)
        stayed = self._last[-1:] == [fingerprint]
        self.is_fixed = stayed and self._has_settled(y)
        self.is_alternating = not stayed and self._last[-2:-1] == [fingerprint]
        self.is_cycle = not stayed and fingerprint in self._seen
        self._seen.add(fingerprint)
        self._last = [*self._last[-1:], fingerprint]
        self._previous = y

    def restart(self) -> None:
        """Forget the cycles of an iteration whose rule has just changed."""
        self._seen = set(self._last[-1:])

    def _has_settled(self, y: Assignment) -> bool:
        assert self._previous is not None
        distance = self._equilibrium.squared_distance
        size = distance(y.state, self._equilibrium.zero())
        return distance(y.state, self._previous.state) <= TOLERANCE**2 * size
