"""The kinds of boundary. Each gives its own terms, and nothing else tells them apart."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self

import numpy as np
from scipy.constants import Stefan_Boltzmann
from skfem import Mesh

from ddflux.core import Floats, InputError, Ints, require_kind
from ddflux.core.quantities import (
    PLACE,
    STEADY,
    TEMPERATURE,
    Moment,
    Quantity,
    arguments_of,
    evaluate,
    multiple,
)
from ddflux.mesh.geometry import centres
from ddflux.mesh.measure import Measure


class Terms(NamedTuple):
    """q·n = inflow + coefficient × (potential − u); or u = potential, on an essential boundary."""

    inflow: Floats
    coefficient: Floats
    potential: Floats


class Boundary(ABC):
    facets: Ints
    is_essential = False
    fixes_level = True  # whether it determines the potential's constant
    opposite: Ints | None = None  # of a contact in a parted mesh
    most = np.inf  # a contact that conducts better than this is as good as perfect
    fields: tuple[str, ...] = ()  # the names of its quantities

    @abstractmethod
    def terms(self, x: Floats, moment: Moment = STEADY) -> Terms:
        """The terms at the points x."""

    def potential_at(self, x: Floats, moment: Moment = STEADY) -> Floats:
        return self.terms(x, moment).potential

    def flow(self, x: Floats, moment: Moment) -> Floats:
        """The inflow per unit area, at the moment's temperature."""
        assert moment.temperature is not None
        inflow, coefficient, potential = self.terms(x, moment)
        return inflow + coefficient * (potential - moment.temperature)

    @property
    def parts(self) -> tuple["Boundary", ...]:
        return (self,)

    @property
    def faces(self) -> Ints:
        """Its facets, with those opposite them."""
        return self.facets if self.opposite is None else np.r_[self.facets, self.opposite]

    @property
    def quantities(self) -> list[Any]:
        return [getattr(part, name) for part in self.parts for name in part.fields]

    @property
    def arguments(self) -> frozenset[str]:
        """Which of x, t and T its terms depend on."""
        return arguments_of(*self.quantities)

    @property
    def varies(self) -> bool:
        """Whether its terms may depend on the place, so that a mesh can only sample them."""
        return PLACE in self.arguments

    def on(self, facets: Ints) -> Self:
        """The same condition on other facets."""
        return self._with(facets=facets)

    def mapped(self, change: Callable[[Any], Any]) -> Self:
        """With each of its quantities changed."""
        return self._with(**{name: change(getattr(self, name)) for name in self.fields})

    def placed(self, area: float, absolute_zero: float | None) -> "Boundary":
        """In a problem that gives it this area, and whose temperatures have this zero."""
        return self

    def __add__(self, other: "Boundary") -> "Combined":
        require_kind("What is added to a boundary", other, "terms", "another boundary")
        return Combined(self.facets, (*self.parts, *other.parts))

    def _with(self, **values: object) -> Self:
        other = copy.copy(self)
        vars(other).update(values)
        return other


@dataclass(frozen=True, eq=False)
class Value(Boundary):
    """A given potential on `facets`, which are numbered as by scikit-fem.

    It is a number, or a function of the coordinates x with the shape (d, ...).
    """

    facets: Ints
    potential: Quantity = 0.0
    is_essential = True
    fields = ("potential",)

    def terms(self, x: Floats, moment: Moment = STEADY) -> Terms:
        zero = np.zeros(x.shape[1:])
        return Terms(zero, zero, evaluate(self.potential, x, "boundary value", moment))


@dataclass(frozen=True, eq=False)
class Inflow(Boundary):
    """A given flow into the body through `facets`, per unit area: a number or a function of x."""

    facets: Ints
    density: Quantity
    fixes_level = False
    fields = ("density",)

    def terms(self, x: Floats, moment: Moment = STEADY) -> Terms:
        zero = np.zeros(x.shape[1:])
        return Terms(evaluate(self.density, x, "inflow", moment), zero, zero)


