"""Whether a table is clean or has scatter. Scatter bends it to and fro, from row to row."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import ndtri

from ddflux.core import Floats, dots, lengths
from ddflux.data.properties.scale import Scale
from ddflux.data.properties.tables import Rows

# Fewer rows than the first number cannot show scatter. Up to the second they may be a handbook's.
LEAST_ROWS, HANDBOOK_ROWS = 8, 20
# A handbook's curve may turn this often, as at a peak with a valley behind it.
HANDBOOK_TURNS = 2
# Less scatter than this share is that of rounded or converted figures: in a handbook, and in a
# longer table.
HANDBOOK_SCATTER, LEAST_SCATTER = 0.015, 0.003
# A bend or a step of this share is no scatter but a shape, such as a peak.
SHAPE = 0.3
# Scatter turns in more than this share of the rows: of a handbook's length, and of a longer table,
# where kinks are rarer. With each goes the turn that normal noise of size 1 exceeds that often.
SHORT_TURNS, LONG_TURNS = (0.5, 0.39), (0.3, 0.81)
# The last digit is sought down to this share of the largest value.
FINEST_DIGIT = 1e-4
# Where no second row bears out a segment's bend, it is open by this share.
UNCHECKED = 0.5


def shares(x: Floats) -> Floats:
    """Where each inner row lies between its neighbours, from 0 to 1."""
    widths = x[2:] - x[:-2]
    return np.divide(x[1:-1] - x[:-2], widths, out=np.full(len(widths), 0.5), where=widths > 0)


def bends(x: Floats, y: Floats) -> Floats:
    """How far each inner row lies above the chord of its neighbours."""
    return y[1:-1] - y[:-2] - shares(x) * (y[2:] - y[:-2])


def misses(x: Floats, y: Floats) -> Floats:
    """The bends, in a size at which noise gives them its own deviation."""
    share = shares(x)
    return bends(x, y) / np.sqrt(1 + share**2 + (1 - share) ** 2)


def bulges(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """How far the curve likely lies above the middle of each segment, and how open that is."""
    widths, rises = np.diff(x), np.diff(y)
    if len(x) < 3:
        return np.zeros(len(widths)), np.zeros(len(widths))
    products = 4 * widths[1:] * widths[:-1]
    curvature = np.divide(bends(x, y), products, out=np.zeros(len(products)), where=products > 0)
    left, right = np.r_[curvature[0], curvature] * widths**2, np.r_[curvature, curvature[-1]]
    right = right * widths**2
    # The harmonic mean, since a kink at one end does not bend the segment.
    bulge = 2 * np.maximum(left * right, 0.0) / np.where(left + right, left + right, 1.0)
    doubt = np.minimum(abs(left - right) / 4, np.minimum(abs(left), abs(right)))
    most = abs(rises[[0, -1]]) / 4  # or the curve would turn back
    bulge[[0, -1]] = bulge[[0, -1]].clip(-most, most)
    doubt[[0, -1]] = UNCHECKED * abs(bulge[[0, -1]])
    return bulge * (rises != 0), doubt * (rises != 0)


def scatter(x: Floats, y: Floats, rounding: Floats | float = 0.0) -> float:
    """The deviation of the noise. It is 0 unless many bends are followed by an opposite one."""
    if len(x) < 5:
        return 0.0
    bend = bends(x, y)
    size = np.where(abs(bend) > rounding, abs(bend), 0.0)
    turns = np.where(bend[1:] * bend[:-1] < 0, np.minimum(size[1:], size[:-1]), 0.0)
    share, usual = SHORT_TURNS if len(x) <= HANDBOOK_ROWS else LONG_TURNS
    return float(np.quantile(turns, 1 - share)) / usual


def hidden_noise(x: Floats, y: Floats, size: Floats) -> float:
    """As a share of `size`: the usual miss of a row from the cubic through its four neighbours."""
    if len(x) < LEAST_ROWS - 2 or not np.diff(x).all():
        return 0.0
    places, values = (sliding_window_view(each, 5) for each in (x, y))
    apart = (places[:, :, None] - places[:, None]) / np.ptp(places, axis=1)[:, None, None]
    weights = 1 / (apart + np.eye(5)).prod(axis=2)
    found = abs(dots(weights, values)) / lengths(weights) / size[2:-2]
    return float(np.median(found) / ndtri(0.75))


def has_shape(x: Floats, y: Floats) -> bool:
    return bool((abs(bends(x, y)) > SHAPE).any())


def is_clean(rows: Rows, scale: Scale) -> bool:
    x, y = scale.place(rows.temperature), np.log(rows.value)
    if _has_repeats(x, y):
        return False
    is_short = len(rows) <= HANDBOOK_ROWS
    if len(rows) < LEAST_ROWS or (is_short and (has_shape(x, y) or _turns(y) <= HANDBOOK_TURNS)):
        return True
    noise = scatter(x, y, _last_digit(rows.value) / rows.value[1:-1])
    return noise <= (HANDBOOK_SCATTER if is_short else LEAST_SCATTER)


def _turns(y: Floats) -> int:
    """How often it changes between rising and falling."""
    signs = np.sign(np.diff(y))
    return int(np.count_nonzero(np.diff(signs[signs != 0])))


def _has_repeats(x: Floats, y: Floats) -> bool:
    """Whether rows of one temperature are repeated readings, and not the two sides of a jump."""
    is_same = np.diff(x) == 0
    if not is_same.any():
        return False
    if is_same[0] or is_same[-1] or (is_same[1:] & is_same[:-1]).any():
        return True
    steps = abs(np.diff(y))
    return bool((steps[is_same] < SHAPE).sum() > max((steps[~is_same] > 0).sum() / 2, 2))


def _last_digit(value: Floats) -> float:
    """The largest step of which all values are multiples, in whatever unit; or 0."""
    least = FINEST_DIGIT * value.max()
    step = float(value.min())
    while step > least:
        rests = abs(value - step * np.round(value / step))
        if not (rests := rests[rests > FINEST_DIGIT * least]).size:
            return step * (1 + FINEST_DIGIT)
        step = float(rests.min())
    return 0.0
