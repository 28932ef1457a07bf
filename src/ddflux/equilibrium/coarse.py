"""A problem on a rectangle, posed again on eight triangles."""

import numpy as np
from skfem import Mesh

from ddflux.core import Floats, InputError, Ints, distinct
from ddflux.equilibrium.base import Equilibrium
from ddflux.equilibrium.boundaries import Tabulated
from ddflux.equilibrium.build import equilibrium_set
from ddflux.equilibrium.conduction import Conduction, Loads
from ddflux.mesh.build import simplex_mesh, unit_square
from ddflux.mesh.geometry import centroids, facet_midpoints
from ddflux.mesh.locate import barycentric

_REMEDY = "Use a solver that needs no coarse mesh, such as LS-PS."


def coarsen(equilibrium: Equilibrium) -> tuple[Equilibrium, Ints]:
    """The coarse set, in RT0 × P1, and the coarse cell that holds each fine cell's centroid."""
    loads, volumes, fine = equilibrium.loads, equilibrium.volumes, equilibrium.loads.mesh
    mesh = _eight_triangles(fine, float(volumes.sum()))
    parents = barycentric(mesh.p.T[mesh.t.T], centroids(fine).T)[1].argmax(axis=1)
    covered = np.bincount(parents, volumes, mesh.nelements)
    if not covered.all():
        raise InputError(
            f"The mesh of {fine.nelements} cells is too coarse to fill eight triangles. Refine it."
        )

    def means(values: Floats) -> Floats:
        return np.bincount(parents, volumes * values) / covered

    # A source that was a function is taken at the coarse centroids, as the fine mesh takes it.
    offsets = centroids(fine)[:, None] - centroids(mesh)[..., None]
    nearest = np.linalg.norm(offsets, axis=0).argmin(axis=1)
    source = means(loads.source) if loads.is_source_by_cell else loads.source[nearest]
    coarse = Conduction(mesh, source, _boundaries(loads, mesh))
    # The norm holds both C and 1/C, and the geometric mean treats them alike.
    weight = np.exp(means(np.log(equilibrium.weight)))
    return equilibrium_set(coarse, weight=weight), parents


def _eight_triangles(fine: Mesh, volume: float) -> Mesh:
    used = fine.p[:, distinct(fine.t)]
    low, sides = used.min(axis=1), np.ptp(used, axis=1)
    if fine.dim() != 2 or abs(volume / sides.prod() - 1) > 1e-6:
        raise InputError(
            "Eight triangles cannot cover this body: it is no plane rectangle along the axes. "
            + _REMEDY
        )
    square = unit_square(2)
    return simplex_mesh(low + sides * square.p.T, square.t.T)


def _boundaries(loads: Loads, mesh: Mesh) -> list[Tabulated]:
    """Each outer edge takes the one condition that all its fine facets have."""
    fine, edges = loads.mesh, mesh.boundary_facets()
    condition = np.full(fine.nfacets, -1)
    for number, boundary in enumerate(loads.boundaries):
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
    return [each.on(edges[inherited == number]) for number, each in enumerate(loads.boundaries)]
