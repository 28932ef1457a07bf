"""Fluxes that change with the temperature. Each takes the gradients of its own rows, in order."""

from itertools import combinations, pairwise

import numpy as np
from scipy.linalg import expm

from ddflux.core import Floats, applied, lengths
from ddflux.data.fitting.regression import Fit, Model
from ddflux.data.fitting.terms import DIFFERENCE, LEVEL, TINY, Terms
from ddflux.data.fitting.thermal.trend import Trend

# No step of the fit may leave the arithmetic.
MOST_LOGARITHM = 30.0


class Thermal(Model):
    """Its own parameters are followed by the coefficients of each of its `trends`."""

    most_factor = Terms.most_factor

    def __init__(
        self, own: Floats, spread: Floats, trend: Trend, places: Floats, starts: list[Floats]
    ) -> None:
        self._basis, self._own = trend(places), len(own)
        ends = len(own) + trend.size * np.arange(len(starts) + 1)
        self.trends = [slice(*pair) for pair in pairwise(ends)]
        change = max((np.ptp(self._basis @ each) for each in starts), default=0.0)
        bends = max((each[trend.finer].std() for each in starts), default=0.0)
        self.start = np.concatenate([own, *starts])
        self.spread = np.concatenate([spread, *[trend.spread(change, bends)] * len(starts)])
        self.groups = [
            slice(each.start + trend.finer.start, each.start + trend.finer.stop)
            for each in self.trends
        ]

    def is_borne_out(self, fit: Fit) -> bool:
        return True

    def _logarithms(self, parameters: Floats) -> list[Floats]:
        found = (self._basis @ parameters[each] for each in self.trends)
        return [each.clip(-MOST_LOGARITHM, MOST_LOGARITHM)[:, None] for each in found]

    def _columns(self, *changes: Floats) -> list[Floats]:
        """From the flux's derivative by the logarithm of each trend."""
        return [change[..., None] * self._basis[:, None] for change in changes]


class Sized(Thermal):
    """The flux A g(b w). The trends are none, or A, or A and b."""

    def __init__(self, terms: Terms, trend: Trend, places: Floats, starts: list[Floats]) -> None:
        super().__init__(terms.start, terms.spread, trend, places, starts)
        self.terms, self.groups = terms, [*terms.groups, *self.groups]

    def is_borne_out(self, fit: Fit) -> bool:
        """A stretch that gives each temperature its own piece of g can mimic any law."""
        sizes = np.log(lengths(fit.feet).clip(min=TINY))
        return all(np.ptp(each) < np.ptp(sizes) for each in self._logarithms(fit.parameters)[1:])

    def _factors(self, parameters: Floats) -> list[Floats]:
        found = [np.exp(each) for each in self._logarithms(parameters)]
        return [*found, *[np.ones((len(self._basis), 1))] * (2 - len(found))]

    def flux(self, parameters: Floats, w: Floats) -> Floats:
        size, stretch = self._factors(parameters)
        return size * self.terms.flux(parameters[: self._own], stretch * w)

    def linearised(self, parameters: Floats, w: Floats) -> tuple[Floats, Floats, Floats]:
        size, stretch = self._factors(parameters)
        flux, tangent, columns = self.terms.linearised(parameters[: self._own], stretch * w)
        flux, tangent = size * flux, (size * stretch)[..., None] * tangent
        more = self._columns(*(flux, applied(tangent, w))[: len(self.trends)])
        return flux, tangent, np.dstack([size[..., None] * columns, *more])


class Orthotropic(Thermal):
    """A linear flux, with a level and a trend along each of some axes, which the fit may turn."""

    def __init__(
        self, axes: Floats, levels: Floats, trend: Trend, places: Floats, starts: list[Floats]
    ) -> None:
        """`axes` are rows, and `levels` are the logarithms of the conductivities along them."""
        pairs = combinations(np.eye(len(axes)), 2)
        self._turns = np.array([np.outer(a, b) - np.outer(b, a) for a, b in pairs])
        self._axes, self._levels = axes, levels
        spread = np.r_[np.full(len(axes), LEVEL), np.ones(len(self._turns))]
        super().__init__(np.zeros(len(spread)), spread, trend, places, starts)

    def axes(self, parameters: Floats) -> Floats:
        angles = parameters[len(self._axes) : self._own]
        return expm(np.tensordot(angles, self._turns, 1)) @ self._axes

    def levels(self, parameters: Floats) -> Floats:
        return self._levels + parameters[: len(self._axes)].clip(-MOST_LOGARITHM, MOST_LOGARITHM)

    def _gains(self, parameters: Floats) -> Floats:
        return np.exp(self.levels(parameters) + np.hstack(self._logarithms(parameters)))

    def flux(self, parameters: Floats, w: Floats) -> Floats:
        axes = self.axes(parameters)
        return (self._gains(parameters) * (w @ axes.T)) @ axes

    def linearised(self, parameters: Floats, w: Floats) -> tuple[Floats, Floats, Floats]:
        axes, gains = self.axes(parameters), self._gains(parameters)
        parts = [
            np.outer(gain * (w @ axis), axis) for gain, axis in zip(gains.T, axes, strict=True)
        ]
        turned = [
            (self.flux(parameters + step, w) - self.flux(parameters - step, w)) / (2 * DIFFERENCE)
            for step in DIFFERENCE * np.eye(len(parameters))[len(axes) : self._own]
        ]
        tangent = (axes.T * gains[:, None]) @ axes
        return np.sum(parts, axis=0), tangent, np.dstack([*parts, *turned, *self._columns(*parts)])
