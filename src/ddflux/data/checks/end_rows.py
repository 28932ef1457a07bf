"""The first and the last row of a curve, which have neighbours on one side only.

A curve may bend at its very end, as at a breakdown. So such a row is doubted only if no material
bends like that, or if undoing one slip of the pen puts it where the other rows lead.
"""

import numpy as np

from ddflux.core import Floats
from ddflux.data.checks.chance import ROUNDED

LEADING_ROWS = 3
# No flux grows faster than this power of the gradient. A varistor's reaches about 50.
STEEPEST = 60.0
# A curve saturates if its secant has fallen to this share of the largest one.
SATURATED = 0.8
# A slip explains a row if a mended value hits the mark, and would by chance at most this often.
LUCKY = 0.12


def end_miss(gradient: Floats, flux: Floats, row: int) -> float:
    """How far an end row of one sign's branch lies above where it should, or 0 if it may be right.

    The rows are sorted by gradient.
    """
    side = np.sign(gradient[row])
    own = np.flatnonzero(gradient * side > 0)[:: int(side) or 1]
    if not len(own):
        return 0.0
    if flux[row] * side < 0 and (flux * gradient < 0).sum() == 1:
        return _against_the_gradient(gradient, flux, row)
    if len(own) <= LEADING_ROWS or row not in (own[0], own[-1]):
        return 0.0
    is_last = row == own[-1]
    x, y = (side * v[own[::-1] if is_last else own] for v in (gradient, flux))
    lead = slice(1, LEADING_ROWS + 1)
    if (y[: lead.stop] <= 0).any() or not np.diff(x[lead]).all():
        return 0.0
    low, high = _expected(x[lead], y[lead], x[0])
    miss = y[0] - np.clip(y[0], low, high)
    is_impossible = is_last and miss > 0 and _rises_impossibly(x, y)
    return side * miss if miss and (is_impossible or _is_slip(x, y)) else 0.0


def _against_the_gradient(gradient: Floats, flux: Floats, row: int) -> float:
    """The one row whose flux opposes its gradient has a wrong sign, unless the others lead to it."""
    others = np.argsort(np.abs(gradient - gradient[row]))[1:3]
    (x0, x1), (y0, y1) = gradient[others], flux[others]
    led = y0 + (y1 - y0) * (gradient[row] - x0) / (x1 - x0) if x0 != x1 else y0
    return 0.0 if abs(flux[row] - led) < abs(flux[row]) / 2 else float(flux[row])


def _expected(x: Floats, y: Floats, at: float) -> tuple[float, float]:
    """The span of a straight line and of power laws through these rows, the nearest first."""
    u, v = np.log(x / at), np.log(y)
    powers = np.diff(v) / np.diff(u)
    plain = v[0] - powers[0] * u[0]
    bent = plain + u[0] * u[1] * (powers[1] - powers[0]) / (u[2] - u[0])
    line = y[0] + (y[1] - y[0]) * (at - x[0]) / (x[1] - x[0])
    values = [line, *np.exp(np.clip([plain, bent], v[0] - STEEPEST, v[0] + STEEPEST))]
    return max(min(values), 0.0) * (1 - ROUNDED), max(values) * (1 + ROUNDED)


def _rises_impossibly(x: Floats, y: Floats) -> bool:
    secants = y[1:] / x[1:]
    has_saturated = secants[:LEADING_ROWS].max() < SATURATED * np.median(secants)
    return bool(has_saturated or np.log(y[0] / y[1]) > STEEPEST * np.log(x[0] / x[1]))


def _is_slip(x: Floats, y: Floats) -> bool:
    """Whether moving the first row's decimal point, or changing a digit of its flux, mends it."""
    lead = slice(1, LEADING_ROWS + 1)
    low, high = _expected(x[lead], y[lead], x[0])
    shifts = 10.0 ** np.array([-3, -2, -1, 1, 2, 3])
    marks = [(y[0] * shift, low, high) for shift in shifts]
    # A mended gradient is still at this end.
    outwards = (at for at in x[0] * shifts if (at - x[1]) * (x[0] - x[1]) > 0)
    marks += [(y[0], *_expected(x[lead], y[lead], at)) for at in outwards]
    if any(a / (1 + LUCKY / 2) <= v <= b * (1 + LUCKY / 2) <= a * 10**LUCKY for v, a, b in marks):
        return True
    place = 10.0 ** np.floor(np.log10(max(y[0], high)))
    for unit in (place, place / 10):
        mended = y[0] + unit * (np.arange(10) - y[0] // unit % 10)
        if high - low <= LUCKY * unit and ((low <= mended) & (mended <= high)).any():
            return True
    return False
