"""A linear material, r = K w: a known conductivity, or samples that show no curvature."""

import copy
from typing import Self

import numpy as np

from ddflux.arrays import Floats
from ddflux.data.base import NO_SAMPLE, Assignment, widened
from ddflux.data.surface import Surface


class Linear(Surface):
    """The plane r = K w, where K is a (d, d) `conductivity` that need not be symmetric."""

    def __init__(self, conductivity: Floats) -> None:
        self.conductivity = conductivity
        self.dim = len(conductivity)
        _, self._gains, axes = np.linalg.svd(conductivity)
        self._axes = axes.T
        self._weight = np.ones((1, 1))

    def with_weight(self, weight: float | Floats) -> Self:
        other = copy.copy(self)
        other._weight = np.reshape(weight, (-1, 1))
        return other

    def project(self, z: Floats, near: Assignment | None = None) -> Assignment:
        """Solve (KᵀK + C²) w = Kᵀq + C² ∇u, in the axes that make KᵀK diagonal."""
        d, squared = self.dim, self._weight**2
        load = z[:, :d] @ self.conductivity + squared * z[:, d : 2 * d]
        w = (load @ self._axes / (self._gains**2 + squared)) @ self._axes.T
        state = widened(np.hstack([w @ self.conductivity.T, w]), z.shape[1])
        return Assignment(state, np.full(len(z), NO_SAMPLE, dtype=np.int32))

    def slope(self, z: Floats) -> Floats:
        return np.full(len(z), np.sqrt(self._gains[0] * self._gains[-1]))
