"""The logarithm of a factor, as a smooth random function of the temperature."""

import numpy as np
from numpy.polynomial.legendre import legvander

from ddflux.core import Floats
from ddflux.data.splines import Splines

KNOTS, GRID = 24, 97
# The deviation of the slope's coefficient. Those of a parabola, a cubic and all finer bends are
# shares of the whole change, which is taken to be at least the last number.
SLOPE, PARABOLA, CUBIC, FINER, LEAST_CHANGE = 1.0, 0.15, 0.03, 0.15, 0.05


class Trend:
    """Functions of the rows' `places`, each with a mean of 0 over them.

    So the base material holds the overall size, and its error, alone.
    """

    def __init__(self, places: Floats) -> None:
        self.grid = np.linspace(places.min(), places.max(), GRID)
        self._splines = Splines.random(self._share(places), KNOTS)
        self._mean = self._raw(places).mean(axis=0)
        self.size, self.finer = len(self._mean), slice(3, len(self._mean))

    def _share(self, places: Floats) -> Floats:
        return (places - self.grid[0]) / np.ptp(self.grid)

    def _raw(self, places: Floats) -> Floats:
        share = self._share(places)
        return np.c_[legvander(2 * share - 1, 3)[:, 1:], self._splines(share)]

    def __call__(self, places: Floats) -> Floats:
        return self._raw(places) - self._mean

    def spread(self, change: float) -> Floats:
        """Of the coefficients, for a logarithm that changes by about so much."""
        shares = np.r_[PARABOLA, CUBIC, np.full(self.size - 3, FINER)]
        return np.r_[SLOPE, shares * (change + LEAST_CHANGE)]
