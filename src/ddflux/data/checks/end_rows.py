"""The first and the last row of a curve, which have neighbours on one side only.

A curve may bend at its very end, as at a breakdown. So such a row is doubted only if no material
bends like that, or if undoing one slip of the pen puts it where the other rows lead.
"""

import numpy as np

from ddflux.core import Floats
from ddflux.data.checks.chance import ROUNDED, SHIFTS

LEADING_ROWS, CLEAR_ROWS = 3, 12
LEAD = slice(1, LEADING_ROWS + 1)
# No flux grows faster than this power of the gradient. A varistor's reaches about 50.
STEEPEST = 60.0
# A curve saturates if its secant has fallen to this share of the largest one.
SATURATED = 0.8
# A slip explains a row if a mended value hits the mark, and would by chance at most this often.
LUCKY = 0.12
ON_GRID = 0.1  # of a step


def end_miss(gradient: Floats, flux: Floats, row: int) -> float:
    """How far an end row of one sign's branch lies above where it should, or 0 if it may be right.

    The rows are sorted by gradient.
    """
    is_opposed = flux * gradient < 0
    if is_opposed[row]:
        return _wrong_sign(gradient, flux, row) if is_opposed.sum() == 1 else 0.0
    if (rows := _from_the_end(gradient, flux, row)) is None:
        return 0.0
    x, y = rows
    miss = y[0] - np.clip(y[0], *_expected(x[LEAD], y[LEAD], x[0]))
    is_impossible = x[0] > x[1] and miss > 0 and _rises_impossibly(x, y)
    return np.sign(gradient[row]) * miss if miss and (is_impossible or _is_slip(x, y)) else 0.0


def is_off_the_grid(gradient: Floats, flux: Floats, row: int) -> bool:
    """Whether an end row continues the others' even steps, but for its gradient's decimal point.

    On a flat curve, its flux alone would not show that.
    """
    if (rows := _from_the_end(gradient, flux, row)) is None:
        return False
    x, y = rows
    for (near, middle, far), back in ((x[LEAD], float), (np.log(x[LEAD]), np.exp)):
        at = back(2 * near - middle)
        is_even = np.isclose(near - middle, middle - far, rtol=ON_GRID, atol=0)
        if is_even and (np.abs(x[0] * SHIFTS - at) < ON_GRID * min(at, abs(at - x[1]))).any():
            low, high = _expected(x[LEAD], y[LEAD], at)
            return bool(low * (1 - ROUNDED) <= y[0] <= high * (1 + ROUNDED) <= low * 10**LUCKY)
    return False


def _from_the_end(gradient: Floats, flux: Floats, row: int) -> tuple[Floats, Floats] | None:
    """The magnitudes of the rows of one sign, from this end row inwards, if they can judge it."""
    side = np.sign(gradient[row])
    own = np.flatnonzero(gradient * side > 0)
    if len(own) <= LEADING_ROWS or row not in (own[0], own[-1]):
        return None
    x, y = (side * v[own if row == own[0] else own[::-1]] for v in (gradient, flux))
    # Where noise decides the sign of some rows, it may also have put the leading ones in line.
    is_clear = (flux * gradient >= 0).all() or (x[0] > x[1] and (y[:CLEAR_ROWS] > 0).all())
    return (x, y) if is_clear and y[0] > 0 and _can_lead(x[LEAD], y[LEAD]) else None


def _wrong_sign(gradient: Floats, flux: Floats, row: int) -> float:
    """The miss of the one row whose flux opposes its gradient, unless an offset leads to it."""
    others = np.flatnonzero(flux * gradient > 0)
    side = np.sign(gradient[others]).sum()
    others = others[gradient[others] * (side or gradient[row]) > 0]
    at, size = abs(gradient[row]), abs(flux[row])
    lead = others[np.argsort(np.abs(np.abs(gradient[others]) - at))[:LEADING_ROWS]]
    x, y = np.abs(gradient[lead]), np.abs(flux[lead])
    if not _can_lead(x, y):
        return 0.0
    low, high = _expected(x, y, at)
    fits = low / (1 + LUCKY) <= size <= high * (1 + LUCKY)
    is_led_to = y[0] + (y[1] - y[0]) * (at - x[0]) / (x[1] - x[0]) < -size / 2
    return 2 * flux[row] if (fits or size > y.max()) and not is_led_to else 0.0


def _can_lead(x: Floats, y: Floats) -> bool:
    is_apart = np.diff(np.log(np.sort(x))) > ROUNDED**2
    return len(x) == LEADING_ROWS and bool((y > 0).all() and is_apart.all())


def _expected(x: Floats, y: Floats, at: float) -> tuple[float, float]:
    """Where these rows lead, the nearest first: on the axes that leave the least doubt."""

    def span(u: Floats, v: Floats, at: float) -> Floats:
        """A parabola's value there, give or take its distance from the straight line."""
        slopes = np.diff(v) / np.diff(u)
        bend = (at - u[0]) * (at - u[1]) * (slopes[1] - slopes[0]) / (u[2] - u[0])
        return v[0] + slopes[0] * (at - u[0]) + bend * np.array([0.0, 2.0])

    spans = [span(x, y, at)]
    for u, there in ((np.log(x), np.log(at)), (x, at)):
        spans.append(y[0] * np.exp(span(u, np.log(y / y[0]), there).clip(-STEEPEST, STEEPEST)))
    ends = min((each for each in spans if each.max() > 0), key=np.ptp)
    ends = ends.clip(y[0], None) if at > x[0] else ends.clip(0, y[0])  # a curve rises
    rounding = 1 + ROUNDED * max(abs(at - x[0]) / abs(x[0] - x[1]), 1.0)
    return float(ends.min() / rounding), float(ends.max() * rounding)


def _rises_impossibly(x: Floats, y: Floats) -> bool:
    secants = y[1:] / x[1:]
    has_saturated = secants[:LEADING_ROWS].max() < SATURATED * np.median(secants)
    is_too_steep = np.log(y[0] / y[1:].max()) > STEEPEST * (np.log(x[0] / x[1]) + ROUNDED)
    # Rows that are mere noise also seem to saturate, but some of them have the wrong sign.
    return bool(is_too_steep or (has_saturated and (y > 0).all()))


def _is_slip(x: Floats, y: Floats) -> bool:
    """Whether moving the first row's decimal point, or changing a digit of its flux, mends it."""
    low, high = _expected(x[LEAD], y[LEAD], x[0])
    # On its way from the origin, a curve may bend before the second row.
    chord = y[1] * x[0] / x[1]
    if x[0] < x[1] and min(chord, low) <= y[0] <= max(min(chord, 2 * high), high):
        return False
    marks = [(y[0] * shift, low, high) for shift in SHIFTS]
    # A mended gradient is still at this end.
    outwards = (at for at in x[0] * SHIFTS if (at - x[1]) * (x[0] - x[1]) > 0)
    marks += [(y[0], *_expected(x[LEAD], y[LEAD], at)) for at in outwards]
    if any(a / (1 + LUCKY / 2) <= v <= b * (1 + LUCKY / 2) <= a * 10**LUCKY for v, a, b in marks):
        return True
    place = 10.0 ** np.floor(np.log10(max(y[0], high)))
    for unit in (place, place / 10):
        mended = y[0] + unit * (np.arange(10) - y[0] // unit % 10)
        if high - low <= LUCKY * unit and ((low <= mended) & (mended <= high)).any():
            return True
    return False
