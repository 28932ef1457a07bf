"""A problem on a rectangle, posed again on eight triangles."""

from dataclasses import dataclass, replace

import numpy as np
from skfem import Mesh

from ddflux.arrays import Floats, Ints
from ddflux.equilibrium.base import Equilibrium
from ddflux.equilibrium.choice import equilibrium_set
from ddflux.equilibrium.conduction import Boundary, Conduction
from ddflux.errors import InputError
from ddflux.meshes import centroids, facet_midpoints, simplex_mesh, unit_square

_REMEDY = "Use a solver that needs no coarse mesh, such as LS-PS."


@dataclass(frozen=True, eq=False)
class Coarsening:
    """The coarse set, in RT0 × P1, and the coarse cell that holds each fine cell's centroid."""

    equilibrium: Equilibrium
    parents: Ints


def coarsen(problem: Conduction, volumes: Floats, weight: Floats) -> Coarsening:
    fine = problem.mesh
    mesh = _eight_triangles(fine, float(volumes.sum()))
    parents = _holders(mesh, centroids(fine))
    covered = np.bincount(parents, volumes, mesh.nelements)
    if not covered.all():
        raise InputError(
            f"The mesh of {fine.nelements} cells is too coarse to fill eight triangles. Refine it."
        )

    def means(values: Floats) -> Floats:
        return np.bincount(parents, volumes * values) / covered

    source = means(problem.source) if isinstance(problem.source, np.ndarray) else problem.source
    coarse = Conduction(mesh, source, _boundaries(problem, mesh))
    # The norm holds both C and 1/C, and the geometric mean treats them alike.
    return Coarsening(equilibrium_set(coarse, weight=np.exp(means(np.log(weight)))), parents)


def _eight_triangles(fine: Mesh, volume: float) -> Mesh:
    used = fine.p[:, np.unique(fine.t)]
    low, sides = used.min(axis=1), np.ptp(used, axis=1)
    if fine.dim() != 2 or abs(volume / sides.prod() - 1) > 1e-6:
        raise InputError(
            "Eight triangles cannot cover this body: it is no plane rectangle along the axes. "
            + _REMEDY
        )
    square = unit_square(2)
    return simplex_mesh(low + sides * square.p.T, square.t.T)


def _holders(mesh: Mesh, points: Floats) -> Ints:
    """For each point, the triangle in which its least barycentric coordinate is largest."""
    corners = mesh.p[:, mesh.t].transpose(2, 0, 1)
    along = np.linalg.solve(corners[:, :, 1:] - corners[:, :, :1], points - corners[:, :, :1])
    return np.minimum(along.min(axis=1), 1 - along.sum(axis=1)).argmax(axis=0)


def _boundaries(problem: Conduction, mesh: Mesh) -> list[Boundary]:
    """Each outer edge takes the one condition that all its fine facets have."""
    fine, edges = problem.mesh, mesh.boundary_facets()
    condition = np.full(fine.nfacets, -1)
    for number, boundary in enumerate(problem.boundaries):
        condition[boundary.facets] = number
    outer = fine.boundary_facets()
    sides = np.ptp(mesh.p, axis=1)[:, None, None]
    offsets = facet_midpoints(fine, outer)[:, :, None] - facet_midpoints(mesh, edges)[:, None, :]
    edge_of = np.linalg.norm(offsets / sides, axis=0).argmin(axis=1)
    inherited = np.full(len(edges), -1)
    inherited[edge_of] = condition[outer]
    if (inherited[edge_of] != condition[outer]).any() or (np.delete(condition, outer) >= 0).any():
        raise InputError(
            "Eight triangles cannot carry these boundaries: each half of a side must have one "
            "condition, and the inside of the body none. " + _REMEDY
        )
    return [
        replace(boundary, facets=edges[inherited == number])
        for number, boundary in enumerate(problem.boundaries)
    ]
