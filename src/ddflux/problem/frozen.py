"""A problem held at one field of temperatures, so that only the place is left to vary."""

import copy
from collections.abc import Callable, Mapping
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
from ddflux.problem.nonlinear import Settled
from ddflux.problem.problem import Problem

# A film whose flow hardly falls with the temperature still gets this share of the others' slope.
LEAST_SLOPE = 1e-6

Field = Callable[[Floats], Floats]


def frozen_materials(problem: Problem, potential: Floats | None) -> dict[str, Material]:
    """Each cell with its mean conductivity."""
    mesh, found = problem.mesh, {}
    rule = cell_rule(mesh.dim())
    for name, material in problem.materials.items():
        if material.dependence:
            corners = mesh.t[:, problem.cells[name]]
            temperature = None if potential is None else rule @ potential[corners]
            material = material.frozen(rule @ mesh.p[:, corners], temperature)
        found[name] = material
    return found


def measured_materials(
    problem: Problem, linearised: Mapping[str, Material], potential: Floats | None
) -> dict[str, Material]:
    """Those, but with the true gradients where they are to be compared with samples."""
    lacking = [
        n
        for n, each in problem.materials.items()
        if each.measurements and not linearised[n].measurements
    ]
    means = frozen_materials(problem, potential) if lacking else {}
    return {name: means[name] if name in lacking else each for name, each in linearised.items()}


def frozen(problem: Problem, settled: Settled | None) -> Problem:
    """For a steady problem whose bodies are separated. A film is replaced by its tangent."""
    other, mesh = copy.copy(problem), problem.mesh
    if settled is None:
        other.materials = frozen_materials(problem, None)
        return other
    potential = settled.potential
    other.materials = dict(zip(problem.materials, settled.materials, strict=True))
    other.regions = dict(problem.regions)
    for name, source in problem.sources.items():
        if TEMPERATURE in arguments_of(source):
            corners = mesh.t[:, problem.cells[name]]
            own = _at(source, _linear(mesh, corners, potential[corners]))
            other.regions[name] = replace(problem.regions[name], source=own)
    other.boundaries = {n: _boundary(each, mesh, settled) for n, each in problem.conditions.items()}
    return other


def _boundary(boundary: Boundary, mesh: Mesh, settled: Settled) -> Boundary:
    potential, corners = settled.potential, mesh.facets[:, boundary.facets]
    slopes = settled.slopes[corners].mean(axis=0)
    is_film = boundary.fixes_level and not boundary.is_essential
    if TEMPERATURE not in boundary.arguments and not (is_film and (slopes != 1).any()):
        return boundary
    values = potential[corners]
    if isinstance(boundary, Contact):
        assert boundary.opposite is not None
        values = (values + potential[facing_corners(mesh, boundary.facets, boundary.opposite)]) / 2
        return boundary.mapped(lambda each: _at(each, _linear(mesh, corners, values)))
    temperature = _linear(mesh, corners, values)

    def flow(x: Floats) -> Floats:
        return boundary.flow(x, Moment(None, temperature(x)))

    x = centres(mesh, corners)
    slope = film_slope(boundary, x, Moment(None, temperature(x))) / slopes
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
