"""Answering a query that has hardly moved without a search, and still exactly.

A search notes where the query was, its two nearest samples, and its clearance: the distance of the
third. If the query has since moved by m, no other sample is nearer than the clearance less m. So
the better of the two is the answer whenever it is nearer than that.
"""

from typing import Any

import numpy as np

from ddflux.core import Bools, Floats, Ints
from ddflux.data.search.tree_query import NO_NEIGHBOUR
from ddflux.runtime.compiled import Axes, kernel
from ddflux.runtime.threads import in_parts

KEPT = 2
# Rounding must never decide: a closer call than this share is left to the search.
MARGIN = 1e-12

Notes = tuple[Floats, Floats, Ints]  # by query: where it was, its clearance and its two samples
Task = tuple[Floats, Ints, Bools]


class Memo:
    def __init__(self, queries: int, axes: int) -> None:
        samples = np.full((queries, KEPT), -1, dtype=np.int32)
        self._notes = np.zeros((queries, axes)), np.zeros(queries), samples
        self._axes = tuple(range(axes))

    def __len__(self) -> int:
        return len(self._notes[0])

    def recall(self, queries: Floats, hints: Ints, points: Floats) -> tuple[Ints, Ints]:
        """The best known sample of each query, and the queries that may have a better one."""
        index, is_unsure = hints.copy(), np.ones(len(self), dtype=bool)
        task = queries, index, is_unsure
        in_parts(_recall, len(self) // 4, task, points, self._notes, self._axes)
        return index, np.flatnonzero(is_unsure)

    def note(self, cells: Ints, queries: Floats, squares: Floats, found: Ints) -> None:
        _note(cells, queries, squares, found, self._notes)


class Memos(dict[Any, Memo]):
    """By search. A search takes its memo out while it uses it, so no two threads share one."""

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return Memos, ()  # a stored result must not drag the search trees along


@kernel
def _recall(part: int, parts: int, task: Task, points: Floats, notes: Notes, axes: Axes) -> None:
    queries, index, is_unsure = task
    anchors, clearances, samples = notes
    size = len(index)
    for cell in range(np.uint64(size * part // parts), np.uint64(size * (part + 1) // parts)):
        first, second = samples[cell, 0], samples[cell, 1]
        if first < 0:
            continue
        move = one = other = 0.0
        for axis in range(len(axes)):
            move += (queries[cell, axis] - anchors[cell, axis]) ** 2
            one += (queries[cell, axis] - points[np.uint32(first), axis]) ** 2
            other += (queries[cell, axis] - points[np.uint32(second), axis]) ** 2
        index[cell] = first if one <= other else second
        is_clear = np.sqrt(min(one, other)) + np.sqrt(move) < (1 - MARGIN) * clearances[cell]
        is_decided = (first == second) | (abs(one - other) > MARGIN * one)
        is_unsure[cell] = not (is_clear & is_decided)


@kernel
def _note(cells: Ints, queries: Floats, squares: Floats, found: Ints, notes: Notes) -> None:
    anchors, clearances, samples = notes
    for row in range(len(cells)):
        cell = np.uint64(cells[row])
        for axis in range(queries.shape[1]):
            anchors[cell, axis] = queries[row, axis]
        clearances[cell] = np.sqrt(squares[row, KEPT])
        has_second = found[row, 1] != NO_NEIGHBOUR
        samples[cell, 0], samples[cell, 1] = found[row, 0], found[row, 1 if has_second else 0]
