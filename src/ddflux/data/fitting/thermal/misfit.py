"""What the fit has not followed: rows that are alike, also in temperature, miss it alike."""

import numpy as np
from scipy.spatial import KDTree

from ddflux.core import Floats, dots, lengths
from ddflux.data.fitting.posterior import ALIKE

# A miss counts up to this many times the usual one.
MOST_MISS = 4.0
# Rows further apart than this in the logarithm of their size tell nothing of each other.
SIZE_RANGE = 2.0


def misfit(misses: Floats, gradient: Floats, places: Floats) -> float:
    """The share of the flux that is missed, from each row's `misses` as a share of its flux."""
    if len(misses) < 3:
        return 0.0
    size = lengths(misses)
    most = MOST_MISS * np.quantile(size, 0.75)
    misses = misses * (most / np.maximum(size, most or 1.0))[:, None]
    unit = gradient / lengths(gradient)[:, None]
    # Opposite gradients are neighbours too.
    direction = (unit[:, :, None] * unit[:, None]).reshape(len(unit), -1) / 2
    size = np.log(lengths(gradient))
    where = np.c_[
        (places - places.min()) / np.ptp(places), size / max(np.ptp(size) / 2, SIZE_RANGE)
    ]
    where = np.c_[where, direction]
    near, rows = KDTree(where).query(where, k=2)[1], np.arange(len(where))
    other = np.where(near[:, 0] == rows, near[:, 1], near[:, 0])
    products = dots(misses, misses[other]) * np.sign(dots(unit, unit[other]))
    # Neighbours come in pairs, so each product may stand twice.
    is_evident = products.sum() > ALIKE * np.sqrt(2 * (products**2).sum())
    return float(np.sqrt(products.mean())) if is_evident else 0.0
