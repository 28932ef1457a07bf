"""Rows with a slipped decimal point: those that fit their neighbours once it is moved back."""

from collections.abc import Sequence

import numpy as np

from ddflux.core import Bools, Floats
from ddflux.data.checks.chance import SHIFTS
from ddflux.data.properties.roughness import SHAPE, bends, is_clean, scatter
from ddflux.data.properties.scale import Scale
from ddflux.data.properties.tables import Rows

LEAST_ROWS = 4
TENFOLD = np.log(10.0)
# A mended row may miss by this share, and by this many deviations of the table's scatter.
SLACK, CHANCE = 0.04, 5.0
# An end row cannot be judged if it is this many steps from the next, and this far in log T.
LONG_REACH, LONG_GAP = 1.3, 0.5
# A table with more suspects than this is rough throughout. The worst are looked at.
MOST_SUSPECTS = 1000


def misprinted(rows: Rows, scale: Scale, others: Sequence[Rows]) -> Bools:
    found = _slipped_temperatures(rows)
    if len(kept := np.flatnonzero(~found)) >= LEAST_ROWS:
        found[kept] = _slipped_values(rows.only(kept), scale)
        for row in (each for each in kept[1:-1] if found[each]):
            found[row] = not any(_bears_out(other, rows, row) for other in others)
    return found


def _bears_out(other: Rows, rows: Rows, row: int) -> bool:
    """Whether another table has the same peak."""
    first, last = np.searchsorted(other.temperature, rows.temperature[[row - 1, row + 1]])
    middle = np.sqrt(rows.value[row] * rows.value[[row - 1, row + 1]].max())
    return bool(middle < rows.value[row] and (other.value[first:last] > middle).any())


def _slipped_temperatures(rows: Rows) -> Bools:
    """The one row that breaks a table's order, and whose value belongs where it stands."""
    found, order = np.zeros(len(rows), bool), np.argsort(rows.places)
    given, value = rows.temperature[order], rows.value[order]
    steps = np.sign(np.diff(given))
    breaks = np.flatnonzero(steps == -np.sign(steps.sum()))
    if len(rows) <= LEAST_ROWS or len(breaks) != 1:
        return found
    for row in {int(breaks[0]), int(breaks[0]) + 1} - {0, len(rows) - 1}:
        (first, last), (low, high) = (np.sort(each[[row - 1, row + 1]]) for each in (given, value))
        mended, others = given[row] * SHIFTS, np.diff(np.delete(given, row))
        found[order[row]] = (
            ((others >= 0).all() or (others <= 0).all())
            and ((first < mended) & (mended < last)).any()
            and low / (1 + SLACK) <= value[row] <= high * (1 + SLACK)
        )
    return found if found.sum() == 1 else np.zeros_like(found)


def _slipped_values(rows: Rows, scale: Scale) -> Bools:
    x, y = scale.place(rows.temperature), np.log(rows.value)
    bend = np.pad(bends(x, y), 1)
    slips, found = np.round(bend / TENFOLD), np.zeros(len(x), bool)
    # A misprint bends its neighbours too, but less.
    is_worst = abs(bend) >= np.maximum(np.roll(abs(bend), 1), np.roll(abs(bend), -1))
    calm = ~(is_worst & (slips != 0))
    slack = SLACK + CHANCE * min(scatter(x[calm], y[calm]), SHAPE / 4)
    suspects = np.flatnonzero(slips)
    for row in suspects[np.argsort(-abs(bend[suspects]), kind="stable")][:MOST_SUSPECTS]:
        if found[row - 1] or found[row + 1] or not _fits(x, y, row, slips[row], slack):
            continue
        if slips[row] > 0 and _is_drawn_peak(x, y, row) and is_clean(rows.only(calm), scale):
            continue
        found[row] = True
        y[row] -= slips[row] * TENFOLD
    found[0], found[-1] = _slips_at_start(x, y, slack), _slips_at_start(-x[::-1], y[::-1], slack)
    return found


def _fits(x: Floats, y: Floats, row: int, slip: float, slack: float) -> bool:
    """Whether the mended row lies on a smooth curve with the two rows on each side."""
    near = slice(start := max(row - 2, 0), row + 3)
    mended = y[near].copy()
    mended[row - start] -= slip * TENFOLD
    bend = bends(x[near], mended)
    own, beside = bend[row - start - 1], np.delete(bend, row - start - 1)
    before = np.delete(bends(x[near], y[near]), row - start - 1)
    # The row at a jump's foot or top goes on from one of its neighbours.
    stands_out = (np.sign(slip) * (y[row] - y[[row - 1, row + 1]]) > SHAPE).all()
    is_better = (abs(beside) <= abs(before) + slack).all()
    if not (stands_out and is_better) or abs(bend).max() > 2 * SHAPE + slack:
        return False
    # No property has a narrow dip, so only what may be a peak has to fit well.
    low, high = 2 * min(beside.min(), 0.0), 2 * max(beside.max(), 0.0)
    return bool(slip < 0 or low - slack <= own <= high + slack)


def _is_drawn_peak(x: Floats, y: Floats, row: int) -> bool:
    """Whether the table is level on each side, or has closer rows there, as for a latent heat."""
    if not np.ptp(y[:row]) and not np.ptp(y[row + 1 :]):
        return True
    widths = np.diff(x)
    outer = [widths[each] for each in (row - 2, row + 1) if 0 <= each < len(widths)]
    return bool(x[row + 1] - x[row - 1] < min(outer))


def _slips_at_start(x: Floats, y: Floats, slack: float) -> bool:
    """Whether the first row misses the line of the next ones by a power of ten."""
    if abs(y[0] - y[1]) < SLACK:  # it is level before a peak's flank
        return False
    gap = x[1] - x[0]
    far = int(np.clip(np.searchsorted(x, x[1] + gap / 2), 2, len(x) - 1))
    if x[far] - x[1] <= gap / 10 or (bend := abs(bends(x[1:4], y[1:4])[0])) > SHAPE / 2 + slack:
        return False
    reach = gap / (x[far] - x[1])
    if reach > LONG_REACH and gap > LONG_GAP:
        return False
    miss = y[0] - y[1] + reach * (y[far] - y[1])
    slip = np.round(miss / TENFOLD)
    # A steep table that merely levels off at its end does not step.
    steps = abs(y[0] - y[1]) > abs(y[0] - slip * TENFOLD - y[1]) or miss * (y[far] - y[1]) > 0
    room = min((slack + 2 * bend) * (1 + reach), 1.5 * SHAPE)
    return bool(slip and steps and abs(miss - slip * TENFOLD) <= room)
