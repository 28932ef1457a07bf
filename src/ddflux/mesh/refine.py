"""Refinement by bisection of longest edges (Rivara), in which each cell and facet knows its parent.

scikit-fem's own refinement drops named boundaries, but for uniform refinement of triangles.
"""

from collections.abc import Mapping
from itertools import combinations

import numpy as np
from scipy.sparse import csr_array
from skfem import Mesh

from ddflux.core import Bools, Floats, Ints
from ddflux.mesh.build import simplex_mesh
from ddflux.mesh.topology import opposite_facets

Refined = tuple[Mesh, Ints, Ints]


def refine(mesh: Mesh, marked: Ints) -> Refined:
    """Halve each edge of the marked cells, and as many more as leave no hanging node.

    Returns the mesh, each cell's parent, and each facet's: −1 for one inside a coarse cell.
    """
    halved = np.unique(_edges(mesh.t.T[marked].astype(np.int64)))
    return _bisected(mesh, np.zeros(mesh.nelements, dtype=np.int64), halved)


def bisect(mesh: Mesh, times: Ints) -> Refined:
    """Cut each cell in two, and its parts again, at least so many `times`."""
    return _bisected(mesh, times.copy(), np.empty(0, dtype=np.int64))


def _bisected(mesh: Mesh, times: Ints, halved: Ints) -> Refined:
    """`halved` holds edges in rising order, and `middles` will hold their midpoints."""
    points, cells, sides = mesh.p.T, mesh.t.T.astype(np.int64), opposite_facets(mesh).T
    parents: Ints = np.arange(len(cells))
    pairs, middles = _pairs(cells), len(points) + np.arange(len(halved))
    points, suspects = np.vstack([points, _ends(points, halved).mean(axis=0)]), parents
    while True:
        edges = _edges(cells[suspects])
        is_cut = (times[suspects] > 0) | _is_among(edges, halved).any(axis=1)
        if not len(cut := suspects[is_cut]):
            break
        edges, rows = edges[is_cut], np.arange(len(cut))
        lengths = np.linalg.norm(np.subtract(*_ends(points, edges)), axis=2)
        # Neighbours must cut their shared facet alike, so ties go by the edges' numbers.
        longest = np.where(lengths == lengths.max(axis=1)[:, None], edges, -1).argmax(axis=1)
        new = np.unique((chosen := edges[rows, longest])[~_is_among(chosen, halved)])
        places = np.searchsorted(halved, new)
        halved = np.insert(halved, places, new)
        middles = np.insert(middles, places, len(points) + np.arange(len(new)))
        points = np.vstack([points, _ends(points, new).mean(axis=0)])
        (one, other), twins = pairs[longest].T, len(cells) + rows
        times[cut] -= 1
        cells, sides, parents, times = (
            np.concatenate([each, each[cut]]) for each in (cells, sides, parents, times)
        )
        cells[cut, one] = cells[twins, other] = middles[np.searchsorted(halved, chosen)]
        sides[cut, other] = sides[twins, one] = -1
        # Only a new cell, or one that has both ends of a new edge, can have a hanging node.
        is_end = np.zeros(len(points), dtype=np.int8)
        is_end[np.array(np.divmod(new, 2**32))] = 1
        is_suspect = np.einsum("ij->i", is_end[cells]) > 1
        is_suspect[cut] = is_suspect[twins] = True
        suspects = np.flatnonzero(is_suspect)
    fine = simplex_mesh(points, cells)
    facet_parents = np.empty(fine.nfacets, dtype=np.int64)
    facet_parents[opposite_facets(fine)] = sides.T
    if mesh.subdomains:
        fine = fine.with_subdomains(children(mesh.subdomains, parents))
    if mesh.boundaries:
        fine = fine.with_boundaries(children(mesh.boundaries, facet_parents))
    return fine, parents, facet_parents


def children(groups: Mapping[str, Ints], parents: Ints) -> dict[str, Ints]:
    """The fine cells, or facets, that each group of coarse ones has become."""
    fine = np.flatnonzero(parents >= 0)
    of_parent = csr_array((np.ones(len(fine), dtype=bool), (parents[fine], fine)))
    return {name: np.unique(of_parent[np.asarray(own)].indices) for name, own in groups.items()}


def _pairs(cells: Ints) -> Ints:
    return np.array(list(combinations(range(cells.shape[1]), 2)))


def _edges(cells: Ints) -> Ints:
    """Each edge of each cell as one number, which holds those of its two ends."""
    one, other = (cells[:, corners] for corners in _pairs(cells).T)
    return np.minimum(one, other) << 32 | np.maximum(one, other)


def _is_among(edges: Ints, rising: Ints) -> Bools:
    return np.append(rising, -1)[np.searchsorted(rising, edges)] == edges


def _ends(points: Floats, edges: Ints) -> Floats:
    return points[np.array(np.divmod(edges, 2**32))]
