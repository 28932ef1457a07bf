"""How a material may differ where no row speaks: past the last one, and in other directions.

The rows cannot shrink these modes, however clean or many they are.
"""

from functools import cached_property

import numpy as np

from ddflux.core import Floats, lengths
from ddflux.data.fitting.departure import Fitted
from ddflux.data.fitting.regression import Fit
from ddflux.data.fitting.symmetry import Symmetry
from ddflux.data.fitting.terms import TINY

# Past the last row, a curve's exponent may wander by this much over a factor of e in the gradient.
WANDER = 0.4
BENDS = np.array([0.0, 0.1, 0.25, 0.5, 1.0, 1.5, 2.5, 4.0])  # where it may, in log m past that row
# In a direction far from all measured ones, the energy may be off by about this share.
TURNED = 0.5
ORDERS = {2: 6, 3: 4}  # of its harmonics; a linear material has none above 2
SAME_DIRECTION = np.radians(12)
# A combination of harmonics is measured if it changes some direction's flux by this share.
MEASURED = 0.005
WEAK = 0.25  # the share of the rows whose direction may be mostly noise


class Unseen:
    def __init__(self, fitted: Fitted, fit: Fit, symmetry: Symmetry | None) -> None:
        """`fit` is that of the terms, or of their modulation."""
        self._feet, is_linear = fit.feet, fit is fitted.fit and fitted.terms.is_linear
        self._fitted, self._terms = fitted, list(fitted.terms.each(fitted.fit.parameters))
        self._ends = np.max(self._sizes(fit.feet), axis=1, keepdims=True)
        order = 2 if is_linear else ORDERS.get(fitted.terms.dim, 0)
        self._orders = (order, order - 1) if symmetry is Symmetry.NONE else (order,)
        self._is_isotropic = fitted.terms.dim == 1 or symmetry is Symmetry.ISOTROPIC

    def _sizes(self, w: Floats) -> Floats:
        plain = np.log(lengths(w).clip(min=TINY))
        return np.array([plain, *(term.seen(own, w)[0] for term, own in self._terms)])

    def past(self, w: Floats) -> Floats:
        """(terms, count): the logarithm of how far each gradient is past the last row."""
        plain, *by_term = self._sizes(w) - self._ends
        return np.maximum(by_term, plain)

    def modes(self, w: Floats) -> Floats:
        sizes = WANDER * np.sqrt(np.gradient(BENDS))
        beyond = (
            term.flux(own, w)[..., None] * ((past[:, None] - BENDS).clip(min=0) * sizes)[:, None]
            for (term, own), past in zip(self._terms, self.past(w), strict=True)
        )
        return np.dstack([*beyond, self._turned(w)])

    def open_share(self, w: Floats) -> Floats:
        if self._is_isotropic or not self._free.size:
            return np.zeros(len(w))
        flux = lengths(self._fitted.convex_sum.flux_for(w))
        return np.linalg.norm(self._turned(w), axis=(1, 2)) / flux.clip(min=TINY)

    def _turned(self, w: Floats) -> Floats:
        if self._is_isotropic:
            return np.empty((*w.shape, 0))
        return TURNED * self._harmonics(w) @ self._free

    def _harmonics(self, w: Floats) -> Floats:
        return self._fitted.modulated(self._fitted.modulation(self._orders, 0), w)

    @cached_property
    def _free(self) -> Floats:
        """The combinations of harmonics that vanish along each measured direction."""
        w = _one_a_direction(self._feet, self._fitted.axes)
        design = self._harmonics(w) / lengths(self._fitted.convex_sum.flux_for(w))[:, None, None]
        _, gains, vectors = np.linalg.svd(design.reshape(w.size, -1))
        return vectors[np.pad(gains, (0, len(vectors) - len(gains))) < MEASURED].T


def _one_a_direction(gradient: Floats, axes: Floats) -> Floats:
    """The strongest row of each."""
    size = lengths(seen := gradient @ axes.T)
    rows, chosen = np.flatnonzero(size >= np.quantile(size[size > 0], WEAK, method="lower") / 2), []
    rows = rows[np.argsort(-size[rows])]
    while len(rows):
        chosen.append(first := rows[0])
        rows = rows[seen[rows] @ seen[first] < np.cos(SAME_DIRECTION) * size[rows] * size[first]]
    return gradient[chosen]
