"""A linear material, r = K w: a known conductivity, or samples that show no curvature."""

import numpy as np

from ddflux.core import Floats, halves
from ddflux.data.base import Assignment, off_samples
from ddflux.data.surfaces.base import Distance, Surface


class Linear(Surface):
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
        return off_samples(np.hstack([w @ self.conductivity.T, w]), z.shape[1])

    def flux_for(self, gradient: Floats) -> Floats:
        return gradient @ self.conductivity.T

    def gradient_for(self, flux: Floats) -> Floats:
        return flux @ np.linalg.inv(self.conductivity).T

    def tangent(self, gradient: Floats) -> Floats:
        return np.broadcast_to(self.conductivity, (len(gradient), self.dim, self.dim))

    def distance(self, z: Floats) -> Distance:
        """Half of |q − K∇u|², in the norm of K's inverse."""
        means, inverse = self.norm.means(z), np.linalg.inv(self.conductivity + self.conductivity.T)
        miss = halves(means)[0] - self.flux_for(halves(means)[1])
        by_flux = 2 * miss @ inverse
        target = means - np.hstack([by_flux, -by_flux @ self.conductivity]) / (
            2 * self.norm.scale**2
        )
        squared = np.einsum("ij,ij->i", miss, by_flux) / 2 + self.norm.squares(z[:, 2 * self.dim :])
        return Distance(squared, off_samples(target, z.shape[1]))

    def slope(self, z: Floats) -> Floats:
        return np.full(len(z), np.sqrt(self._gains[0] * self._gains[-1]))
