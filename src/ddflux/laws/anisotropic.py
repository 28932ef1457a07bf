"""A law whose flux is not parallel to the gradient."""

from dataclasses import dataclass

import numpy as np

from ddflux.core import Floats
from ddflux.laws.base import Law

# Orthonormal rows, oblique to the mesh's axes.
_AXES = {
    1: np.array([[1.0]]),
    2: np.array([[4.0, 3.0], [-3.0, 4.0]]) / 5,
    3: np.array([[2.0, 2.0, 1.0], [-2.0, 1.0, 2.0], [1.0, -2.0, 2.0]]) / 3,
}
_CONDUCTIVITIES = np.array([4.0, 1.0, 2.0])


@dataclass(frozen=True)
class Anisotropic(Law):
    """κ(w) = Σ k_i (x_i + ½ arctan x_i) a_i, with x_i = a_i · w and k = 4, 1, 2 on oblique axes."""

    name = "anisotropic"

    def flux(self, gradient: Floats) -> Floats:
        axes = _AXES[gradient.shape[-1]]
        along = gradient @ axes.T
        return (_CONDUCTIVITIES[: len(axes)] * (along + np.arctan(along) / 2)) @ axes

    def tangent(self, gradient: Floats) -> Floats:
        axes = _AXES[gradient.shape[-1]]
        slopes = _CONDUCTIVITIES[: len(axes)] * (1 + 0.5 / (1 + (gradient @ axes.T) ** 2))
        return (axes.T * slopes[..., None, :]) @ axes
