"""A linear material, r = K w: a known conductivity, or samples that show no curvature."""

import numpy as np

from ddflux.core import Floats, dots, halves
from ddflux.core.tensors import through
from ddflux.data.base import Assignment, off_samples
from ddflux.data.surfaces.base import Monotone


class Linear(Monotone):
    """The plane r = K w, where K is a (d, d) `conductivity` that need not be symmetric."""

    def __init__(self, conductivity: Floats) -> None:
        super().__init__(len(conductivity))
        self.conductivity = conductivity
        _, self._gains, axes = np.linalg.svd(conductivity)
        self._axes = axes.T

    def project(self, z: Floats, near: Assignment | None = None) -> Assignment:
        """Solve (KᵀK + C²) w = Kᵀq + C² ∇u, in the axes that make KᵀK diagonal."""
        (flux, gradient), squared = halves(self.norm.means(z)), self.norm.weight[..., None] ** 2
        load = flux @ self.conductivity + squared * gradient
        w = (load @ self._axes / (self._gains**2 + squared)) @ self._axes.T
        return off_samples(np.hstack([self.flux_for(w), w]), z.shape[1])

    def flux_for(self, gradient: Floats) -> Floats:
        return through(self.conductivity, gradient)

    def gradient_for(self, flux: Floats) -> Floats:
        return through(_inverse(self.conductivity), flux)

    def tangent(self, gradient: Floats) -> Floats:
        return np.broadcast_to(self.conductivity, (len(gradient), self.dim, self.dim))

    def gap(self, flux: Floats, gradient: Floats) -> tuple[Floats, Floats, Floats]:
        """Half of |q − K∇u|², in the norm of the inverse of K's symmetric part."""
        miss = flux - self.flux_for(gradient)
        by_flux = through(_inverse((self.conductivity + self.conductivity.T) / 2), miss)
        return dots(miss, by_flux) / 2, by_flux, through(-self.conductivity.T, by_flux)

    def slope(self, z: Floats) -> Floats:
        return np.full(len(z), np.sqrt(self._gains[0] * self._gains[-1]))


def _inverse(matrix: Floats) -> Floats:
    return np.linalg.inv(matrix).astype(np.float64)
