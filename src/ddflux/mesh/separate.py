"""Bodies that touch in a vertex or along an edge. Nothing flows there, so each gets its own."""

import numpy as np
from skfem import Mesh

from ddflux.core import Ints
from ddflux.mesh.build import simplex_mesh
from ddflux.mesh.topology import bodies, opposite_facets


def separate(mesh: Mesh) -> tuple[Mesh, Ints] | None:
    """The mesh with copies of those vertices after the others, and each facet's old number.

    None if no bodies touch.
    """
    body, count = bodies(mesh).astype(np.int64), mesh.p.shape[1]
    owner = np.empty(count, dtype=np.int64)
    owner[mesh.t] = body
    if not (is_shared := owner[mesh.t] != body).any():
        return None
    copies, which = np.unique((body * count + mesh.t)[is_shared], return_inverse=True)
    corners = mesh.t.copy()
    corners[is_shared] = count + which
    apart = simplex_mesh(np.vstack([mesh.p.T, mesh.p.T[copies % count]]), corners.T)
    facet_parents = np.empty(apart.nfacets, dtype=np.int64)
    facet_parents[opposite_facets(apart)] = opposite_facets(mesh)
    return apart, facet_parents
