"""The one rule for outliers, and its use on the samples that would stretch the measured range.

Lying far out is no fault in itself, as measurements often thin out. A far sample is an outlier if
the others contradict it, or if a wide gap parts it from them.
"""

import numpy as np
from numba.extending import register_jitable

from ddflux.core import Bools, Floats, halves, magnitudes, subsample

# Gaussian noise misses by this many medians once in 20,000 times in 1D, and hardly ever in 2D.
OUTLIER_MEDIANS = 6.0
# Far samples are those in this top share, by the size of their flux or their gradient.
TAIL = 0.03
# A sample is set against this many others, and this share of them must contradict it.
WITNESSES, ACCUSERS = 200, 0.05
# A flux that falls by this share of its size as the gradient rises may still be noise.
HARMLESS_FALL = 0.15
BATCH = 2**12


# This is also compiled into patches/fitting.py. After a change here, touch that file.
@register_jitable
def is_outlier(miss: Floats, median_miss: float | Floats, harmless: float | Floats) -> Bools:
    """An outlier misses by far more than its peers do, and by more than is harmless."""
    return miss > np.maximum(OUTLIER_MEDIANS * median_miss, harmless)


def range_outliers(points: Floats) -> Bools:
    """Which rows (r, w) do not belong to the measured range, such as a sensor's 9999."""
    sizes, found = np.array(magnitudes(points)), np.zeros(len(points), dtype=bool)
    if not (tail := int(TAIL * len(points))):
        return found
    far = np.unique(np.argpartition(sizes, -tail)[:, -tail:])
    witnesses = subsample(points, WITNESSES)
    usual = float(np.median(_falls(witnesses, witnesses)))
    for rows in np.array_split(far, len(far) // BATCH + 1):
        found[rows] = is_outlier(_falls(points[rows], witnesses), usual, HARMLESS_FALL)
    limits = [[_edge_before_a_gap(each, tail)] for each in sizes[:, ~found]]
    return found | (sizes > limits).any(axis=0)


def _falls(rows: Floats, witnesses: Floats) -> Floats:
    """How far each row is from monotone beside the witnesses: −Δr · Δw, relative to their sizes."""
    (r, w), (other_r, other_w) = halves(rows), halves(witnesses)
    power, other_power = (r * w).sum(axis=1), (other_r * other_w).sum(axis=1)
    falls = r @ other_w.T + w @ other_r.T - power[:, None] - other_power
    for own, other in zip(magnitudes(rows), magnitudes(witnesses), strict=True):
        falls /= np.maximum(own[:, None], other).clip(min=np.finfo(float).tiny ** 0.25)
    return np.quantile(falls, 1 - ACCUSERS, axis=1).clip(min=0)


def _edge_before_a_gap(sizes: Floats, tail: int) -> float:
    """Among the largest sizes, a step is a gap if it is an outlier that more than doubles them."""
    upper = np.sort(sizes)[len(sizes) // 2 :]
    steps, before = np.diff(upper), upper[-1 - tail : -1]
    is_gap = is_outlier(steps[-tail:], float(np.median(steps)), before) & (before > 0)
    return float(before[is_gap].min(initial=np.inf))
