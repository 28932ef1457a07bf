"""What the rows leave open about a material: its flux as a normal random function."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy.linalg import solve_triangular
from scipy.spatial import KDTree

from ddflux.core import Floats, dots, lengths, subsample
from ddflux.data.fitting.departure import Departure, Fitted
from ddflux.data.fitting.regression import Fit, Model, triangular
from ddflux.data.fitting.symmetry import Symmetry
from ddflux.data.surfaces.modulation import Modulation

Columns = Callable[[Floats], Floats]

# Past the last row, a curve's exponent may wander by this much over a factor of e in the gradient.
WANDER = 0.4
BENDS = np.array([0.0, 0.1, 0.25, 0.5, 1.0, 1.5, 2.5, 4.0])  # where it may, in log m past that row
# In a direction far from all measured ones, the energy may be off by this share.
UNSEEN = 0.5
SEEN_ORDERS = {2: 8, 3: 4}
SAME_DIRECTION = np.radians(12)
# Neighbouring rows miss alike if their correlation is this many deviations above chance.
ALIKE = 3.0


class Posterior:
    """The flux at w is `mean(w)` + `modes(w)` ξ, where ξ is independent unit noise.

    `model` and `fit` are those of `fitted`, or of its modulation. `freedom` is that of the noise.
    """

    def __init__(
        self,
        fitted: Fitted,
        model: Model,
        fit: Fit,
        departures: list[Departure],
        symmetry: Symmetry | None,
    ) -> None:
        self._fitted, self._model, self._fit = fitted, model, fit
        self._departures, self._symmetry = departures, symmetry
        self.dim, self.freedom = fitted.terms.dim, fit.freedom

    def mean(self, w: Floats) -> Floats:
        return self._model.flux(self._fit.parameters, w) + self._columns(w) @ self._update[1]

    def modes(self, w: Floats) -> Floats:
        """(count, d, modes)."""
        flux = self._model.flux(self._fit.parameters, w)
        measured = self._columns(w) @ self._update[0]
        return np.dstack([measured, *self._beyond(w), self._unseen(w), self._misfit * flux])

    def whitener(self, w: Floats) -> Floats:
        """It turns a change of the flux into units of the noise of one more reading there."""
        flux, tangent, _ = self._model.linearised(self._fit.parameters, w)
        return self._fit.scatter.whitener(flux, w, tangent)

    def _columns(self, w: Floats) -> Floats:
        own = self._model.linearised(self._fit.parameters, w)[2] * self._fit.spread
        more = (
            each.amplitude * self._fitted.modulated(each.modulation, w)[..., each.used]
            for each in self._departures
        )
        return np.dstack([own, *more])

    @cached_property
    def _update(self) -> tuple[Floats, Floats]:
        """A root of the columns' covariance, and their mean."""
        fit = self._fit
        design = fit.whitened(self._columns(fit.feet))
        now = np.pad(fit.parameters / fit.spread, (0, design.shape[1] - len(fit.spread)))
        root, pull = triangular(design, fit.misses.ravel(), now)
        inverse = solve_triangular(root, np.eye(len(root)))
        return inverse, inverse @ pull

    def _beyond(self, w: Floats) -> list[Floats]:
        """No row speaks against a bend past the last one, however straight the rows are."""
        found, sizes = [], WANDER * np.sqrt(np.gradient(BENDS))
        for term, own in self._fitted.terms.each(self._fitted.fit.parameters):
            past = term.seen(own, w)[0] - term.seen(own, self._fit.feet)[0].max()
            ramps = (past[:, None] - BENDS).clip(min=0) * sizes
            found.append(term.flux(own, w)[..., None] * ramps[:, None])
        return found

    def _unseen(self, w: Floats) -> Floats:
        if self.dim == 1 or self._symmetry is Symmetry.ISOTROPIC:
            return np.empty((*w.shape, 0))
        basis, root = self._directions
        return UNSEEN * self._by_direction(basis, w) @ root

    def _by_direction(self, basis: Modulation, w: Floats) -> Floats:
        columns = self._fitted.modulated(basis, w)
        return columns[..., : columns.shape[2] // len(basis.radial)]  # of the constant in log m

    @cached_property
    def _directions(self) -> tuple[Modulation, Floats]:
        """A random function of the direction, which vanishes along each one that was measured."""
        fitted = self._fitted
        order = 2 if self._model is fitted.terms and fitted.terms.is_linear else SEEN_ORDERS[self.dim]
        orders = (order, order - 1) if self._symmetry is Symmetry.NONE else (order,)
        basis, w = fitted.modulation(orders, 0), _one_a_direction(self._fit.feet, fitted.axes)
        flux = fitted.terms.flux(fitted.fit.parameters, w)
        design = self._by_direction(basis, w) / lengths(flux)[:, None, None]
        _, gains, vectors = np.linalg.svd(design.reshape(w.size, -1))
        gains = np.pad(gains, (0, len(vectors) - len(gains)))
        # What is fixed only by small differences between near directions is not fixed.
        return basis, vectors[gains < 1e-2 * gains[0] * 0.01].T

    @cached_property
    def _misfit(self) -> float:
        """The share of the flux by which neighbouring rows miss alike. No count averages it out."""
        fit = self._fit
        size = lengths(seen := fit.feet @ self._fitted.axes.T)
        rows = np.flatnonzero(size > 0)
        if len(rows) < 2:
            return 0.0
        places = np.c_[np.log(size[rows]), seen[rows] / size[rows, None]]
        near = KDTree(places).query(places, k=2)[1]
        other = np.where(near[:, 0] == np.arange(len(rows)), near[:, 1], near[:, 0])
        alike = dots(fit.misses[rows], fit.misses[rows[other]]).mean() / self.dim
        if alike * np.sqrt(len(rows) * self.dim / 2) < ALIKE:
            return 0.0
        flux = self._model.flux(fit.parameters, fit.feet[rows])
        return float(alike**0.5 / np.median(lengths((fit.whitener[rows] @ flux[..., None])[..., 0])))


def _one_a_direction(gradient: Floats, axes: Floats) -> Floats:
    """The strongest row of each direction. Noise turns the weak ones, so they are left out."""
    size = lengths(seen := gradient @ axes.T)
    rows = np.argsort(-size)[: max(len(size) * 3 // 4, min(len(size), 8))]
    rows, chosen = rows[size[rows] > 0], []
    while len(rows):
        chosen.append(first := rows[0])
        rows = rows[seen[rows] @ seen[first] < np.cos(SAME_DIRECTION) * size[rows] * size[first]]
    return gradient[chosen]
