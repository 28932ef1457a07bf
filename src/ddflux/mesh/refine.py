"""Refinement by bisection of longest edges (Rivara), in which each cell and facet knows its parent.

scikit-fem's own refinement drops named boundaries, but for uniform refinement of triangles.
"""

from collections.abc import Mapping
from itertools import combinations

import numpy as np
from scipy.sparse import csr_array
from skfem import Mesh

from ddflux.core import Floats, Ints
from ddflux.mesh.build import simplex_mesh
from ddflux.mesh.topology import opposite_facets


def refine(mesh: Mesh, marked: Ints) -> tuple[Mesh, Ints, Ints]:
    """Halve each edge of the marked cells, and as many more as leave no hanging node.

    Returns the mesh, each cell's parent, and each facet's: −1 for one inside a coarse cell.
    """
    points, cells, sides = mesh.p.T, mesh.t.T.astype(np.int64), opposite_facets(mesh).T
    parents: Ints = np.arange(len(cells))
    pairs = np.array(list(combinations(range(len(mesh.t)), 2)))
    halved = np.unique(_edges(cells[marked], pairs))  # in the order of their midpoints
    points = np.vstack([points, _ends(points, halved).mean(axis=0)])
    while len(cut := np.flatnonzero(np.isin(_edges(cells, pairs), halved).any(axis=1))):
        edges, rows = _edges(cells[cut], pairs), np.arange(len(cut))
        lengths = np.linalg.norm(np.subtract(*_ends(points, edges)), axis=2)
        # Neighbours must cut their shared facet alike, so ties go by the edges' numbers.
        longest = np.lexsort((edges, lengths))[:, -1]
        new = np.setdiff1d(edges[rows, longest], halved)
        halved, points = np.r_[halved, new], np.vstack([points, _ends(points, new).mean(axis=0)])
        order = np.argsort(halved)
        middle = mesh.p.shape[1] + order[np.searchsorted(halved[order], edges[rows, longest])]
        (one, other), twins = pairs[longest].T, len(cells) + rows
        cells, sides, parents = (np.concatenate([v, v[cut]]) for v in (cells, sides, parents))
        cells[cut, one] = cells[twins, other] = middle
        sides[cut, other] = sides[twins, one] = -1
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


def _edges(cells: Ints, pairs: Ints) -> Ints:
    """Each edge of each cell as one number, which holds those of its two ends."""
    ends = cells[:, pairs]
    return ends.min(axis=2) << 32 | ends.max(axis=2)


def _ends(points: Floats, edges: Ints) -> Floats:
    return points[np.array(np.divmod(edges, 2**32))]
