"""The data set as a smooth sheet through the samples, fitted patch by patch."""

import copy
from typing import Self

import numpy as np

from ddflux.core import Floats, Ints, Norm, Weight, checked_weight, widened
from ddflux.data.base import NO_SAMPLE, Assignment, DataSet
from ddflux.data.patches.atlas import Atlas
from ddflux.data.patches.closest import ON_PATCH, OUTSIDE_RANGE
from ddflux.data.samples import MOST_WEIGHTS, Samples


class LocalFit(DataSet):
    """Polynomial patches where the samples determine them, and the samples themselves elsewhere.

    The patches depend neither on the units nor on the weight, which starts as that of `samples`.
    A state beyond the measured range gets the sample nearest to the closest point on the rim.
    """

    norm: Norm

    def __init__(self, samples: Samples) -> None:
        self.samples, self.dim, self.norm = samples, samples.dim, samples.norm
        self._atlas = Atlas(samples.inliers)

    @property
    def patches(self) -> int:
        """How many patches have been fitted and kept so far."""
        return len(self._atlas.patches.radius) - 1

    def with_weight(self, weight: Weight) -> Self:
        other = copy.copy(self)  # shares the patches
        other.norm = Norm(self.dim, checked_weight(weight))
        return other

    def project(self, z: Floats, near: Assignment | None = None) -> Assignment:
        means = self.norm.means(z)
        state, ends, _ = self._atlas.closest(means, self.norm.weight)
        index, cells = np.full(len(z), NO_SAMPLE, dtype=np.int32), np.flatnonzero(ends != ON_PATCH)
        if len(cells):
            # A point on the rim, unlike the state far beyond it, has no outlier for a neighbour.
            on_rim = ends[cells] == OUTSIDE_RANGE
            queries = np.where(on_rim[:, None], state[cells], means[cells])
            weights = np.where(on_rim, self._atlas.conductivity, self._search_weights(cells))
            nearest = self.samples.with_weight(weights).project(queries)
            state[cells], index[cells] = nearest.state, nearest.index
        return Assignment(widened(state, z.shape[1]), index)

    def neighbours(self, rows: Floats) -> Ints:
        """The number of samples behind the patch of each row (r, w) on the sheet, or 0."""
        patches = self._atlas.closest(rows, self._atlas.conductivity).patches  # may add to them
        return self._atlas.patches.neighbours[patches]

    def _search_weights(self, cells: Ints) -> Floats:
        """Each distinct weight costs a search tree, so those that vary become powers of 2."""
        weights, usual = self.norm.on(cells).weight, self._atlas.conductivity
        if self.norm.weight.min() == self.norm.weight.max():
            return weights
        most = MOST_WEIGHTS // 2 - 1
        return usual * 2.0 ** np.round(np.log2(weights / usual)).clip(-most, most)
