"""The integral over the temperature of a capacity, which is the heat held, or of a conductivity.

Steps in time compare values of this one function. So they lose no heat, even where they leap over
a peak of the capacity.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ddflux.core import Floats, InputError
from ddflux.core.messages import number
from ddflux.core.quantities import TEMPERATURE, Moment, Quantity, breaks_of, evaluate, is_tabulated
from ddflux.runtime.compiled import ordered_kernel

# The table grows by stretches, each as long as all before it and sampled at so many temperatures.
# A table needs few, since it tells its rows.
SAMPLES, SAMPLES_OF_TABLES, MOST_HALVINGS = 2**15, 8, 16
# Straight segments follow the integrand to this share. A jump is spread over the second.
EXACT, JUMP = 1e-7, 1e-13
# With the knots that are then left out, an answer may be off by this share.
TABULATED = 5 * EXACT
# Where an integrand ends, as at a zero, a run may pass that by this share of its range.
LEEWAY = 0.01
# The table grows no further than this from its reference.
FURTHEST = 1e12
KNOT, SUM, VALUE, BEND = range(4)  # the columns of its rows


class Integral:
    """Of the product of the `factors`, which are by name. It is zero at the `reference`."""

    def __init__(self, factors: Mapping[str, Quantity], reference: float, dim: int) -> None:
        self._factors, self._reference, self._dim = factors, reference, dim
        are_tables = all(is_tabulated(each) for each in factors.values())
        self._samples = SAMPLES_OF_TABLES if are_tables else SAMPLES
        self._knots = np.array([reference])
        self._values = self._sampled(self._knots)
        self._ends: dict[int, InputError] = {}  # by side: why the table cannot grow
        self._cover(reference - 0.5, reference + 0.5)

    def __call__(self, temperature: Floats) -> Floats:
        self._cover(temperature.min(), temperature.max())
        found = np.empty(temperature.shape)
        _integrals(found.ravel(), np.ravel(temperature).astype(np.float64, copy=False), self._rows)
        return found

    def integrand(self, temperature: Floats) -> Floats:
        self._cover(temperature.min(), temperature.max())
        return np.interp(temperature, self._knots, self._values)

    def moved(self, temperature: Floats, rise: Floats) -> Floats:
        """The temperatures at which it is higher by `rise`."""
        if not len(rise):
            return temperature
        wanted = self(temperature) + rise
        for side, end, furthest in ((-1, 0, wanted.min()), (1, -1, wanted.max())):
            while side * (furthest - self._sums[end]) > 0 and self._can_grow(side):
                self._cover(*[self._knots[end] + side * 1e-9 * (1 + abs(self._knots[end]))] * 2)
        return np.where(rise == 0, temperature, self.solved(wanted, np.zeros(len(wanted))))

    def solved(self, wanted: Floats, slope: Floats) -> Floats:
        """The temperatures T at which it comes to `wanted`, once `slope` × T is added."""
        _temperatures(found := np.empty(len(wanted)), wanted, slope, self._rows)
        return found

    def _can_grow(self, side: int) -> bool:
        end = self._knots[0 if side < 0 else -1]
        return side not in self._ends and abs(end - self._reference) < FURTHEST

    def require_defined(self, low: float, high: float) -> None:
        """Past a temperature at which the integrand ends, it was only held at its last value."""
        past = {-1: self._knots[0] - low, 1: high - self._knots[-1]}
        for side, error in self._ends.items():
            if past[side] > LEEWAY * (high - low):
                raise error

    def _cover(self, low: float, high: float) -> None:
        before = self._knots
        for side, end, wanted in ((-1, 0, low), (1, -1, high)):
            while side * (wanted - self._knots[end]) > 0 and self._can_grow(side):
                knots, values = self._stretch(self._knots[end], side)
                order = slice(None, None, side)
                self._knots = np.r_[self._knots[order], knots[order][1:]][order].copy()
                self._values = np.r_[self._values[order], values[order][1:]][order].copy()
        if self._knots is not before:
            widths, values = np.diff(self._knots), self._values
            parts = widths * (values[1:] + values[:-1]) / 2
            first = np.searchsorted(self._knots, self._reference)
            self._sums = np.r_[-parts[:first][::-1].cumsum()[::-1], 0.0, parts[first:].cumsum()]
            # Row i holds between the knots i − 1 and i. The first and the last are straight.
            bends, at_knots = np.diff(values) / widths / 2, np.c_[self._knots, self._sums, values]
            self._rows = np.c_[np.vstack([at_knots[:1], at_knots]), np.r_[0.0, bends, 0.0]]

    def _stretch(self, start: float, side: int) -> tuple[Floats, Floats]:
        """The next one, with rising knots. It stops short where the integrand has no value."""
        length = max(abs(start - self._reference), 1.0, 1e-3 * abs(start))
        try:
            return self._table(*sorted((start, start + side * length)))
        except InputError as error:
            self._ends[side], good = error, 0.0
        while length - good > 1e-9 * (abs(start) + length + 1):
            try:
                self._sampled(
                    np.linspace(start, start + side * (middle := (good + length) / 2), 999)
                )
                good = middle
            except InputError as error:
                self._ends[side], length = error, middle
        return self._table(*sorted((start, start + side * good)))

    def _table(self, low: float, high: float) -> tuple[Floats, Floats]:
        hair = JUMP * max(abs(low), abs(high))
        breaks = [breaks_of(each, TEMPERATURE, low, high) for each in self._factors.values()]
        sides = np.concatenate(breaks) + np.array([[-hair], [hair]])
        knots = np.union1d(np.linspace(low, high, self._samples + 1), sides.clip(low, high))
        values = self._sampled(knots)
        for _ in range(MOST_HALVINGS):
            between = self._sampled(middles := (knots[1:] + knots[:-1]) / 2)
            is_off = abs(between - (values[1:] + values[:-1]) / 2) > EXACT * between
            rows = np.flatnonzero(is_off & (np.diff(knots) > 8 * hair))
            if not 0 < len(rows) < 4 * SAMPLES:
                break
            knots = np.insert(knots, rows + 1, middles[rows])
            values = np.insert(values, rows + 1, between[rows])
        return _thinned(knots, values)

    def _sampled(self, temperature: Floats) -> Floats:
        product, nowhere = np.ones(len(temperature)), np.zeros((self._dim, len(temperature)))
        for name, factor in self._factors.items():
            with np.errstate(all="ignore"):
                values = evaluate(factor, nowhere, name, Moment(None, temperature))
            if values.min() <= 0:
                where = number(temperature[values.argmin()])
                raise InputError(
                    f"The {name} is not above 0 at the temperature {where}. Check its formula."
                )
            product *= values
        return product


def _thinned(knots: Floats, values: Floats) -> tuple[Floats, Floats]:
    """Without the knots that lie on the line through their neighbours."""
    while True:
        rows = np.arange(1, len(knots) - 1, 2)
        share = (knots[rows] - knots[rows - 1]) / (knots[rows + 1] - knots[rows - 1])
        line = values[rows - 1] + share * (values[rows + 1] - values[rows - 1])
        spare = rows[abs(line - values[rows]) <= EXACT * values[rows]]
        if len(spare) <= len(rows) / 10:
            return knots, values
        knots, values = np.delete(knots, spare), np.delete(values, spare)


@ordered_kernel
def _integrals(found: Floats, temperature: Floats, rows: Floats) -> None:
    row = np.int64(0)
    for i in range(len(found)):
        if not (row + 1 < len(rows) and rows[row, KNOT] < temperature[i] <= rows[row + 1, KNOT]):
            row = _row(rows, 1.0, 0.0, temperature[i])
        above = temperature[i] - rows[row, KNOT]
        found[i] = rows[row, SUM] + above * (rows[row, VALUE] + above * rows[row, BEND])


@ordered_kernel
def _temperatures(found: Floats, wanted: Floats, slope: Floats, rows: Floats) -> None:
    row = np.int64(0)
    for i in range(len(found)):
        following = row + (row + 1 < len(rows))
        low = rows[row, SUM] + slope[i] * rows[row, KNOT]
        if not low < wanted[i] <= rows[following, SUM] + slope[i] * rows[following, KNOT]:
            row = _row(rows, slope[i], 1.0, wanted[i])
        first = rows[row, VALUE] + slope[i]
        way = (wanted[i] - rows[row, SUM] - slope[i] * rows[row, KNOT]) / first
        root = np.sqrt(max(1 + 4 * (rows[row, BEND] / first) * way, 0.0))
        found[i] = rows[row, KNOT] + 2 * way / (1 + root)


@ordered_kernel
def _row(rows: Floats, by_knot: float, by_sum: float, wanted: float) -> Any:
    """The last whose mix of knot and sum is below `wanted`. Callers try a neighbour's first."""
    low, count = 0, len(rows)
    while count > 1:
        middle = low + (count >> 1)
        if by_sum * rows[middle, SUM] + by_knot * rows[middle, KNOT] < wanted:
            low = middle
        count -= count >> 1
    return low
