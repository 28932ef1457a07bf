"""Clean tables, followed row by row. What is open is the curve between the rows."""

from collections.abc import Sequence
from itertools import combinations, pairwise

import numpy as np

from ddflux.core import Floats
from ddflux.data.properties.agreement import step_between
from ddflux.data.properties.curve import NINE_IN_TEN, Measured, nine_in_ten
from ddflux.data.properties.roughness import (
    SHAPE,
    UNCHECKED,
    bends,
    bulges,
    has_shape,
    hidden_noise,
)
from ddflux.data.properties.scale import Scale
from ddflux.data.properties.smoothing import USUAL_OFFSET
from ddflux.data.properties.tables import Rows

# Tables that overlap are one if they agree within this share.
SAME = 1e-3
# A jump takes this share of the table's range.
JUMP = 1e-9
# Segments, or rows, that are so many apart share a mode.
PERIOD = 12
# The curve may lie this much further from the segments than it seems to.
FURTHER = 1.3
# A table is drawn with straight lines if this share of it is level, or if it is steeper somewhere
# than this power of T.
LEVEL, FLANK = 0.15, 30.0
# So much of log T between two tables hides their usual offset.
HIDING = 0.5


def are_one_table(tables: Sequence[Rows]) -> bool:
    """Whether they merely adjoin, or each lies on the other's segments where they overlap."""
    for first, second in combinations(tables, 2):
        low = max(first.temperature[0], second.temperature[0])
        high = min(first.temperature[-1], second.temperature[-1])
        is_joint = low == high and len(first) > 1 and len(second) > 1
        if low <= high and not (is_joint or _lies_on(first, second) or _lies_on(second, first)):
            return False
    return True


def _lies_on(rows: Rows, other: Rows) -> bool:
    at = rows.temperature
    inside = (other.temperature[0] <= at) & (at <= other.temperature[-1])
    ratios = np.interp(at, other.temperature, other.value) / rows.value
    is_shared = np.isin(at + 1j * rows.value, other.temperature + 1j * other.value)
    return bool(inside.any() and ((abs(ratios - 1) <= SAME) | is_shared)[inside].all())


def followed(tables: Sequence[Rows], scale: Scale) -> Measured:
    """For tables in the order of their first temperatures."""
    temperature, value = (
        np.concatenate([getattr(rows, name) for rows in tables])
        for name in ("temperature", "value")
    )
    kept = np.sort(np.unique(temperature + 1j * value, return_index=True)[1])
    kept = kept[np.argsort(temperature[kept], kind="stable")]
    temperature, value = temperature[kept], value[kept]
    modes = _Between(temperature, value, scale, tables)
    # The knots must rise, so a jump's first row moves down by a hair.
    knots = temperature - JUMP * np.ptp(temperature) * np.r_[np.diff(temperature) == 0, 0]
    is_rising = np.r_[np.diff(knots) > 0, True]
    return Measured(knots[is_rising], value[is_rising], modes)


class _Between:
    """The modes: the likely curve's offset, each segment's bend, each row's noise, each table's."""

    def __init__(self, t: Floats, value: Floats, scale: Scale, tables: Sequence[Rows]) -> None:
        self._t, self._value, self._scale = t, value, scale
        x, y = scale.place(t), np.log(value)
        # A likely curve is a chain of parabolas, on the axes on which the rows are straightest.
        self._is_plain = len(t) > 2 and bool(
            _is_drawn(x, y)
            or np.median(abs(bends(t, value)) / value[1:-1]) <= np.median(abs(bends(x, y)))
        )
        self._x: Floats = t if self._is_plain else x
        self._y: Floats = value if self._is_plain else y
        self._bulge, self._doubt = bulges(self._x, self._y)
        if self._is_plain:
            self._doubt /= (value[1:] + value[:-1]) / 2
        if len(t) == 2:
            self._doubt += UNCHECKED * abs(np.diff(y)) * min(np.ptp(x), 1.0) / 4
        noise = hidden_noise(self._x, self._y, value if self._is_plain else np.ones(len(t)))
        self._noise = 0.0 if has_shape(x, y) else noise * nine_in_ten(max(len(t) / 4, 2))
        self._starts, self._offset = [rows.temperature[0] for rows in tables], 0.0
        steps = [
            np.hypot(step, _unseen(colder, warmer, scale))
            for colder, warmer in pairwise(tables)
            if colder.temperature[-1] <= warmer.temperature[0]
            and abs(step := step_between(colder, warmer, scale)) < SHAPE
        ]
        if steps:
            self._offset = nine_in_ten(len(steps) + 1) * float(np.mean(np.square(steps)) / 2) ** 0.5

    def __call__(self, temperature: Floats) -> Floats:
        t, rows = self._t, np.arange(len(temperature))
        if len(t) < 2:
            return np.zeros((len(rows), 0))
        piece = np.searchsorted(t[1:-1], temperature, "right")
        at = temperature if self._is_plain else self._scale.place(temperature)
        start, width = self._x[piece], np.diff(self._x)[piece]
        share = ((at - start) / np.where(width > 0, width, np.inf)).clip(0, 1)
        arch = 4 * share * (1 - share)
        likely = self._y[piece] + share * np.diff(self._y)[piece] + arch * self._bulge[piece]
        straight = np.interp(temperature, t, self._value)
        offset = likely / straight - 1 if self._is_plain else likely - np.log(straight)
        period = min(PERIOD, len(t))
        segments, noise = np.zeros((2, len(rows), period))
        segments[rows, piece % period] = NINE_IN_TEN * arch * self._doubt[piece]
        modes = [FURTHER * offset.clip(-3, 3)[:, None] * (width > 0)[:, None], segments]
        if self._noise:
            noise[rows, piece % period], noise[rows, (piece + 1) % period] = 1 - share, share
            modes.append(self._noise * noise)
        if self._offset:
            table = np.searchsorted(self._starts[1:], temperature, "right") % PERIOD
            modes.append(self._offset * np.eye(min(len(self._starts), PERIOD))[table])
        return np.hstack(modes)


def _unseen(colder: Rows, warmer: Rows, scale: Scale) -> float:
    """The step between two laboratories that the distance between their rows would hide."""
    apart = np.ptp(scale.place(np.r_[colder.temperature[-1], warmer.temperature[0]]))
    return USUAL_OFFSET * min(float(apart) / HIDING, 1.0)


def _is_drawn(x: Floats, y: Floats) -> bool:
    """Whether it has long level stretches or a latent heat's flank, which no power law has."""
    widths, rises = np.diff(x), abs(np.diff(y))
    is_flank = rises > np.maximum(FLANK * widths, SHAPE)
    return bool(is_flank.any() or widths[rises == 0].sum() > LEVEL * widths.sum())