@dataclass(frozen=True, eq=False)
class Power(Boundary):
    """A `total` inflow, spread evenly over `facets`. It needs a `Problem`."""

    facets: Ints
    total: Quantity
    fixes_level = False
    fields = ("total",)

    def terms(self, x: Floats, moment: Moment = STEADY) -> Terms:
        raise InputError("A Power needs a Problem. In a Conduction, give an Inflow per unit area.")

    def placed(self, area: float, absolute_zero: float | None) -> Inflow:
        if PLACE in self.arguments or TEMPERATURE in self.arguments:
            raise InputError("a power is a total, so it may vary in time only. Give an inflow.")
        return Inflow(self.facets, multiple(self.total, 1 / area))


@dataclass(frozen=True, eq=False)
class Convection(Boundary):
    """An inflow of coefficient × (ambient − u) per unit area. Both may be functions of x."""

    facets: Ints
    coefficient: Quantity
    ambient: Quantity = 0.0
    fields = ("coefficient", "ambient")

    def terms(self, x: Floats, moment: Moment = STEADY) -> Terms:
        coefficient = evaluate(self.coefficient, x, "convection coefficient", moment)
        # One that varies may be zero for a while, as before a fan starts.
        if (coefficient <= 0 if moment is STEADY else coefficient < 0).any():
            raise InputError("A convection coefficient is not above 0. Leave insulated facets out.")
        return Terms(np.zeros(x.shape[1:]), coefficient, self.potential_at(x, moment))

    def potential_at(self, x: Floats, moment: Moment = STEADY) -> Floats:
        return evaluate(self.ambient, x, "ambient potential", moment)


@dataclass(frozen=True, eq=False)
class Radiation(Boundary):
    """An inflow of emissivity × σ × (ambient⁴ − T⁴) per unit area, in SI units.

    It needs a `Problem` with a `temperature_unit`. `+` joins it to a `Convection` or an `Inflow`.
    """

    facets: Ints
    emissivity: Quantity
    ambient: Quantity
    absolute_zero: float | None = field(default=None, init=False, repr=False)
    fields = ("emissivity", "ambient")

    @property
    def arguments(self) -> frozenset[str]:
        return super().arguments | {TEMPERATURE}

    def terms(self, x: Floats, moment: Moment = STEADY) -> Terms:
        if self.absolute_zero is None or moment.temperature is None:
            raise InputError(
                "Radiation needs a Problem with a temperature_unit, and solve_problem."
            )
        emissivity = evaluate(self.emissivity, x, "emissivity", moment)
        if not ((emissivity >= 0) & (emissivity <= 1)).all():
            raise InputError("An emissivity is not between 0 and 1. Give it as a share.")
        ambient = self.potential_at(x, moment)
        if (far := ambient - self.absolute_zero).min() < 0:
            raise InputError("An ambient is below absolute zero. Check the temperature_unit.")
        # An iteration may pass absolute zero on its way, where the flow must lead it back.
        near = abs(moment.temperature - self.absolute_zero)
        coefficient = Stefan_Boltzmann * emissivity * (far**2 + near**2) * (far + near)
        return Terms(np.zeros(x.shape[1:]), coefficient, ambient)

    def potential_at(self, x: Floats, moment: Moment = STEADY) -> Floats:
        return evaluate(self.ambient, x, "ambient temperature", moment)

    def placed(self, area: float, absolute_zero: float | None) -> Self:
        if absolute_zero is None:
            raise InputError(
                "radiation needs absolute temperatures. Set temperature_unit to C or K."
            )
        return self._with(absolute_zero=absolute_zero)


@dataclass(frozen=True, eq=False)
class Contact(Boundary):
    """A flow of conductance × the temperature's jump, per unit area, across inner `facets`.

    It needs a `Problem`, which parts the mesh there. `sides` names the two materials, and the flow
    counts from the first to the second.
    """

    facets: Ints
    conductance: Quantity
    sides: tuple[str, str] | None = None
    # Once the mesh is parted, `facets` are the first side's, and these face them one by one.
    opposite: Ints | None = field(default=None, init=False, repr=False)
    fixes_level = False
    fields = ("conductance",)

    def terms(self, x: Floats, moment: Moment = STEADY) -> Terms:
        conductance, zero = evaluate(self.conductance, x, "conductance", moment), 0.0 * x[0]
        if (conductance <= 0 if moment is STEADY else conductance < 0).any():
            raise InputError("A contact's conductance is not above 0. Check its formula.")
        return Terms(zero, np.minimum(conductance, self.most), zero)

    def limited(self, most: float) -> Self:
        return self._with(most=most)

    def facing(self, facets: Ints, opposite: Ints) -> Self:
        order = np.argsort(facets)
        return self._with(facets=facets[order], opposite=opposite[order])


