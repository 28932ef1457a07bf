"""Cells that overlap, which no solver could make sense of."""

import numpy as np
from skfem import Mesh

from ddflux.core.arrays import Bools
from ddflux.core.errors import InputError
from ddflux.core.messages import counted, position
from ddflux.mesh.geometry import facet_midpoints, signed_measures
from ddflux.mesh.topology import opposite_facets


def refuse_overlaps(mesh: Mesh) -> None:
    facets = opposite_facets(mesh).ravel()
    _refuse(mesh, np.bincount(facets) > 2, "more than two cells share")
    # Which side of a facet a cell lies on follows from its orientation with sorted corners.
    orientation = np.sign(signed_measures(mesh.p.T, np.sort(mesh.t, axis=0).T))
    ranks = (mesh.t[:, None] > mesh.t).sum(axis=1)
    sides = np.where(ranks % 2, -orientation, orientation).ravel()
    _refuse(mesh, abs(np.bincount(facets, sides)) > 1, "two cells lie on one side of")


def _refuse(mesh: Mesh, is_wrong: Bools, fault: str) -> None:
    if len(facets := np.flatnonzero(is_wrong)):
        raise InputError(
            f"its cells overlap: {fault} {counted(len(facets), 'facet')}, the first at "
            f"{position(facet_midpoints(mesh, facets)[:, 0])}. Remove parts that are meshed twice, "
            "and mesh folded places again."
        )
