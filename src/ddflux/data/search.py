"""Exact nearest-sample searches in the norm |r|²/C + C|w|², for one weight C."""

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ddflux.arrays import Floats, Ints
from ddflux.data.descent import find_nearest
from ddflux.data.tree import build_tree
from ddflux.errors import InputError
from ddflux.runtime.threads import in_parts, thread_count

if TYPE_CHECKING:
    from scipy.spatial import cKDTree


class Search:
    """The plain form: SciPy's k-d tree."""

    def __init__(self, points: Floats, weight: float) -> None:
        self._scale = np.repeat([weight**-0.5, weight**0.5], points.shape[1] // 2)
        self._is_scaled = weight != 1
        self._points = self._scaled(points)

    def _scaled(self, points: Floats) -> Floats:
        scaled = points * self._scale if self._is_scaled else points
        return np.ascontiguousarray(scaled, dtype=np.float64)

    @cached_property
    def _kd_tree(self) -> "cKDTree":
        from scipy.spatial import cKDTree  # slow to import, and many solves never need it

        return cKDTree(self._points)

    def nearest(self, queries: Floats, hints: Ints) -> Ints:
        return self.neighbours(queries, 1)[:, 0]

    def neighbours(self, queries: Floats, count: int) -> Ints:
        _, index = self._kd_tree.query(self._scaled(queries), count, workers=thread_count())
        return index.reshape(len(queries), count)


class SheetSearch(Search):
    """The fast form: a tree whose boxes lie along the sheet of samples."""

    def __init__(self, points: Floats, weight: float) -> None:
        super().__init__(points, weight)
        self._tree = build_tree(self._points)

    def nearest(self, queries: Floats, hints: Ints) -> Ints:
        if len(hints) != len(queries):
            raise InputError(f"There are {len(hints)} earlier answers for {len(queries)} cells.")
        index = np.empty(len(queries), dtype=np.int32)
        hints = np.ascontiguousarray(hints, dtype=np.int32)
        axes = tuple(range(self._points.shape[1]))
        arguments = index, self._scaled(queries), hints, self._points, tuple(self._tree), axes
        if not all(in_parts(find_nearest, len(queries), *arguments)):
            raise InputError("A state is not finite. Check the size of the source and the step.")
        return index
