"""The state of a local search, and the exact effect of changing it."""

import numpy as np

from ddflux.core import Floats, Ints
from ddflux.data.base import Assignment
from ddflux.data.samples import Samples
from ddflux.equilibrium.base import Equilibrium
from ddflux.solvers.assignment.quadratic import ScaledEquilibrium

# A move must gain this share of the objective, so that rounding cannot make a tie go round.
_LEAST_GAIN = 1e-13
# The same, as a share of |δ|², for an objective that is zero but for rounding.
_LEAST_GAIN_OF_MOVE = 1e-10


class SearchState:
    """An assignment with its objective and its scaled residual y − π_E(y)."""

    def __init__(self, equilibrium: Equilibrium, samples: Samples, index: Ints) -> None:
        self.scaled = ScaledEquilibrium(equilibrium)
        self.samples, self.index = samples, index.copy()
        self._blocks: dict[int, Floats] = {}
        self.refresh()

    def assignment(self) -> Assignment:
        return self.samples.assign(self.index.copy(), self.scaled.equilibrium.width)

    def refresh(self) -> None:
        """Project anew, which drops the rounding that moves have gathered."""
        state = self.assignment().state
        projected, self.objective = self.scaled.project(state)
        self.residual = self.scaled.norm.means(self.scaled.scale * state - projected)

    def neighbours(self, count: int) -> Ints:
        """For each cell, its sample and then the `count` nearest others."""
        found = self.samples.neighbours(self.samples.points[self.index], count + 1)
        changes = self.changes(np.arange(len(found)), found)
        distances = (changes**2).sum(axis=2)
        shares = distances / np.maximum(distances[:, -1:], np.finfo(float).tiny)
        # Ties go by the samples' values, not by their order. The cell's own sample is left out.
        keys = *changes.transpose(2, 0, 1), shares.round(9), found == self.index[:, None]
        return np.c_[self.index, np.take_along_axis(found, np.lexsort(keys)[:, :-1], axis=1)]

    def changes(self, cells: Ints | int, candidates: Ints) -> Floats:
        """The scaled δ that each candidate sample would be on its cell."""
        points, scale = self.samples.points, self.scaled.mean_scale[cells, None]
        return scale * (points[candidates] - points[self.index[cells], None])

    def exact_rise(self, cell: int, changes: Floats) -> Floats:
        """What each change of one cell would add to the objective."""
        if cell not in self._blocks:
            self._blocks[cell] = self.scaled.columns(cell)[:, cell].copy()
        return ((self.residual[cell] + 0.5 * changes @ self._blocks[cell]) * changes).sum(axis=1)

    def is_gain(self, rise: float, change: Floats) -> bool:
        least = _LEAST_GAIN * self.objective + _LEAST_GAIN_OF_MOVE * float(np.vdot(change, change))
        return rise < 0 and -rise > least

    def move(self, cells: Ints | int, samples: Ints | int, change: Floats, rise: float) -> Floats:
        """Give `cells` these samples, and return the change of the projection."""
        response = self.scaled.response(cells, change)
        self.residual -= self.scaled.norm.means(response)
        self.residual[cells] += change
        self.index[cells] = samples
        self.objective += rise
        return response
