"""What the rows leave open about a material: its flux as a normal random function."""

from functools import cached_property

import numpy as np
from scipy.linalg import solve_triangular
from scipy.spatial import KDTree

from ddflux.core import Floats, applied, dots, halves, lengths
from ddflux.data.fitting.departure import Departure, Fitted
from ddflux.data.fitting.regression import Fit, Model, triangular
from ddflux.data.fitting.units import Units
from ddflux.data.fitting.unseen import Unseen

# Neighbouring rows miss alike if their correlation is this many deviations above chance.
ALIKE = 3.0
# The evidence finds a curve's usual bending, and so underrates its sharpest bend.
SHARPER = 1.3
BIAS, MOST_NOISE = 0.5, 0.2


class Posterior:
    """The flux at w is `mean(w)` + `modes(w)` ξ, where ξ is independent unit noise.

    The modes are those of the fit's parameters, of the `departures` that the rows cannot rule out,
    of what lies `unseen` beyond the rows, and of a misfit that is no noise. `model` and `fit` are
    those of `fitted`, or of its modulation. A curve of magnitudes has one dimension. The public
    methods take and give the table's units, and all else is in the fit's `units`.
    """

    def __init__(
        self,
        fitted: Fitted,
        model: Model,
        fit: Fit,
        departures: list[Departure],
        unseen: Unseen,
        units: Units,
    ) -> None:
        self.units, self._spread = units, fit.spread.copy()
        for bends in model.groups:
            self._spread[bends] *= SHARPER
        self._fitted, self._model, self._fit, self._departures = fitted, model, fit, departures
        self.dim, self.freedom, self._unseen = fitted.terms.dim, fit.freedom, unseen

    def own(self, gradient: Floats) -> Floats:
        """The mesh's gradients in its own dimension."""
        return lengths(gradient)[:, None] if self.dim == 1 else gradient

    def reach(self, gradient: Floats) -> Floats:
        """Each gradient's size, as a multiple of the largest that was measured."""
        return np.exp(np.max(self._unseen.past(self.own(gradient / self.units.gradient)), axis=0))

    def open_share(self, gradient: Floats) -> Floats:
        """The share of each one's flux that is open for want of rows in its direction."""
        return self._unseen.open_share(self.own(gradient / self.units.gradient))

    def fitted(self, w: Floats) -> Floats:
        """The fit's own flux, which costs far less than the mean."""
        return self.units.flux * self._flux(w / self.units.gradient)

    def mean(self, w: Floats) -> Floats:
        return (
            self.fitted(w)
            + self._columns(w / self.units.gradient) @ self._update[1] * self.units.flux
        )

    def modes(self, w: Floats) -> Floats:
        """(count, d, modes)."""
        w = w / self.units.gradient
        measured = np.tensordot(self._columns(w), self._update[0], 1)
        flux, tangent, _ = self._model.linearised(self._fit.parameters, w)
        # Noise in the gradient shifts any fit to a bent curve, by about its variance.
        variance = self._fit.scatter.parts(flux, w)[1].sum(axis=0).mean(axis=1)
        shift = BIAS * variance / np.maximum(dots(w, w), variance / MOST_NOISE**2)
        biased = applied(tangent, shift[:, None] * w)
        modes = np.dstack([measured, self._unseen.modes(w), self._misfit * flux, biased])
        return self.units.flux * modes

    def whitener(self, w: Floats) -> Floats:
        """It turns a change of the flux into units of the noise of one more reading there."""
        w = w / self.units.gradient
        flux, tangent, _ = self._model.linearised(self._fit.parameters, w)
        return self._fit.scatter.whitener(flux, w, tangent, self._model.precision) / self.units.flux

    def noise(self, w: Floats) -> Floats:
        """That of a reading, as a share of the flux."""
        return 1 / lengths(applied(self.whitener(w), self.fitted(w)))

    def _flux(self, w: Floats) -> Floats:
        return self._model.flux(self._fit.parameters, w)

    def _columns(self, w: Floats) -> Floats:
        own = self._model.linearised(self._fit.parameters, w)[2] * self._spread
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
        now = np.pad(fit.parameters / self._spread, (0, design.shape[1] - len(fit.spread)))
        root, pull = triangular(design, fit.misses.ravel(), now)
        inverse = solve_triangular(root, np.eye(len(root)))
        return inverse, inverse @ pull

    @cached_property
    def _misfit(self) -> float:
        """The share of the flux by which neighbouring rows miss alike. No count averages it out."""
        fit = self._fit
        size = lengths(seen := fit.feet @ self._fitted.axes.T)
        if len(rows := np.flatnonzero(size > 0)) < 2:
            return 0.0
        places = np.c_[np.log(size[rows]), seen[rows] / size[rows, None]]
        near = KDTree(places).query(places, k=2)[1]
        other = np.where(near[:, 0] == np.arange(len(rows)), near[:, 1], near[:, 0])
        alike = dots(fit.misses[rows], fit.misses[rows[other]]).mean() / self.dim
        if alike * np.sqrt(len(rows) * self.dim / 2) < ALIKE:
            return 0.0
        flux, gradient = halves(self._fitted.rows[rows])
        fitted = self._flux(fit.feet[rows])
        shares = lengths(flux - self._flux(gradient)) / lengths(fitted)
        return float(alike**0.5 * np.median(shares))
