"""Refinement by bisection of longest edges (Rivara), in which each cell and facet knows its parent.

scikit-fem's own refinement drops named boundaries, but for uniform refinement of triangles.
"""

from collections.abc import Mapping
from itertools import combinations

import numpy as np
from scipy.sparse import csr_array
from skfem import Mesh

from ddflux.core import Bools, Floats, Ints, distinct
from ddflux.mesh.build import simplex_mesh
from ddflux.mesh.geometry import facet_midpoints
from ddflux.mesh.separate import separate
from ddflux.mesh.topology import connected, is_inner, opposite_facets

Refined = tuple[Mesh, Ints, Ints]


def refine(mesh: Mesh, marked: Ints, twins: Ints | None = None) -> Refined:
    """Halve each edge of the marked cells, and as many more as leave no hanging node.

    Returns the mesh, each cell's parent, and each facet's: −1 for one inside a coarse cell.
    `twins` are pairs of vertices (2, pairs) across a joint, whose two faces are cut alike.
    """
    return _refined(mesh, np.zeros(mesh.nelements, dtype=np.int64), mesh.t.T[marked], twins)


def bisect(mesh: Mesh, times: Ints, twins: Ints | None = None) -> Refined:
    """Cut each cell in two, and its parts again, at least so many `times`."""
    return _refined(mesh, times.copy(), mesh.t.T[:0], twins)


def pierce(mesh: Mesh, facets: Ints) -> Refined:
    """Put a vertex at the centre of these inner facets; of those that share a cell, of only one."""
    first = np.full(mesh.nelements, mesh.nfacets)
    np.minimum.at(first, mesh.f2t[:, facets], facets[None])
    one, other = first[mesh.f2t[:, facets]]
    facets = facets[(one == facets) & (other == facets)]
    cells, sides = mesh.t.T.astype(np.int64), opposite_facets(mesh).T
    # A cell falls into d parts. In each, the centre replaces one of the facet's corners.
    is_pierced = np.isin(sides, facets)
    cut, replaced = np.nonzero(is_pierced.any(axis=1, keepdims=True) & ~is_pierced)
    parents = np.r_[np.setdiff1d(np.arange(len(cells)), cut), cut]
    cells, sides, parts = cells[parents], sides[parents], np.arange(-len(cut), 0)
    cells[parts, replaced] = mesh.p.shape[1] + np.searchsorted(facets, first[cut])
    is_kept = (sides[parts] == first[cut, None]) | (np.arange(sides.shape[1]) == replaced[:, None])
    sides[parts] = np.where(is_kept, sides[parts], -1)
    fine = simplex_mesh(np.vstack([mesh.p.T, facet_midpoints(mesh, facets).T]), cells)
    return _descended(mesh, fine, parents, sides)


def _refined(mesh: Mesh, times: Ints, simplices: Ints, twins: Ints | None) -> Refined:
    """All edges of the `simplices` are halved. Joints are closed meanwhile, and parted again."""
    points, same = mesh.p.T, np.arange(mesh.p.shape[1])
    if is_jointed := twins is not None and twins.size > 0:
        same = connected(np.transpose(twins), len(same)).astype(np.int64)
        points = points[np.unique(same, return_index=True)[1]]
    coarse = same[mesh.t.T], opposite_facets(mesh).T
    points, cells, sides, parents = _bisected(
        points, *coarse, times, distinct(_edges(same[simplices]))
    )
    fine = simplex_mesh(points, cells)
    if is_jointed:
        were_outer = opposite_facets(fine)[np.isin(sides.T, mesh.boundary_facets())]
        apart = separate(fine, np.unique(were_outer[is_inner(fine, were_outer)]))
        fine = apart[0] if apart else fine
    return _descended(mesh, fine, parents, sides)


def _descended(mesh: Mesh, fine: Mesh, parents: Ints, sides: Ints) -> Refined:
    facet_parents = np.empty(fine.nfacets, dtype=np.int64)
    facet_parents[opposite_facets(fine)] = sides.T
    if mesh.subdomains:
        fine = fine.with_subdomains(children(mesh.subdomains, parents))
    if mesh.boundaries:
        fine = fine.with_boundaries(children(mesh.boundaries, facet_parents))
    return fine, parents, facet_parents


def _bisected(
    points: Floats, cells: Ints, sides: Ints, times: Ints, halved: Ints
) -> tuple[Floats, Ints, Ints, Ints]:
    """`halved` holds edges in rising order, and `middles` will hold their midpoints.

    `sides` has the coarse facet that lies opposite each corner of each cell.
    """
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
        new = distinct((chosen := edges[rows, longest])[~_is_among(chosen, halved)])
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
    return points, cells, sides, parents


def children(groups: Mapping[str, Ints], parents: Ints) -> dict[str, Ints]:
    """The fine cells, or facets, that each group of coarse ones has become."""
    fine = np.flatnonzero(parents >= 0)
    of_parent = csr_array((np.ones(len(fine), dtype=bool), (parents[fine], fine)))
    return {name: distinct(of_parent[np.asarray(own)].indices) for name, own in groups.items()}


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
