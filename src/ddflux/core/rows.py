"""The rows of an array: telling equal ones, finding them, and choosing some."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ddflux.core.arrays import Bools, Floats, Ints

_ODD_MIXER = np.uint64(0x9E3779B97F4A7C15)


def distinct(numbers: Ints) -> Ints:
    """Each once, rising. For integers, np.unique fills a hash table, which is far slower."""
    ordered = np.sort(numbers, axis=None)
    return ordered[first_of_runs(ordered)]


def first_of_runs(ordered: Ints) -> Bools:
    is_first = np.ones(len(ordered), dtype=bool)
    np.not_equal(ordered[1:], ordered[:-1], out=is_first[1:])
    return is_first


def sorted_columns(table: Ints) -> Ints:
    """np.sort(table, axis=0), for a table of very few rows."""
    rows = list(table)
    for end in range(len(rows), 1, -1):
        for i in range(1, end):
            rows[i - 1], rows[i] = (
                np.minimum(rows[i - 1], rows[i]),
                np.maximum(rows[i - 1], rows[i]),
            )
    return np.array(rows)


def distinct_rows(points: Floats) -> Floats:
    """Each row once, in the order of first appearance."""
    # Sorting whole rows is slow, so only those that share a hash are compared.
    hashes = np.zeros(len(points), dtype=np.uint64)
    for values in points.T:
        column = (values + 0.0).view(np.uint64)  # turns −0 into 0
        hashes = (hashes ^ column ^ (column >> np.uint64(32))) * _ODD_MIXER
    ordered = np.sort(hashes)
    shared = ordered[1:][ordered[1:] == ordered[:-1]]
    if not len(shared):
        return points
    is_suspect = np.isin(hashes, shared)
    suspects = np.flatnonzero(is_suspect)
    keep = ~is_suspect
    keep[suspects[np.unique(points[suspects], axis=0, return_index=True)[1]]] = True
    return points[keep]


def row_keys(rows: Ints) -> Ints:
    """One integer for each row, equal for equal rows and rising in their lexical order."""
    base = int(rows.max(initial=0)) + 1
    keys = rows[:, 0].astype(np.int64)
    for column in rows.T[1:]:
        if (int(keys.max(initial=0)) + 1) * base >= 2**63:
            keys = np.unique(keys, return_inverse=True)[1]
        keys = keys * base + column
    return keys


def find_rows(rows: Ints, among: Ints) -> Ints:
    """The position of each of `rows` in `among`, or -1. `among` is in lexical order."""
    if not len(rows):
        return np.empty(0, int)
    keys = row_keys(np.concatenate([among, rows]))
    known, wanted = keys[: len(among)], keys[len(among) :]
    found = np.searchsorted(known, wanted).clip(max=len(known) - 1)
    return np.where(known[found] == wanted, found, -1)


def subsample(rows: NDArray[Any], most: int) -> NDArray[Any]:
    """At most so many rows, at the same places for arrays of the same length."""
    if len(rows) <= most:
        return rows
    return rows[np.random.default_rng(0).choice(len(rows), most, replace=False)]


def rows_by_value(values: Ints) -> dict[int, Ints]:
    """The rows, rising, that hold each value."""
    order = np.argsort(values, kind="stable")
    found, starts = np.unique(values[order], return_index=True)
    return dict(zip(found.tolist(), np.split(order, starts[1:]), strict=False))


def group_means(rows: Floats, group: Ints) -> Floats:
    """One row for each group. They are numbered from 0, and none is empty."""
    return (
        np.column_stack([np.bincount(group, each) for each in rows.T]) / np.bincount(group)[:, None]
    )


def joined(parts: Iterable[Ints]) -> Ints:
    """One list of numbers from several, or from none."""
    return np.concatenate([np.empty(0, dtype=np.int64), *parts])
