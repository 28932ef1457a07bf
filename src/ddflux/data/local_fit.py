"""The data set as a smooth sheet through the samples, fitted patch by patch."""

import copy
from functools import cached_property
from typing import Self

import numpy as np

from ddflux.arrays import Bools, Floats, Ints
from ddflux.data.base import NO_SAMPLE, Assignment, DataSet, widened
from ddflux.data.patches.atlas import Atlas, Feet
from ddflux.data.patches.extent import thinned
from ddflux.data.patches.feet import LEFT_BEHIND, ON_PATCH, THIN_AND_LEFT_BEHIND
from ddflux.data.samples import MOST_WEIGHTS, Samples
from ddflux.errors import InputError

# The noise is estimated from this many samples, less those this many medians from the sheet.
NOISE_SAMPLES, NOISE_MEDIANS = 400, 8.0
# Slopes are taken to be within this factor of the typical conductivity.
SLOPE_RANGE = 1e6


class LocalFit(DataSet):
    """Polynomial patches where the samples determine them, and the samples themselves elsewhere.

    The patches depend neither on the units nor on the weight, which starts as that of `samples`.
    A state beyond the measured range gets the sample nearest to the closest point on the rim.
    """

    def __init__(self, samples: Samples) -> None:
        self.samples, self.dim, self.weight = samples, samples.dim, samples.weight
        self._atlas = Atlas(samples.points)

    @property
    def conductivity(self) -> float:
        """The median of |r| / |w| over the samples."""
        return self._atlas.conductivity

    @property
    def patches(self) -> int:
        """How many patches have been fitted and kept so far."""
        return len(self._atlas.patches.radius) - 1

    @cached_property
    def noise(self) -> float:
        """The samples' distance from the sheet as a share of their size, free of units.

        Both are root mean squares. NaN if the samples determine no sheet.
        """
        some, misses = self._misses(self.conductivity)
        if not len(some):
            return np.nan
        return float(np.sqrt(misses.sum() / _squares(some, self.conductivity).sum()))

    @cached_property
    def scatter(self) -> float:
        """The noise's standard deviation in each direction across the sheet, in the set's norm."""
        misses = self._misses(float(np.median(self.weight)))[1]
        return float(np.sqrt(misses.mean() / self.dim)) if len(misses) else np.nan

    def with_weight(self, weight: float | Floats) -> Self:
        other = copy.copy(self)  # shares the patches
        other.weight = np.asarray(weight, dtype=np.float64)
        if other.weight.ndim > 1 or not (np.isfinite(other.weight) & (other.weight > 0)).all():
            raise InputError("The weight must be a number above 0, or one such number a cell.")
        other.__dict__.pop("scatter", None)
        return other

    def project(self, z: Floats, near: Assignment | None = None) -> Assignment:
        feet = self._feet(z)
        state, index = feet.points, np.full(len(z), NO_SAMPLE, dtype=np.int32)
        cells = np.flatnonzero(feet.ends != ON_PATCH)
        if len(cells):
            # A point on the rim, unlike the state far beyond it, has no outlier for a neighbour.
            on_rim = feet.ends[cells] == LEFT_BEHIND
            queries = np.where(on_rim[:, None], state[cells], z[cells, : 2 * self.dim])
            weights = np.where(on_rim, self.conductivity, self._search_weights(len(z), cells))
            nearest = self.samples.with_weight(weights).project(queries)
            state[cells], index[cells] = nearest.state, nearest.index
        return Assignment(widened(state, z.shape[1]), index)

    def slope(self, z: Floats) -> Floats:
        """The geometric mean of the singular values of ∂r/∂w, at each state's closest point.

        Without a patch, this is the typical `conductivity`.
        """
        jacobians, identity = self._feet(z, jacobians=True).jacobians, np.eye(self.dim)
        of_r, of_w = (np.abs(np.linalg.det(identity + sign * jacobians)) for sign in (-1, 1))
        ratios = (of_r / np.maximum(of_w, 1e-100)) ** (1 / self.dim)
        return self.conductivity * ratios.clip(1 / SLOPE_RANGE, SLOPE_RANGE)

    def is_outside(self, z: Floats) -> Bools:
        """Whether each state has left the measured range. Gaps between samples are inside it."""
        return np.isin(self._feet(z).ends, (LEFT_BEHIND, THIN_AND_LEFT_BEHIND))

    def neighbours(self, z: Floats) -> Ints:
        """The number of samples behind each state's patch, or 0."""
        patches = self._feet(z).patches  # which may add to the atlas
        return self._atlas.patches.neighbours[patches]

    def _feet(self, z: Floats, jacobians: bool = False) -> Feet:
        if self.weight.size != 1 and self.weight.shape != (len(z),):
            raise InputError(f"There are {self.weight.size} weights for {len(z)} cells.")
        if z.shape[1] % (2 * self.dim):
            raise InputError(f"States of width {z.shape[1]} do not fit {self.dim}D samples.")
        return self._atlas.feet(z[:, : 2 * self.dim], self.weight, jacobians)

    def _search_weights(self, count: int, cells: Ints) -> Floats:
        """Each distinct weight costs a search tree, so those that vary become powers of 2."""
        weights = np.broadcast_to(self.weight, count)[cells]
        if self.weight.min() == self.weight.max():
            return weights
        most = MOST_WEIGHTS // 2 - 1
        powers = np.round(np.log2(weights / self.conductivity)).clip(-most, most)
        return self.conductivity * 2.0**powers

    def _misses(self, weight: float) -> tuple[Floats, Floats]:
        """Some samples that are no outliers, and their squared distances from the sheet."""
        some = thinned(self.samples.points, NOISE_SAMPLES)
        feet = self._atlas.feet(some, np.asarray(weight))
        on_patch = feet.ends == ON_PATCH
        if not on_patch.any():
            return some[:0], np.empty(0)
        some, misses = some[on_patch], _squares((some - feet.points)[on_patch], weight)
        # Noise may be of one size, or in proportion to the signal.
        shares = misses / np.maximum(_squares(some, weight), np.finfo(float).tiny)
        is_kept = misses <= NOISE_MEDIANS**2 * np.median(misses)
        is_kept |= shares <= NOISE_MEDIANS**2 / 4 * np.median(shares)
        return some[is_kept], misses[is_kept]


def _squares(points: Floats, weight: float) -> Floats:
    return points**2 @ np.repeat([1 / weight, weight], points.shape[1] // 2)
