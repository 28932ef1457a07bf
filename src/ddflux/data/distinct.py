"""Removing repeated rows, which would make a search tree deep and slow."""

import numpy as np

from ddflux.arrays import Floats

_ODD_MIXER = np.uint64(0x9E3779B97F4A7C15)


def distinct_rows(points: Floats) -> Floats:
    """Each row once, in the order of first appearance."""
    # Sorting whole rows is slow, so only those that share a hash are compared.
    hashes = np.zeros(len(points), dtype=np.uint64)
    for column in points.view(np.uint64).T:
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