class Combined(Boundary):
    """Several inflows through the same facets. To the two sets, they are one film or one inflow."""

    def __init__(self, facets: Ints, parts: tuple[Boundary, ...]) -> None:
        if any(each.is_essential or isinstance(each, Contact) for each in parts):
            raise InputError("Only Inflow, Power, Convection and Radiation can be added together.")
        if not all(np.array_equal(each.facets, facets) for each in parts):
            raise InputError("Boundaries that are added together must have the same facets.")
        self.facets, self._parts = facets, parts
        self.fixes_level = any(each.fixes_level for each in parts)

    @property
    def parts(self) -> tuple[Boundary, ...]:
        return self._parts

    @property
    def arguments(self) -> frozenset[str]:
        return frozenset().union(*(each.arguments for each in self.parts))

    def terms(self, x: Floats, moment: Moment = STEADY) -> Terms:
        inflows, coefficients, potentials = np.stack([p.terms(x, moment) for p in self.parts], 1)
        inflow, coefficient = inflows.sum(axis=0), coefficients.sum(axis=0)
        if not self.fixes_level:
            return Terms(inflow, coefficient, 0.0 * inflow)
        ambient = (inflow + (coefficients * potentials).sum(axis=0)) / coefficient
        return Terms(0.0 * inflow, coefficient, ambient)

    def flow(self, x: Floats, moment: Moment) -> Floats:
        return np.sum([each.flow(x, moment) for each in self.parts], axis=0)

    def on(self, facets: Ints) -> Self:
        return self._with(facets=facets, _parts=tuple(each.on(facets) for each in self.parts))

    def mapped(self, change: Callable[[Any], Any]) -> Self:
        return self._with(_parts=tuple(each.mapped(change) for each in self.parts))

    def placed(self, area: float, absolute_zero: float | None) -> Self:
        return self._with(_parts=tuple(each.placed(area, absolute_zero) for each in self.parts))


class Tabulated(Boundary):
    """A boundary's terms as numbers: at its vertices if it is essential, else at midpoints.

    A convective one also has its `ambient` at the points of `Measure.facet_rule`, as (facets, d).
    A contact is a film too. Its ambient is zero, and counts from the potential on its other face.
    """

    def __init__(self, boundary: Boundary, mesh: Mesh, measure: Measure | None = None) -> None:
        self.facets, self.opposite = boundary.facets, boundary.opposite
        self.most = boundary.most
        self.is_essential, self.fixes_level = boundary.is_essential, boundary.fixes_level
        self.vertices = np.unique(mesh.facets[:, self.facets])
        corners = self.vertices[None] if self.is_essential else mesh.facets[:, self.facets]
        self._points = centres(mesh, corners)
        self.values = boundary.terms(self._points)
        self.is_convective = self.fixes_level and not self.is_essential
        self.is_film = self.is_convective or self.opposite is not None
        if self.is_film:
            rule = (measure or Measure(mesh)).facet_rule(self.facets)
            x = np.einsum("fpc,icf->ifp", rule, mesh.p[:, corners]).reshape(mesh.dim(), -1)
            self.ambient = boundary.potential_at(x).reshape(-1, mesh.dim())

    @property
    def arguments(self) -> frozenset[str]:
        return frozenset({PLACE})

    def terms(self, x: Floats, moment: Moment = STEADY) -> Terms:
        """Those of the nearest tabulated point."""
        nearest = [np.linalg.norm(self._points.T - point, axis=1).argmin() for point in x.T]
        return Terms(*(values[nearest] for values in self.values))


def given_potential(parts: Iterable[tuple[Ints, Floats]], size: int) -> tuple[Floats, Ints]:
    """From each essential boundary's unknowns and values: all values, and the fixed unknowns.

    Where two boundaries meet, their mean is taken, so that their order does not matter.
    """
    total, count = np.zeros((2, size))
    for unknowns, values in parts:
        total[unknowns] += values
        count[unknowns] += 1
    fixed = np.flatnonzero(count > 0)
    total[fixed] /= count[fixed]
    return total, fixed
