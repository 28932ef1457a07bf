"""Measured pairs of flux and gradient, and the projection onto the nearest of them."""

import copy
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from ddflux.core import Floats, InputError, Ints, distinct_rows
from ddflux.core.norm import Norm, Weight, checked_weight, widened
from ddflux.data.base import NO_SAMPLE, Assignment, DataSet
from ddflux.data.outliers import range_outliers
from ddflux.data.search.memo import Memos
from ddflux.data.search.nearest import Search, SheetSearch

# Each distinct weight needs a search tree of its own.
MOST_WEIGHTS = 64


class Samples(DataSet):
    """Measurements of the flux and the gradient, each of shape (count, d).

    The flux must point up the gradient. `points` holds the distinct samples in their original
    order, as rows (r, w). `weight` must be that of the equilibrium set; if it has one value a cell,
    at most 64 of them may differ. `plain` searches with SciPy's k-d tree.
    """

    norm: Norm

    def __init__(
        self, flux: ArrayLike, gradient: ArrayLike, *, weight: Weight = 1.0, plain: bool = False
    ) -> None:
        self.points = distinct_rows(sample_rows(flux, gradient))
        self.dim = self.points.shape[1] // 2
        self._search_type = Search if plain else SheetSearch
        self._searches: dict[float, Search] = {}
        self._set_weight(weight)

    def __len__(self) -> int:
        return len(self.points)

    @cached_property
    def inliers(self) -> Floats:
        """The rows of `points` that count as the measured range."""
        is_outlier = range_outliers(self.points)
        return self.points[~is_outlier] if is_outlier.any() else self.points

    def with_weight(self, weight: Weight) -> Self:
        """Weights by cell may take at most 64 values; round them, to powers of 2 for instance."""
        other = copy.copy(self)  # shares the trees
        other._set_weight(weight)
        return other

    def _set_weight(self, weight: Weight) -> None:
        self.weight = checked_weight(weight)
        self._levels = np.unique(self.weight).tolist()
        # One level suits any number of rows.
        by_cell = len(self._levels) != 1
        self.norm = Norm(self.dim, self.weight if by_cell else np.array(self._levels[0]))
        if len(self._levels) > MOST_WEIGHTS:
            raise InputError(
                f"The weights take {len(self._levels)} values, and samples allow {MOST_WEIGHTS}. "
                "Round them to powers of 2."
            )
        self.__dict__.pop("_groups", None)

    @cached_property
    def _groups(self) -> list[tuple[Search, Ints | slice]]:
        """Each weight's search, with the cells that use it."""
        if len(self._levels) == 1:
            return [(self._search(self._levels[0]), slice(None))]
        return [(self._search(c), np.flatnonzero(self.weight == c)) for c in self._levels]

    def _search(self, weight: float) -> Search:
        if weight not in self._searches:
            norm = Norm(self.dim, np.array(weight))
            self._searches[weight] = self._search_type(self.points, norm)
        return self._searches[weight]

    def prepare(self) -> Self:
        """Build the search trees now, and not in the first projection."""
        self.project(np.zeros((self.weight.size, self.points.shape[1])))
        return self

    def project(self, z: Floats, near: Assignment | None = None) -> Assignment:
        means = self.norm.means(z)
        hints = np.full(len(z), NO_SAMPLE, dtype=np.int32) if near is None else near.index
        if len(hints) != len(z):
            raise InputError(f"There are {len(hints)} earlier answers for {len(z)} cells.")
        index, memos = np.empty(len(z), dtype=np.int32), Memos() if near is None else near.memos
        for search, cells in self._groups:
            index[cells] = search.nearest(means[cells], hints[cells], memos)
        return Assignment(self.assign(index, z.shape[1]).state, index, memos)

    def assign(self, index: Ints, width: int) -> Assignment:
        """The state that has sample `index[cell]` on each cell."""
        return Assignment(widened(self.points.take(index, axis=0), width), index)

    def neighbours(self, z: Floats, count: int) -> Ints:
        """The `count` nearest samples (or all) to each row of z, the nearest first."""
        means, count = self.norm.means(z), min(count, len(self))
        index = np.empty((len(z), count), dtype=np.int32)
        for search, cells in self._groups:
            index[cells] = search.neighbours(means[cells], count)
        return index


def sample_rows(flux: ArrayLike, gradient: ArrayLike, allow_magnitudes: bool = False) -> Floats:
    """Checked rows (r, w)."""
    try:
        r, w = np.asarray(flux, dtype=np.float64), np.asarray(gradient, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"Flux and gradient must be arrays of numbers: {error}") from None
    if allow_magnitudes and r.ndim == w.ndim == 1:
        r, w = r[:, None], w[:, None]
    if r.ndim != 2 or r.shape != w.shape or not len(r) or not 1 <= r.shape[1] <= 3:
        raise InputError(
            f"The flux has the shape {r.shape} and the gradient {w.shape}. Both must be "
            "(count, d), with one row a sample and at least one row. Transpose (d, count)."
        )
    points = np.ascontiguousarray(np.hstack([r, w]))
    broken = ~np.isfinite(points).all(axis=1)
    if broken.any():
        raise InputError(f"Sample {broken.argmax()} is not finite. Remove or correct it.")
    points += 0.0  # turns −0 into 0, so that equal rows have equal bits
    return points
