"""Parting a mesh: along cuts, and where bodies touch in a vertex or along an edge alone."""

import numpy as np
from skfem import Mesh

from ddflux.core import Ints
from ddflux.mesh.build import simplex_mesh
from ddflux.mesh.topology import bodies, connected, opposite_facets


def separate(mesh: Mesh, cuts: Ints | None = None) -> tuple[Mesh, Ints] | None:
    """The mesh with copies of the shared vertices after the others, and each facet's old number.

    `cuts` are inner facets. Where they end inside a body, their rim stays joined. None if there is
    nothing to part.
    """
    is_door, count = mesh.f2t[1] >= 0, mesh.p.shape[1]
    if cuts is None or not len(cuts):
        side = np.broadcast_to(bodies(mesh).astype(np.int64), mesh.t.shape)
    else:
        is_door[cuts] = False
        body = connected(mesh.f2t[:, is_door].T, mesh.nelements)
        is_cut = np.zeros(count, dtype=bool)
        is_cut[mesh.facets[:, cuts]] = True
        doors = np.flatnonzero(is_door & is_cut[mesh.facets].any(axis=0))
        side = np.where(is_cut[mesh.t], _fans(mesh, doors), body)
    owner = np.empty(count, dtype=np.int64)
    owner[mesh.t] = side
    if not (is_shared := owner[mesh.t] != side).any():
        return None
    copies, which = np.unique((side * count + mesh.t)[is_shared], return_inverse=True)
    corners = mesh.t.copy()
    corners[is_shared] = count + which
    apart = simplex_mesh(np.vstack([mesh.p.T, mesh.p.T[copies % count]]), corners.T)
    facet_parents = np.empty(apart.nfacets, dtype=np.int64)
    facet_parents[opposite_facets(apart)] = opposite_facets(mesh)
    return apart, facet_parents


def _fans(mesh: Mesh, doors: Ints) -> Ints:
    """A number for each (corner, cell). Cells that reach each other round a vertex share it."""
    vertices = mesh.facets[:, doors]
    ends = [
        ((mesh.t[:, None, cells] == vertices).argmax(axis=0) * mesh.nelements + cells).ravel()
        for cells in mesh.f2t[:, doors].astype(np.int64)
    ]
    return connected(np.column_stack(ends), mesh.t.size).reshape(mesh.t.shape).astype(np.int64)
