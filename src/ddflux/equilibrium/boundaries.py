"""The kinds of boundary. Each gives its own terms, and nothing else tells them apart."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from skfem import Mesh

from ddflux.core import Floats, InputError, Ints
from ddflux.mesh.geometry import centres, facet_rule

# A number, or a function of the coordinates x, whose shape is (d, ...).
Quantity = float | Callable[[Floats], Floats]


class Terms(NamedTuple):
    """q·n = inflow + coefficient × (potential − u); or u = potential, on an essential boundary."""

    inflow: Floats
    coefficient: Floats
    potential: Floats


class Boundary(ABC):
    facets: Ints
    is_essential = False
    fixes_level = True  # whether it determines the potential's constant

    @abstractmethod
    def terms(self, x: Floats) -> Terms:
        """The terms at the points x."""

    def potential_at(self, x: Floats) -> Floats:
        return self.terms(x).potential

    @property
    def varies(self) -> bool:
        """Whether its terms may depend on the place, so that a mesh can only sample them."""
        is_known_kind = type(self) in (Value, Inflow, Convection)
        return not is_known_kind or any(map(callable, vars(self).values()))

    def on(self, facets: Ints) -> Self:
        """The same condition on other facets."""
        other = copy.copy(self)
        vars(other)["facets"] = facets
        return other


@dataclass(frozen=True, eq=False)
class Value(Boundary):
    """A given potential on `facets`, which are numbered as by scikit-fem.

    It is a number, or a function of the coordinates x with the shape (d, ...).
    """

    facets: Ints
    potential: Quantity = 0.0
    is_essential = True

    def terms(self, x: Floats) -> Terms:
        zero = np.zeros(x.shape[1:])
        return Terms(zero, zero, evaluate(self.potential, x, "boundary value"))


@dataclass(frozen=True, eq=False)
class Inflow(Boundary):
    """A given flow into the body through `facets`, per unit area: a number or a function of x."""

    facets: Ints
    density: Quantity
    fixes_level = False

    def terms(self, x: Floats) -> Terms:
        zero = np.zeros(x.shape[1:])
        return Terms(evaluate(self.density, x, "inflow"), zero, zero)


@dataclass(frozen=True, eq=False)
class Convection(Boundary):
    """An inflow of coefficient × (ambient − u) per unit area. Both may be functions of x."""

    facets: Ints
    coefficient: Quantity
    ambient: Quantity = 0.0

    def terms(self, x: Floats) -> Terms:
        coefficient = evaluate(self.coefficient, x, "convection coefficient")
        if (coefficient <= 0).any():
            raise InputError("A convection coefficient is not above 0. Leave insulated facets out.")
        return Terms(np.zeros(x.shape[1:]), coefficient, self.potential_at(x))

    def potential_at(self, x: Floats) -> Floats:
        return evaluate(self.ambient, x, "ambient potential")


class Tabulated(Boundary):
    """A boundary's terms as numbers: at its vertices if it is essential, else at midpoints.

    A convective one also has its `ambient` at the points of `facet_rule`, as (facets, d).
    """

    def __init__(self, boundary: Boundary, mesh: Mesh) -> None:
        self.facets = boundary.facets
        self.is_essential, self.fixes_level = boundary.is_essential, boundary.fixes_level
        self.vertices = np.unique(mesh.facets[:, self.facets])
        corners = self.vertices[None] if self.is_essential else mesh.facets[:, self.facets]
        self._points = centres(mesh, corners)
        self.values = boundary.terms(self._points)
        self.is_convective = self.fixes_level and not self.is_essential
        if self.is_convective:
            x = (mesh.p[:, corners.T] @ facet_rule(mesh.dim())).reshape(mesh.dim(), -1)
            self.ambient = boundary.potential_at(x).reshape(-1, mesh.dim())

    def terms(self, x: Floats) -> Terms:
        """Those of the nearest tabulated point."""
        nearest = [np.linalg.norm(self._points.T - point, axis=1).argmin() for point in x.T]
        return Terms(*(values[nearest] for values in self.values))


def evaluate(quantity: Quantity | Floats, x: Floats, name: str) -> Floats:
    given = quantity(x) if callable(quantity) else quantity
    try:
        values = np.broadcast_to(np.asarray(given, dtype=float), x.shape[1:])
    except (TypeError, ValueError):
        raise InputError(
            f"The {name} must be a number, or a function with one value for each point, such as "
            "lambda x: x[0]."
        ) from None
    if not np.isfinite(values).all():
        raise InputError(f"The {name} is not finite everywhere. Check its formula.")
    return values


def given_potential(parts: Iterable[tuple[Ints, Floats]], size: int) -> tuple[Floats, Ints]:
    """From each essential boundary's unknowns and values: all values, and the fixed unknowns.

    Where two boundaries meet, their mean is taken, so that their order does not matter.
    """
    total, count = np.zeros((2, size))
    for unknowns, values in parts:
        total[unknowns] += values
        count[unknowns] += 1
    return total / np.maximum(count, 1), np.flatnonzero(count)
