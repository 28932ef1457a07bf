"""A problem held at one field of temperatures, so that only the place is left to vary."""

import copy
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from skfem import Mesh

from ddflux.core import Floats, Ints
from ddflux.core.quantities import PLACE, STEADY, TEMPERATURE, Moment, arguments_of, evaluate
from ddflux.data.material import Material
from ddflux.equilibrium.boundaries import Boundary, Contact, Inflow, Terms
from ddflux.mesh.geometry import cell_rule, centres
from ddflux.mesh.topology import facing_corners
from ddflux.problem.loads import film_slope
from ddflux.problem.problem import Problem

# A film whose flow hardly falls with the temperature still gets this share of the others' slope.
LEAST_SLOPE = 1e-6

Field = Callable[[Floats], Floats]


def frozen_materials(problem: Problem, potential: Floats | None) -> dict[str, Material]:
    mesh, found = problem.mesh, {}
    rule = cell_rule(mesh.dim())
    for name, material in problem.materials.items():
        if material.dependence:
            corners = mesh.t[:, problem.cells[name]]
            temperature = None if potential is None else rule @ potential[corners]
            material = material.frozen(rule @ mesh.p[:, corners], temperature)
        found[name] = material
    return found


def frozen(problem: Problem, potential: Floats | None) -> Problem:
    """For a steady problem whose bodies are separated. A film is replaced by its tangent."""
    other, mesh = copy.copy(problem), problem.mesh
    other.materials = frozen_materials(problem, potential)
    if potential is None:
        return other
    other.regions = dict(problem.regions)
    for name, source in problem.sources.items():
        if TEMPERATURE in arguments_of(source):
            corners = mesh.t[:, problem.cells[name]]
            own = _at(source, _linear(mesh, corners, potential[corners]))
            other.regions[name] = replace(problem.regions[name], source=own)
    other.boundaries = {
        name: _boundary(each, mesh, potential) if TEMPERATURE in each.arguments else each
        for name, each in problem.conditions.items()
    }
    return other


def _boundary(boundary: Boundary, mesh: Mesh, potential: Floats) -> Boundary:
    corners = mesh.facets[:, boundary.facets]
    values = potential[corners]
    if isinstance(boundary, Contact):
        assert boundary.opposite is not None
        values = (values + potential[facing_corners(mesh, boundary.facets, boundary.opposite)]) / 2
        return boundary.mapped(lambda each: _at(each, _linear(mesh, corners, values)))
    temperature = _linear(mesh, corners, values)

    def flow(x: Floats) -> Floats:
        return boundary.flow(x, Moment(None, temperature(x)))

    x = centres(mesh, corners)
    slope = film_slope(boundary, x, Moment(None, temperature(x)))
    if not (boundary.fixes_level and slope.max() > 0):
        return Inflow(boundary.facets, flow)
    return _Tangent(boundary.facets, slope.clip(min=LEAST_SLOPE * slope.max()), temperature, flow)


class _Tangent(Boundary):
    """A film with one coefficient a facet, that has the true flow at the true temperature."""

    def __init__(self, facets: Ints, slope: Floats, temperature: Field, flow: Field) -> None:
        self.facets, self._slope, self._temperature, self._flow = facets, slope, temperature, flow

    @property
    def arguments(self) -> frozenset[str]:
        return frozenset({PLACE})

    def terms(self, x: Floats, moment: Moment = STEADY) -> Terms:
        slope = np.repeat(self._slope, x.shape[1] // len(self._slope))
        return Terms(0 * slope, slope, self._temperature(x) + self._flow(x) / slope)


def _at(quantity: Any, temperature: Field) -> Field:
    return lambda x: evaluate(quantity, x, "load", Moment(None, temperature(x)))


def _linear(mesh: Mesh, corners: Ints, values: Floats) -> Field:
    """For points x (d, count) that lie in these simplices in their order, equally many in each."""
    origin = mesh.p[:, corners[0]]
    edges = (mesh.p[:, corners[1:]] - origin[:, None]).T
    rises = (values[1:] - values[0]).T[..., None]
    gradient = (edges.mT @ np.linalg.solve(edges @ edges.mT, rises))[..., 0]

    def at(x: Floats) -> Floats:
        offsets = x.reshape(len(x), corners.shape[1], -1) - origin[..., None]
        found = values[0, :, None] + np.einsum("sd,dsp->sp", gradient, offsets)
        return found.reshape(x.shape[1:])

    return at
