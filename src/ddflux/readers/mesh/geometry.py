"""Sizes of simplices, and comparison of rows of vertex indices."""

import math

import numpy as np

from ddflux.arrays import Bools, Floats, Ints


def signed_measures(points: Floats, simplices: Ints) -> Floats:
    origin = points[simplices[:, 0]]
    a, b, *c = (points[column] - origin for column in simplices.T[1:])
    if not c:
        return (a[:, 0] * b[:, 1] - a[:, 1] * b[:, 0]) / 2
    return np.einsum("ij,ij->i", np.cross(a, b), c[0]) / 6


def facet_measures(points: Floats, facets: Ints) -> Floats:
    a, *b = (points[column] - points[facets[:, 0]] for column in facets.T[1:])
    return np.linalg.norm(np.cross(a, b[0]) / 2 if b else a, axis=1)


def negligible_measures(points: Floats, simplices: Ints) -> Floats:
    """For each simplex, the measure below which it is flat up to rounding, in any units."""
    origin = points[simplices[:, 0]]
    size = np.zeros(len(simplices))
    for column in simplices.T[1:]:
        edge = points[column] - origin
        size = np.maximum(size, np.einsum("ij,ij->i", edge, edge))
    size, dimension = np.sqrt(size), points.shape[1]
    height = 1e-13 * size + 1e-15 * np.abs(points).max()
    return height * size ** (dimension - 1) / math.factorial(dimension)


def centres(points: Floats, simplices: Ints) -> Floats:
    return np.column_stack([axis[simplices].mean(axis=1) for axis in points.T])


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


def has_repeats(rows: Ints) -> Bools:
    return (np.diff(np.sort(rows, axis=1), axis=1) == 0).any(axis=1)
