"""How far noise goes by chance, and which differences are too small to speak of."""

import numpy as np
from scipy.special import stdtrit

from ddflux.core import Floats

# Each check may accuse this share of the honest tables.
FALSE_ALARMS = 2e-4
# Where rows are too few to show their noise, it is taken to stay below this share of their flux.
MOST_UNSEEN_NOISE = 0.45
# Three digits are rounded by up to this share.
ROUNDED = 0.005
# Rounding makes no difference of this many units of the last digit.
ROUNDING_STEPS = 1.5
# Noise may move a reading by this share of it, or of the table's usual one.
MOST_SHIFT = 0.4
# What a slipped decimal point does.
SHIFTS = 10.0 ** np.array([-3, -2, -1, 1, 2, 3])
SLIPS = np.r_[-1, SHIFTS]  # those, and a lost sign


def chance_limit(freedom: float, tries: float) -> float:
    """The multiple of an estimated deviation that noise does not reach in so many tries."""
    return float(-stdtrit(freedom, FALSE_ALARMS / (2 * tries))) if freedom > 0 else np.inf


def resolution(values: Floats) -> float:
    """The last digit of readings that repeat; otherwise that of the arithmetic."""
    steps = np.diff(np.sort(values))
    repeats = (steps == 0).any() and steps.any()
    dust = 1e-12 * float(np.abs(values).max())
    return max(float(steps[steps > 0].min()) if repeats else 0.0, dust)
