"""The part of a problem that is known for certain, in the terms of the equilibrium set."""

import numpy as np

from ddflux import readers
from ddflux.equilibrium.conduction import Boundary, Conduction, Convection, Inflow, Quantity, Value
from ddflux.meshes import centroids, facet_indices, simplex_mesh


def conduction_of(problem: readers.Problem) -> Conduction:
    mesh = simplex_mesh(problem.mesh.points, problem.mesh.simplices)
    centres, source = centroids(mesh).T, np.empty(mesh.nelements)
    for material in problem.materials:
        source[material.cells] = material.source(centres[material.cells])
    numbers = facet_indices(mesh, np.vstack([b.facets for b in problem.boundaries]))
    ends = np.cumsum([len(b.facets) for b in problem.boundaries])
    boundaries: list[Boundary] = []
    for boundary, facets in zip(problem.boundaries, np.split(numbers, ends[:-1]), strict=True):
        match boundary.condition:
            case readers.Value(potential):
                boundaries.append(Value(facets, _quantity(potential)))
            case readers.Inflow(density):
                boundaries.append(Inflow(facets, _quantity(density)))
            case readers.Convection(coefficient, ambient):
                exchange = _quantity(coefficient), _quantity(ambient)
                boundaries.append(Convection(facets, *exchange))
    return Conduction(mesh, source, boundaries)


def _quantity(formula: readers.Formula) -> Quantity:
    return lambda x: formula(np.moveaxis(x, 0, -1))
