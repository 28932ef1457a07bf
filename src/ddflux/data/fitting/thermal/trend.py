"""The logarithm of a factor, as a smooth random function of the temperature."""

import numpy as np
from numpy.polynomial.legendre import legvander

from ddflux.core import Floats, Ints
from ddflux.data.splines import Splines

KNOTS, GRID = 24, 193
# The deviation of the slope's coefficient. Those of a parabola, a cubic and all finer bends are
# shares of the whole change, which is taken to be at least the last number.
SLOPE, PARABOLA, CUBIC, FINER, LEAST_CHANGE = 1.0, 0.15, 0.03, 0.15, 0.05
# Set points lie this many times as far apart as their jitter reaches. That is below a share of the
# range: the first one if it takes few values, which may be set points themselves.
MOST_SET_POINTS, APART = 12, 2.0
NARROW, WIDEST, FEW_VALUES = 0.03, 0.15, 4


class Trend:
    """Functions of the rows' `places`, each with a mean of 0 over them.

    So the base material holds the overall size, and its error, alone. The jitter about a set point
    may be the thermometer's noise, which would flatten the curve there. So the curve goes by the
    set points' means, and the rows of each get a slope of their own.
    """

    def __init__(self, places: Floats) -> None:
        self.grid = np.linspace(places.min(), places.max(), GRID)
        self._splines = Splines.random(self._share(places), KNOTS)
        self._borders = _borders(places)
        point = self._set_point(places)
        self._centres = np.bincount(point, places) / np.bincount(point)
        self._mean = self._smooth(self._settled(places)).mean(axis=0)
        self._slopes = len(self._centres) if len(self._borders) else 0
        self.size, self.finer = len(self._mean) + self._slopes, slice(3, len(self._mean))

    def _share(self, places: Floats) -> Floats:
        return (places - self.grid[0]) / np.ptp(self.grid)

    def _set_point(self, places: Floats) -> Ints:
        return np.searchsorted(self._borders, places)

    def _settled(self, places: Floats) -> Floats:
        return self._centres[self._set_point(places)] if len(self._borders) else places

    def _smooth(self, places: Floats) -> Floats:
        share = self._share(places)
        return np.c_[legvander(2 * share - 1, 3)[:, 1:], self._splines(share)]

    def __call__(self, places: Floats) -> Floats:
        """At rows."""
        settled = self._settled(places)
        is_own = self._set_point(places)[:, None] == np.arange(self._slopes)
        jitter = 2 * (places - settled)[:, None] / np.ptp(self.grid)
        return np.c_[self._smooth(settled) - self._mean, jitter * is_own]

    @property
    def curve(self) -> Floats:
        """On the grid."""
        return np.pad(self._smooth(self.grid) - self._mean, ((0, 0), (0, self._slopes)))

    def spread(self, change: float, bends: float) -> Floats:
        """Of the coefficients, for a logarithm that changes by about so much.

        `bends` is the size of the finer coefficients that are known to be needed.
        """
        change += LEAST_CHANGE
        finer = np.full(len(self._mean) - 3, max(FINER, bends / change))
        shares = np.r_[PARABOLA, CUBIC, finer, np.ones(self._slopes)]
        return np.r_[SLOPE, shares * change]


def _borders(places: Floats) -> Floats:
    """The places between set points; none if the temperatures are scattered."""
    levels = np.unique(places)
    gaps = np.diff(levels)
    widest = np.argsort(-gaps, kind="stable")
    for count in range(1, min(MOST_SET_POINTS, len(levels) - 1)):
        cuts = np.sort(widest[:count])
        first, last = np.r_[0, cuts + 1], np.r_[cuts, len(levels) - 1]
        widths = levels[last] - levels[first]
        most = np.where(last - first < FEW_VALUES, NARROW, WIDEST) * np.ptp(levels)
        if gaps[cuts].min() > APART * widths.max() and (widths < most).all():
            return levels[cuts] + gaps[cuts] / 2
    return np.empty(0)
