"""The paper's exact solution, for any law and dimension, and errors measured against it."""

from dataclasses import dataclass

import numpy as np

from ddflux.core import Floats
from ddflux.equilibrium.fields import Fields
from ddflux.laws.base import Law


@dataclass(frozen=True)
class Errors:
    """Relative L² errors of u, ∇u, q and div q; a non-conforming flux has no divergence."""

    l2: float
    h1: float
    flux: float
    div: float | None


@dataclass(frozen=True)
class Manufactured:
    """u = Π sin πx_i on the unit square or cube, with the source that `law` needs for it.

    Coordinates x have the shape (d, ...), and so have the vectors that come back.
    """

    law: Law

    def potential(self, x: Floats) -> Floats:
        return _derivative(x)

    def gradient(self, x: Floats) -> Floats:
        return np.array([_derivative(x, axis) for axis in range(len(x))])

    def flux(self, x: Floats) -> Floats:
        return np.moveaxis(self.law.flux(np.moveaxis(self.gradient(x), 0, -1)), -1, 0)

    def source(self, x: Floats) -> Floats:
        """f = −div κ(∇u) = −Σ ∂κ_i/∂w_j ∂_i∂_j u."""
        tangent = self.law.tangent(np.moveaxis(self.gradient(x), 0, -1))
        terms = [tangent[..., i, j] * _derivative(x, i, j) for i, j in np.ndindex(len(x), len(x))]
        return -np.sum(terms, axis=0)

    def errors(self, fields: Fields) -> Errors:
        """The relative L² errors `l2`, `h1`, `flux` and `div` of u, ∇u, q and div q."""
        at = fields.at_quadrature()

        def relative(found: Floats, exact: Floats, squared_norm: float | None = None) -> float:
            squared_norm = squared_norm or float((exact**2 * at.dx).sum())
            return float(np.sqrt(((found - exact) ** 2 * at.dx).sum() / squared_norm))

        dim = len(at.x)
        return Errors(
            l2=relative(at.potential, self.potential(at.x), 0.5**dim),
            h1=relative(at.gradient, self.gradient(at.x), dim * np.pi**2 * 0.5**dim),
            flux=relative(at.flux, self.flux(at.x)),
            div=None if at.divergence is None else relative(at.divergence, -self.source(at.x)),
        )


def _derivative(x: Floats, *axes: int) -> Floats:
    product = np.ones(x.shape[1:])
    for axis, coordinate in enumerate(x):
        order = axes.count(axis)
        wave = np.cos if order == 1 else np.sin
        product *= (1, np.pi, -(np.pi**2))[order] * wave(np.pi * coordinate)
    return product
