"""How far the rows depart from fitted terms, as a smooth random modulation of their energy."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from ddflux.core import Bools, Floats, halves, lengths
from ddflux.data.fitting.regression import Fit, triangular
from ddflux.data.fitting.scatter import OF_GRADIENT
from ddflux.data.fitting.terms import TINY, Terms
from ddflux.data.splines import Splines
from ddflux.data.surfaces.convex import ConvexSum
from ddflux.data.surfaces.modulation import Modulation

# The sizes that a departure may have, each as likely as the next before any data.
AMPLITUDES = np.geomspace(1e-7, 0.5, 60)
# The intervals count a departure as this quantile of the sizes that the rows allow.
ALLOWED = 0.75
# A departure is evident if it lowers the score by this much, as chance seldom does.
EVIDENT = 12.0
CONFIRMED = 4.0  # and by this much wherever else the true gradients may be
SLIGHT = 3e-5  # a smaller one is not worth a term, and is left to the intervals
OPPOSITE = np.radians(12)
ORDERS, KNOTS = {1: 0, 2: 6, 3: 4}, 6


@dataclass(frozen=True, eq=False)
class Fitted:
    """Terms, fitted to rows (r, w)."""

    terms: Terms
    fit: Fit
    rows: Floats

    @cached_property
    def convex_sum(self) -> ConvexSum:
        return self.terms.convex_sum(self.fit.parameters)

    @cached_property
    def design(self) -> Floats:
        return self._design_at(self.fit.feet)

    def _design_at(self, w: Floats) -> Floats:
        columns = self.terms.linearised(self.fit.parameters, w)[2]
        return self.fit.whitened(columns * self.fit.spread)

    @cached_property
    def axes(self) -> Floats:
        """Those in which the material is about isotropic."""
        secant = self.terms.secant(self.fit.parameters, self.fit.feet)
        return np.linalg.cholesky(secant / np.trace(secant)).T

    def modulation(self, orders: tuple[int, ...], knots: int) -> Modulation:
        """Without knots, it depends on the direction alone."""
        if not knots:
            return Modulation(self.axes, Splines.one(), orders)
        size = lengths(self.fit.feet @ self.axes.T)
        return Modulation(self.axes, Splines.random(np.log(size[size > 0]), knots, 1.0), orders)

    def modulated(self, modulation: Modulation, w: Floats) -> Floats:
        """What each function of that basis adds to the flux."""
        plain = self.convex_sum
        return modulation.fluxes(w, plain.energy(w), plain.flux_for(w) - w @ plain.skew.T)

    @cached_property
    def bend(self) -> "Departure":
        return self._departure(self.modulation((0,), 4 * KNOTS), True)

    @cached_property
    def even(self) -> "Departure":
        return self._departure(self.modulation((ORDERS[self.terms.dim],), KNOTS), False)

    @cached_property
    def odd(self) -> "Departure":
        """Only rows that face others can show it. On one side, an even function does as well."""
        seen = self.fit.feet @ self.axes.T
        units = seen / lengths(seen).clip(min=TINY)[:, None]
        is_faced = KDTree(units).query(-units, eps=0.1)[0] < OPPOSITE
        modulation = self.modulation((ORDERS[self.terms.dim] - 1,), KNOTS)
        return self._departure(modulation, False, is_faced[:, None, None])

    def _departure(
        self, modulation: Modulation, is_isotropic: bool, counts: Bools | bool = True
    ) -> "Departure":
        used, feet = modulation.is_isotropic == is_isotropic, self.fit.feet

        def at(w: Floats) -> tuple[Floats, Floats]:
            design = self.design if w is feet else self._design_at(w)
            return self._scores(design, self.modulated(modulation, w)[..., used] * counts)

        scores, share = at(feet)
        likely = np.cumsum(np.exp((scores.min() - scores) / 2))
        chosen = np.searchsorted(likely, ALLOWED * likely[-1])
        amplitude = AMPLITUDES[chosen] * share[chosen] ** 0.5
        is_evident = amplitude > SLIGHT and -scores.min() > EVIDENT
        is_evident = is_evident and all(-at(w)[0].min() > CONFIRMED for w in self._extreme_feet)
        return Departure(modulation, used, amplitude, bool(is_evident))

    @cached_property
    def _extreme_feet(self) -> tuple[Floats, Floats]:
        """The true gradients if all noise is the flux's, and if all is their own.

        Feet that split the noise wrongly make it look like a slope, so a departure must show at
        these too.
        """
        (flux, gradient), feet = halves(self.rows), self.fit.feet
        fitted, tangent, _ = self.terms.linearised(self.fit.parameters, feet)
        shift = (np.linalg.pinv(tangent) @ (flux - fitted)[..., None])[..., 0]
        most = OF_GRADIENT * lengths(feet)
        return gradient, feet + shift * (most / np.maximum(lengths(shift), most + TINY))[:, None]

    def _scores(self, design: Floats, columns: Floats) -> tuple[Floats, Floats]:
        """For each amplitude: the score, and the share of the noise's variance that is left."""
        fit, added = self.fit, self.fit.whitened(columns)
        now, own = fit.parameters / fit.spread, len(fit.parameters)
        root, pull = triangular(np.hstack([design, added]), fit.misses.ravel(), now)
        squares, left = np.linalg.eigh(root[own:, own:] @ root[own:, own:].T)
        ratios = np.outer(AMPLITUDES**2, squares.clip(min=0))
        whole = (fit.misses**2).sum() + now @ now - pull[:own] @ pull[:own]
        explained = (ratios / (1 + ratios)) @ (left.T @ pull[own:]) ** 2
        share = (1 - explained / max(whole, fit.misses.size)).clip(min=1e-12)
        return fit.misses.size * np.log(share) + np.log1p(ratios).sum(axis=1), share


class Departure(NamedTuple):
    """It has the functions that are `used` of that basis."""

    modulation: Modulation
    used: Bools
    amplitude: float
    is_evident: bool
