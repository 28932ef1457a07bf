"""A curve h(m) as a function of parameters, which rises from the origin whatever they are.

With t = log m and y = log h, the slope dy/dt is the curve's local exponent. Its logarithm is a
smooth random function about zero. So a power law is plain, and far from the data h is linear.
"""

from typing import NamedTuple

import numpy as np

from ddflux.core import Floats
from ddflux.data.splines import Splines, subdivided
from ddflux.data.surfaces.curve import Curve

PARTS = 12  # straight pieces of y between two knots
LEAST_EXPONENT, MOST_EXPONENT = 1e-4, 100.0
# A first guess keeps to these exponents, from which the fit can move either way.
GUESSED_EXPONENTS = 0.03, 60.0
# The final curve is within this share of h, and goes straight on once y is this far past the data.
ROUNDING, REACH, MOST_PIECES = 1e-5, 7.0, 16


class Table(NamedTuple):
    """Points (t, y) of a rising curve, which is linear beyond them."""

    t: Floats
    y: Floats

    def at(self, t: Floats) -> Floats:
        return np.interp(t, self.t, self.y - self.t) + t

    @classmethod
    def guessed(cls, size: Floats, flux: Floats) -> "Table":
        """From medians of neighbouring rows. The flux must be positive in some row of some size."""
        is_used = (size > 0) & (flux > 0)
        t, y = np.log(size[is_used]), np.log(flux[is_used])
        groups = np.array_split(np.argsort(t), max(int(len(t) ** 0.6), 1))
        t, y = (np.array([np.median(values[rows]) for rows in groups]) for values in (t, y))
        rises = np.diff(y).clip(*np.outer(GUESSED_EXPONENTS, np.diff(t)))
        rising = np.r_[0.0, np.cumsum(rises)]
        return cls(t, rising + np.median(y - rising))


class Profile:
    """The first parameter shifts y. The others bend the curve; without knots there are none."""

    def __init__(self, t: Floats, knots: int, guess: Table) -> None:
        """`t` is where the data lies. `start` holds the parameters that come close to `guess`."""
        self.low, self.high = t.min(), t.max()
        self._grid, self._basis = np.array([self.low - 1, self.high + 1]), np.empty((1, 0))
        if knots:
            splines = Splines.random(t, knots)
            self._grid = subdivided(splines.knots, PARTS)
            self._basis = splines((self._grid[1:] + self._grid[:-1]) / 2)
        self._widths, basis = np.diff(self._grid), self._basis
        self._anchor = int(np.searchsorted(self._grid, np.median(t)))
        exponents = (np.diff(guess.at(self._grid)) / self._widths).clip(min=LEAST_EXPONENT)
        is_known = (self._grid[1:] > max(guess.t[0], self.low)) & (self._grid[:-1] < guess.t[-1])
        trusted = basis.T * is_known * self._widths * 100
        bends = np.linalg.solve(trusted @ basis + np.eye(len(basis.T)), trusted @ np.log(exponents))
        self.start, self._level = np.r_[0.0, bends], 0.0
        self._level = float(np.median(guess.at(t) - self.table(self.start).at(t)))

    def __len__(self) -> int:
        return len(self.start)

    def _exponents(self, parameters: Floats) -> Floats:
        return np.exp((self._basis @ parameters[1:]).clip(*np.log([LEAST_EXPONENT, MOST_EXPONENT])))

    def table(self, parameters: Floats) -> Table:
        y = np.r_[0.0, np.cumsum(self._exponents(parameters) * self._widths)]
        return Table(self._grid, y - y[self._anchor] + self._level + parameters[0])

    def linearised(self, parameters: Floats, t: Floats) -> tuple[Floats, Floats]:
        """The exponent at each t, and the derivatives (count, parameters) of y there."""
        exponents, t = self._exponents(parameters), t.clip(self._grid[0], self._grid[-1])
        rates = exponents[:, None] * self._basis
        sums = np.cumsum(np.vstack([0 * rates[0], rates * self._widths[:, None]]), axis=0)
        piece = np.searchsorted(self._grid[1:-1], t)
        bends = (sums - sums[self._anchor])[piece] + rates[piece] * (t - self._grid[piece])[:, None]
        return exponents[piece], np.c_[np.ones(len(t)), bends]

    def curve(self, parameters: Floats, dim: int) -> Curve:
        table, exponents = self.table(parameters), self._exponents(parameters)
        pieces = self._widths * np.sqrt(np.abs(exponents * (exponents - 1)) / (8 * ROUNDING))
        t = subdivided(self._grid, np.ceil(pieces).clip(1, MOST_PIECES))
        y, (least, most) = table.at(t), table.at(np.array([self.low, self.high]))
        kept = (y >= least - REACH) & (y <= most + REACH)
        return Curve(np.r_[0.0, np.exp(y[kept])], np.r_[0.0, np.exp(t[kept])], dim)
