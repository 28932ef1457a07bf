"""How cells meet: their facets, and the bodies that they form."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from ddflux.arrays import Floats, Ints
from ddflux.errors import InputError
from ddflux.readers.mesh.geometry import row_keys, signed_measures
from ddflux.readers.messages import counted, position


@dataclass(frozen=True)
class Topology:
    facets: Ints  # every facet once, in lexical order and rising within each row
    outer: Ints  # the rows of `facets` that belong to one cell only
    outer_cells: Ints
    bodies: Ints


def connect(points: Floats, simplices: Ints) -> Topology:
    count, corners = simplices.shape
    ordered = np.sort(simplices, axis=1)
    # Row i·count + c is the facet of cell c that lies opposite its i-th lowest vertex.
    sides = np.concatenate([np.delete(ordered, corner, axis=1) for corner in range(corners)])
    keys = row_keys(sides)
    order = np.argsort(keys)
    starts = np.flatnonzero(np.diff(keys[order], prepend=-1))
    shared_by = np.diff(starts, append=len(order))
    facets = sides[order[starts]]
    _refuse_overlap(points, facets[shared_by > 2], "more than two cells share")

    inner = starts[shared_by == 2]
    one, other = order[inner], order[inner + 1]
    positive = signed_measures(points, ordered) > 0
    above = np.concatenate([positive ^ bool(corner % 2) for corner in range(corners)])
    _refuse_overlap(points, sides[one[above[one] == above[other]]], "two cells lie on one side of")

    links = coo_array((np.ones(len(one), bool), (one % count, other % count)), (count, count))
    outer = np.flatnonzero(shared_by == 1)
    bodies = connected_components(links, directed=False)[1]
    return Topology(facets, outer, order[starts[outer]] % count, bodies)


def _refuse_overlap(points: Floats, facets: Ints, fault: str) -> None:
    if len(facets):
        raise InputError(
            f"its cells overlap: {fault} {counted(len(facets), 'facet')}, the first at "
            f"{position(points[facets[0]].mean(axis=0))}. Remove parts that are meshed twice, "
            "and mesh folded places again."
        )
