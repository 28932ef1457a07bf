"""The one rule for outliers, and its use on the samples that would stretch the measured range.

Lying far out is no fault in itself, as measurements often thin out. A far sample is an outlier if a
wide gap parts it from the rest, or if samples of a like gradient have quite another flux, or the
reverse.
"""

import numpy as np
from numba.extending import register_jitable

from ddflux.core.arrays import Bools, Floats, Ints
from ddflux.core.norm import halves, magnitudes
from ddflux.core.rows import subsample
from ddflux.data.ranges.hull import directions

# Gaussian noise misses by this many medians once in 20,000 times in 1D, and hardly ever in 2D.
OUTLIER_MEDIANS = 6.0
# At most this share of the samples, in any direction, lies outside their bulk.
TAIL = 0.03
# Far means beyond the bulk by this share of its width.
FAR = 0.05
WITNESSES, MOST_WITNESSES = 5, 100_000
# Quite another value differs by this share of its size, or of a fifth of the typical size.
DISAGREEMENT = 0.5


# This is also compiled into patches/fitting.py. After a change here, touch that file.
@register_jitable
def is_outlier(miss: Floats, median_miss: float | Floats, harmless: float | Floats) -> Bools:
    """An outlier misses by far more than its peers do, and by more than is harmless."""
    return miss > np.maximum(OUTLIER_MEDIANS * median_miss, harmless)


def range_outliers(points: Floats) -> Bools:
    """Which rows (r, w) do not belong to the measured range, such as a sensor's 9999."""
    flux, gradient = halves(points)
    found = np.logical_or(*map(_is_past_a_gap, magnitudes(points)))
    far = np.flatnonzero(_is_far(gradient + flux / median_secant(points)) & ~found)
    if len(far):
        found[far] = _disagrees(flux, gradient, far) | _disagrees(gradient, flux, far)
    return found


def median_secant(points: Floats) -> float:
    """The median of |r| / |w|: a typical conductivity."""
    flux, gradient = magnitudes(points)
    usable = (flux > 0) & (gradient > 0)
    return float(np.median(flux[usable] / gradient[usable])) if usable.any() else 1.0


def _is_past_a_gap(sizes: Floats) -> Bools:
    """Among the largest sizes, a step is a gap if it more than doubles them."""
    upper, tail = np.sort(sizes)[len(sizes) // 2 :], int(TAIL * len(sizes))
    if not tail:
        return np.zeros(len(sizes), dtype=bool)
    steps, before = np.diff(upper), upper[-1 - tail : -1]
    is_gap = is_outlier(steps[-tail:], float(np.median(steps)), before) & (before > 0)
    return sizes > before[is_gap].min(initial=np.inf)


def _is_far(places: Floats) -> Bools:
    is_far, some = np.zeros(len(places), dtype=bool), subsample(places, MOST_WITNESSES // 5)
    for direction in directions(places.shape[1], 1):
        low, high = np.quantile(some @ direction, [TAIL, 1 - TAIL])
        if TAIL * len(some) >= 1 and high - low > 1e-9 * max(-low, high):
            is_far |= places @ direction > high + FAR * (high - low)
    return is_far


def _disagrees(values: Floats, places: Floats, chosen: Ints) -> Bools:
    """Whether these rows' values are outliers among those at the nearest places."""
    from scipy.spatial import cKDTree  # slow to import

    known = subsample(np.arange(len(places)), MOST_WITNESSES)
    tree, sizes = cKDTree(places[known], balanced_tree=False), np.linalg.norm(values, axis=1)

    def misses(rows: Ints) -> tuple[Floats, Ints]:
        witnesses = known[tree.query(places[rows], WITNESSES)[1]]
        usual = np.median(values[witnesses], axis=-2)
        return np.linalg.norm(values[rows] - usual, axis=-1), witnesses

    miss, witnesses = misses(chosen)
    size = np.maximum(sizes[chosen], np.median(sizes[witnesses], axis=1))
    harmless = DISAGREEMENT * np.maximum(size, np.median(sizes[known]) / 5)
    median_miss, suspects = np.zeros(len(chosen)), miss > harmless
    median_miss[suspects] = np.median(misses(witnesses[suspects])[0], axis=1)
    return is_outlier(miss, median_miss, harmless)
