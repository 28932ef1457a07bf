"""Telling when an iteration has come back to an earlier state."""

import numpy as np

from ddflux.data.base import Assignment
from ddflux.equilibrium.base import Equilibrium

# States off the samples only approach their limit, so they repeat to this share of their norm.
TOLERANCE = 1e-10


class Repeats:
    """Remembers the samples of past states by a 64-bit fingerprint each."""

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
