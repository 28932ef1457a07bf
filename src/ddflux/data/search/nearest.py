"""Exact nearest-sample searches in the norm |r|²/C + C|w|², for one weight C."""

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ddflux.core import Floats, InputError, Ints, Norm
from ddflux.data.search.memo import KEPT, Memo, Memos
from ddflux.data.search.tree import build_tree
from ddflux.data.search.tree_query import find_nearest
from ddflux.runtime.threads import in_parts, thread_count

if TYPE_CHECKING:
    from scipy.spatial import cKDTree


class Search:
    """The plain form: SciPy's k-d tree."""

    def __init__(self, points: Floats, norm: Norm) -> None:
        self._scale, self._is_scaled = norm.scale, norm.weight != 1
        self._points = self._scaled(points)

    def _scaled(self, points: Floats) -> Floats:
        scaled = points * self._scale if self._is_scaled else points
        return np.ascontiguousarray(scaled, dtype=np.float64)

    @cached_property
    def _kd_tree(self) -> "cKDTree":
        from scipy.spatial import cKDTree  # slow to import, and many solves never need it

        return cKDTree(self._points)

    def nearest(self, queries: Floats, hints: Ints, memos: Memos) -> Ints:
        """`hints` are earlier answers. `memos` holds what searches note from call to call."""
        return self.neighbours(queries, 1)[:, 0]

    def neighbours(self, queries: Floats, count: int) -> Ints:
        _, index = self._kd_tree.query(self._scaled(queries), count, workers=thread_count())
        return index.reshape(len(queries), count)


class SheetSearch(Search):
    """The fast form: a tree whose boxes lie along the sheet of samples."""

    def __init__(self, points: Floats, norm: Norm) -> None:
        super().__init__(points, norm)
        self._tree = build_tree(self._points)
        self._skin = self._tree.squared_spacing()
        self._axes = tuple(range(points.shape[1]))

    def nearest(self, queries: Floats, hints: Ints, memos: Memos) -> Ints:
        queries, hints = self._scaled(queries), np.ascontiguousarray(hints, dtype=np.int32)
        memo = memos.pop(self, None)
        if memo is None or len(memo) != len(queries):
            index, memo = self._find(queries, hints, 1, 0.0)[1][:, 0], None
        else:
            index, unsure = memo.recall(queries, hints, self._points)
            moved = queries.take(unsure, axis=0)
            squares, found = self._find(moved, index.take(unsure), KEPT + 1, self._skin)
            memo.note(unsure, moved, squares, found)
            index[unsure] = found[:, 0]
        # Notes cost more than they save while most answers still change from one call to the next.
        if 2 * np.count_nonzero(index == hints) > len(index):
            memos[self] = Memo(*queries.shape) if memo is None else memo
        return index

    def _find(self, queries: Floats, hints: Ints, count: int, skin: float) -> tuple[Floats, Ints]:
        squares, found = np.empty((len(hints), count)), np.empty((len(hints), count), np.int32)
        task = queries, squares, found
        arguments = task, hints, skin, self._points, tuple(self._tree), self._axes
        if not all(in_parts(find_nearest, len(hints) * count, *arguments)):
            raise InputError("A state is not finite. Check the size of the source and the step.")
        return squares, found
