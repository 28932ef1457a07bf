"""How cells meet. Facets are always known by scikit-fem's numbers, which are in lexical order."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from skfem import Mesh

from ddflux.core import Bools, Ints, find_rows


def opposite_facets(mesh: Mesh) -> Ints:
    """(corner, cell): the facet of a simplex that lies opposite each of its corners."""
    sides = mesh.refdom.facets
    return mesh.t2f[np.argsort([sum(range(len(sides))) - sum(side) for side in sides])]


def find_facets(mesh: Mesh, corners: Ints) -> Ints:
    """The facet that each row of vertex numbers forms, or −1."""
    return find_rows(np.sort(corners, axis=1), mesh.facets.T)


def facing_corners(mesh: Mesh, facets: Ints, opposite: Ints) -> Ints:
    """(corner, facet): the vertices of the `opposite` facets that lie on those of `facets`."""
    own, other = mesh.facets[:, facets], mesh.facets[:, opposite]
    apart = abs(mesh.p[:, own[:, None]] - mesh.p[:, other[None]]).sum(axis=0)
    return np.take_along_axis(other, apart.argmin(axis=1), axis=0)


def is_inner(mesh: Mesh, facets: Ints) -> Bools:
    return mesh.f2t[1, facets] >= 0


def bodies(mesh: Mesh, joints: Ints | None = None) -> Ints:
    """Each cell's body, numbered from 0. Cells that are joined through facets share one.

    So do those on the pairs of outer facets (2, pairs) that are `joints`.
    """
    if "_bodies" not in vars(mesh):  # kept as scikit-fem keeps the facets
        mesh._bodies = connected(mesh.f2t.compress(mesh.f2t[1] >= 0, axis=1).T, mesh.nelements)
        mesh._bodies.flags.writeable = False
    if joints is None or not joints.size:
        return mesh._bodies
    return connected(mesh._bodies[mesh.f2t[0, joints]].T, mesh._bodies.max() + 1)[mesh._bodies]


def connected(rows: Ints, count: int) -> Ints:
    """A number for each of `count` items, which those share that the rows link together."""
    ends = np.repeat(rows[:, 0], rows.shape[1] - 1), rows[:, 1:].ravel()
    links = coo_array((np.ones(len(ends[0]), dtype=bool), ends), (count, count))
    return connected_components(links, directed=False)[1]
