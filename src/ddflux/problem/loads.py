"""The sources, inflows, films and contacts of a problem, as flows at the points of a half."""

import copy
from collections.abc import Callable
from typing import Any, Self

import numpy as np
from scipy import sparse

from ddflux.core import Floats, Ints
from ddflux.core.quantities import TEMPERATURE, TIME, Moment, Quantity, arguments_of, evaluate
from ddflux.equilibrium.boundaries import Boundary, Contact
from ddflux.equilibrium.hybrid.half import Half, Points
from ddflux.mesh.topology import facing_corners
from ddflux.problem.problem import Problem

# Slopes are differences over this share of the temperature, or of a degree.
NUDGE = 1e-6


class Load:
    """`spread` takes its flows to the unknowns. Its points are in `members`: cells, or facets."""

    is_contact = False
    has_fixed_slope = True

    def __init__(self, name: str, given: Any, members: Ints, points: Points) -> None:
        self.name, self.given, self.members, self.points = name, given, members, points
        self.spread = points.values.T

    def density(self, moment: Moment) -> Floats:
        """For a unit of volume or of area."""
        raise NotImplementedError

    def slope(self, moment: Moment) -> Floats:
        """How the density falls with the temperature."""
        raise NotImplementedError

    def changed(self, change: Callable[[Any], Any]) -> Self:
        other = copy.copy(self)
        is_boundary = isinstance(self.given, Boundary)
        other.given = self.given.mapped(change) if is_boundary else change(self.given)
        return other

    def flows(self, values: Floats, time: float | None) -> Floats:
        return self.points.weights * self.density(Moment(time, self.points.values @ values))

    def matrix(self, values: Floats, time: float | None) -> sparse.csr_array:
        """A flow that grows with the temperature is left out, so that the matrix stays definite."""
        return self.points.matrix(self.slope(Moment(time, self.points.values @ values)).clip(min=0))


class Source(Load):
    def density(self, moment: Moment) -> Floats:
        return evaluate(self.given, self.points.x, f"source of {self.name!r}", moment)

    def slope(self, moment: Moment) -> Floats:
        if TEMPERATURE not in arguments_of(self.given):
            return np.zeros(len(self.members))
        return _falling(self.density, moment)


class Supply(Load):
    """Through a boundary that is not held."""

    def __init__(self, name: str, given: Boundary, half: Half) -> None:
        super().__init__(name, given, given.facets, half.on_facets(given.facets))
        coefficients = (getattr(each, "coefficient", 0.0) for each in given.parts)
        self.has_fixed_slope = TIME not in arguments_of(*coefficients)

    def density(self, moment: Moment) -> Floats:
        return self.given.flow(self.points.x, moment)

    def slope(self, moment: Moment) -> Floats:
        return film_slope(self.given, self.points.x, moment)


class Joint(Load):
    """Its points' values are the jump from the second side to the first, and so are its flows."""

    is_contact = True

    def __init__(self, name: str, given: Contact, half: Half) -> None:
        assert given.opposite is not None
        corners = facing_corners(half.mesh, given.facets, given.opposite)
        first, second = (
            half.on_facets(given.facets),
            half.across(given.facets, given.opposite, corners),
        )
        self._mean, jump = (first.values + second) / 2, first._replace(values=first.values - second)
        super().__init__(name, given, given.facets, jump)
        self.has_fixed_slope = TIME not in given.arguments

    def _conductance(self, values: Floats, time: float | None) -> Floats:
        return self.given.terms(self.points.x, Moment(time, self._mean @ values)).coefficient

    def flows(self, values: Floats, time: float | None) -> Floats:
        jump = self.points.values @ (values - values[0])
        return -self.points.weights * self._conductance(values, time) * jump

    def matrix(self, values: Floats, time: float | None) -> sparse.csr_array:
        return self.points.matrix(self._conductance(values, time))


def loads_of(problem: Problem, half: Half) -> list[Load]:
    found: list[Load] = []
    for name, boundary in problem.conditions.items():
        if isinstance(boundary, Contact):
            found.append(Joint(name, boundary, half))
        elif not boundary.is_essential:
            found.append(Supply(name, boundary, half))
    for name, source in problem.sources.items():
        cells = problem.cells[name]
        own: Quantity | Floats = problem.source_on(cells, source)
        if arguments_of(own) or np.any(own):  # type: ignore[arg-type]
            found.append(Source(name, own, cells, half.at_centres(cells)))
    return found


def film_slope(boundary: Boundary, x: Floats, moment: Moment) -> Floats:
    """How the inflow falls with the temperature."""
    total = np.zeros(x.shape[1:])
    for part in boundary.parts:
        if TEMPERATURE in part.arguments:
            total += _falling(lambda each, part=part: part.flow(x, each), moment)  # type: ignore[misc]
        else:
            total += part.terms(x, moment).coefficient
    return total


def _falling(flow: Callable[[Moment], Floats], moment: Moment) -> Floats:
    assert moment.temperature is not None
    nudge = NUDGE * np.maximum(abs(moment.temperature), 1.0)
    return (flow(moment) - flow(moment._replace(temperature=moment.temperature + nudge))) / nudge
