"""How the readings scatter: a sum of six kinds of noise, whose sizes the fit finds.

Flux and gradient may each have noise that is a share of the vector, a share of each component, or
of one size throughout. That of the gradient shows in the flux through the material's tangent.
"""

from dataclasses import dataclass

import numpy as np

from ddflux.core import Floats, dots, halves, lengths

# A component that is zero has this share of the variance that the whole vector would have.
FLATTEST = 1e-4
# A first guess gives the gradient no more noise than this share: it is what an experiment sets.
OF_GRADIENT = 0.1
# A first guess: noise of one size rules in this share of the rows, the weakest.
WEAKEST = 0.1
# A flux that reads zero is below this share of the weakest other. No fit gains by going lower.
UNREAD = 0.01


@dataclass(frozen=True, eq=False)
class Scatter:
    variances: Floats  # (2, 3): of the flux and of the gradient, by kind
    least: float = 0.0  # the variance of a flux, however small

    @classmethod
    def guessed(cls, rows: Floats, share: float) -> "Scatter":
        shares = np.array([[share], [min(share, OF_GRADIENT)]])
        weak = [np.quantile(size[size > 0], WEAKEST) for size in map(lengths, halves(rows))]
        flux = lengths(halves(rows)[0])
        least = 0.0 if flux.all() else (UNREAD * flux[flux > 0].min()) ** 2
        return cls(np.array([[1.0, 0.1, size**2] for size in weak]) * shares**2 / 2, least)

    def parts(self, flux: Floats, gradient: Floats) -> Floats:
        """The variance of each reading by kind, as (2, 3, count, d)."""
        readings = np.array([flux, gradient]) ** 2
        whole = np.broadcast_to(readings.sum(axis=2, keepdims=True), readings.shape)
        kinds = np.stack([whole, readings + FLATTEST * whole, np.ones_like(whole)], axis=1)
        return kinds * self.variances[..., None, None]

    def whitener(self, flux: Floats, gradient: Floats, tangent: Floats, precision: float) -> Floats:
        """(count, d, d): it turns a row's miss in the flux into independent unit noise."""
        of_flux, of_gradient = self.parts(flux, gradient).sum(axis=1)
        covariance = tangent * of_gradient[:, None, :] @ tangent.mT
        least = precision**2 * dots(flux, flux) + 1e-12 * np.einsum("nii->n", covariance)
        diagonal = (of_flux + least[:, None] + self.least)[..., None] * np.eye(flux.shape[1])
        return np.linalg.inv(np.linalg.cholesky(covariance + diagonal))

    def as_gradient(self, flux: Floats, gradient: Floats) -> Floats:
        """The noise of both readings, as that of one component of the gradient."""
        of_flux, of_gradient = self.parts(flux, gradient).sum(axis=1).mean(axis=2)
        share = of_flux / np.maximum(dots(flux, flux), of_flux)
        return np.sqrt(of_gradient + share * dots(gradient, gradient))

    def scaled(self, factors: Floats | float) -> "Scatter":
        # No kind vanishes for good, and a row of zeros keeps a variance.
        return Scatter(
            np.maximum(self.variances * factors, np.finfo(float).tiny ** 0.8), self.least
        )
