"""The part of a problem that is known for certain, in the terms of the equilibrium set."""

from dataclasses import dataclass

import numpy as np

from ddflux import readers
from ddflux.arrays import Floats
from ddflux.equilibrium.conduction import Boundary, Conduction, Convection, Inflow, Quantity, Value
from ddflux.meshes import centroids, facet_indices, simplex_mesh


@dataclass(frozen=True, eq=False)
class Body:
    """`conduction` has potentials relative to `level`, so that a large offset costs no digits."""

    conduction: Conduction
    level: float
    source: Floats  # one value a cell


def body_of(problem: readers.Problem) -> Body:
    mesh = simplex_mesh(problem.mesh.points, problem.mesh.simplices)
    centres, source = centroids(mesh).T, np.empty(mesh.nelements)
    for material in problem.materials:
        source[material.cells] = material.source(centres[material.cells])
    level = _level(problem)
    numbers = facet_indices(mesh, np.vstack([b.facets for b in problem.boundaries]))
    ends = np.cumsum([len(b.facets) for b in problem.boundaries])
    boundaries: list[Boundary] = []
    for boundary, facets in zip(problem.boundaries, np.split(numbers, ends[:-1]), strict=True):
        match boundary.condition:
            case readers.Value(potential):
                boundaries.append(Value(facets, _quantity(potential, level)))
            case readers.Inflow(density):
                boundaries.append(Inflow(facets, _quantity(density)))
            case readers.Convection(coefficient, ambient):
                exchange = _quantity(coefficient), _quantity(ambient, level)
                boundaries.append(Convection(facets, *exchange))
    return Body(Conduction(mesh, source, boundaries), level, source)


def _quantity(formula: readers.Formula, less: float = 0.0) -> Quantity:
    return lambda x: formula(np.moveaxis(x, 0, -1)) - less


def _level(problem: readers.Problem) -> float:
    """The middle of the given potentials."""
    given = []
    for boundary in problem.boundaries:
        corners = problem.mesh.points[boundary.facets]
        match boundary.condition:
            case readers.Value(potential):
                given.append(potential(corners).ravel())
            case readers.Convection(_, ambient):
                given.append(ambient(corners.mean(axis=1)))
    values = np.concatenate(given)
    return float(values.min() / 2 + values.max() / 2)
