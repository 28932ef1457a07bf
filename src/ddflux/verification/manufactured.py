"""An exact solution with the source that a law needs for it, and errors measured against it."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from ddflux.core import Floats, InputError
from ddflux.domains.base import GRADIENT_STEP, Domain, differences, second_differences
from ddflux.domains.box import Square
from ddflux.equilibrium.fields import Fields
from ddflux.laws.base import Law

# A source below this share of flux over length is the rounding of one that is zero.
NO_SOURCE = 1e-6


@dataclass(frozen=True)
class Errors:
    """Relative L² errors of u, ∇u, q and div q.

    `div` is None for a non-conforming flux, which has no divergence, and where the source is zero.
    """

    l2: float
    h1: float
    flux: float
    div: float | None


@dataclass(frozen=True)
class Manufactured:
    """An exact solution u, with the source that `law` needs for it.

    `solution` is a `Domain`, or a function u(x) whose derivatives are then taken by differences.
    By default it is the paper's Π sin πx_i, in any dimension. Coordinates x have the shape
    (d, ...), and so have the vectors that come back.
    """

    law: Law
    solution: Domain | Callable[[Floats], Floats] = field(default_factory=Square)

    def __post_init__(self) -> None:
        given = self.solution
        if isinstance(given, type) or not (isinstance(given, Domain) or callable(given)):
            raise InputError("solution must be a function of x, or a Domain such as LShape().")

    def potential(self, x: Floats) -> Floats:
        u = self.solution
        return u.potential(x) if isinstance(u, Domain) else u(x)

    def gradient(self, x: Floats) -> Floats:
        u = self.solution
        return (
            np.asarray(u.gradient(x)) if isinstance(u, Domain) else differences(u, x, GRADIENT_STEP)
        )

    def flux(self, x: Floats) -> Floats:
        return np.moveaxis(self.law.flux(np.moveaxis(self.gradient(x), 0, -1)), -1, 0)

    def source(self, x: Floats) -> Floats:
        """f = −div κ(∇u) = −Σ ∂κ_i/∂w_j ∂_i∂_j u."""
        u = self.solution
        hessian = u.hessian(x) if isinstance(u, Domain) else second_differences(u, x)
        tangent = self.law.tangent(np.moveaxis(self.gradient(x), 0, -1))
        terms = [tangent[..., i, j] * hessian[i][j] for i, j in np.ndindex(len(x), len(x))]
        return -np.sum(terms, axis=0)

    def errors(self, fields: Fields) -> Errors:
        """The L² errors `l2`, `h1`, `flux` and `div` of u, ∇u, q and div q.

        Each is relative to the exact field's norm on the same mesh, or absolute if that is zero.
        """
        at = fields.at_quadrature()

        def norm(values: Floats) -> float:
            return float(np.sqrt((values**2 * at.dx).sum()))

        def relative(found: Floats, exact: Floats) -> float:
            return norm(found - exact) / (norm(exact) or 1.0)

        flux, div = self.flux(at.x), None
        if at.divergence is not None:
            source, length = self.source(at.x), at.dx.sum() ** (1 / len(at.x))
            if norm(source) * length > NO_SOURCE * norm(flux):
                div = relative(at.divergence, -source)
        return Errors(
            l2=relative(at.potential, self.potential(at.x)),
            h1=relative(at.gradient, self.gradient(at.x)),
            flux=relative(at.flux, flux),
            div=div,
        )
