"""The integral over the temperature of a capacity, which is the heat held, or of a conductivity.

Steps in time compare values of this one function. So they lose no heat, even where they leap over
a peak of the capacity.
"""

from collections.abc import Mapping

import numpy as np

from ddflux.core import Floats, InputError, Ints
from ddflux.core.messages import number
from ddflux.core.quantities import TEMPERATURE, Moment, Quantity, breaks_of, evaluate, is_tabulated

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
        row = np.searchsorted(self._knots, temperature)
        start = (row - 1).clip(min=0)
        above = temperature - self._knots[start]
        return self._sums[start] + above * (self._values[start] + above * self._bends[row])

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
        row = np.searchsorted(self._sums, wanted)
        start = (row - 1).clip(min=0)
        return np.where(rise == 0, temperature, self._past(start, row, wanted - self._sums[start]))

    def solved(self, wanted: Floats, slope: Floats) -> Floats:
        """The temperatures T at which it comes to `wanted`, once `slope` × T is added."""
        low, high = np.zeros(len(wanted), dtype=np.int64), np.full(len(wanted), len(self._knots))
        for _ in range(len(self._knots).bit_length()):
            middle = np.minimum((low + high) // 2, len(self._knots) - 1)
            is_above = self._sums[middle] + slope * self._knots[middle] < wanted
            low, high = np.where(is_above, middle + 1, low), np.where(is_above, high, middle)
        start = (low - 1).clip(min=0)
        left = wanted - self._sums[start] - slope * self._knots[start]
        return self._past(start, low, left, slope)

    def _past(self, start: Ints, row: Ints, left: Floats, slope: Floats | float = 0.0) -> Floats:
        """Where it has risen by `left` from the knot `start`."""
        first = self._values[start] + slope
        root = np.sqrt(np.maximum(1 + 4 * (self._bends[row] / first) * (left / first), 0))
        return self._knots[start] + 2 * left / first / (1 + root)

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
            self._bends = np.r_[0.0, np.diff(values) / widths / 2, 0.0]
            parts = widths * (values[1:] + values[:-1]) / 2
            first = np.searchsorted(self._knots, self._reference)
            self._sums = np.r_[-parts[:first][::-1].cumsum()[::-1], 0.0, parts[first:].cumsum()]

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
