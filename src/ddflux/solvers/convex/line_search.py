"""The step lengths of both halves at once. Only slopes are compared, as energies lose digits."""

from collections.abc import Callable

import numpy as np

from ddflux.core import Bools, Floats

MOST_TRIALS = 40
# A step may end where the energy still falls, or rises again, at this share of its first rate.
FLATTER = 0.5


def search(slopes_at: Callable[[Floats], Floats], is_moving: Bools) -> None:
    """Try lengths until the last are good. Each slope is −1 at length 0, and rises with it."""
    length = is_moving.astype(np.float64)
    # Each holds lengths, and the slopes there.
    low, high = np.outer([0.0, -1.0], np.ones(len(length))), np.full((2, len(length)), np.inf)
    for _ in range(MOST_TRIALS):
        slope = slopes_at(length)
        is_done = (abs(slope) <= FLATTER) | ~is_moving
        if is_done.all():
            break
        tried = np.array([length, slope])
        low, high = np.where(slope < 0, tried, low), np.where(slope < 0, high, tried)
        length = np.where(is_done, length, _next_length(*low, *high))


def _next_length(low: Floats, at_low: Floats, high: Floats, at_high: Floats) -> Floats:
    """By the secant, within limits: on a steep curve the length may be off by many decades."""
    with np.errstate(all="ignore"):
        further = low * np.clip(1 / np.maximum(1 + at_low, 0), 2, 100)
        share = np.nan_to_num(at_low / (at_low - at_high))
        between = low + (high - low) * np.clip(share, np.where(low > 0, 0.25, 0.03), 0.75)
        between = np.where((low > 0) & (high > 4 * low), np.sqrt(low * high), between)
    return np.where(np.isinf(high), further, between)
