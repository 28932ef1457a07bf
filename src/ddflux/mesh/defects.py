"""Cells that meet wrongly: they overlap, or touch without being joined."""

import numpy as np
from scipy.spatial import KDTree
from skfem import Mesh

from ddflux.core import Bools, Floats, InputError, Ints
from ddflux.core.messages import counted, position
from ddflux.core.rows import sorted_columns
from ddflux.mesh.geometry import facet_midpoints, signed_measures
from ddflux.mesh.measure import Measure
from ddflux.mesh.topology import opposite_facets

_TOUCHING = 1e-5  # as a share of a facet's size
# The far side of a thin body is close too, but no closer than its cells are thick.
_TOUCHING_THIN = 1e-2  # as a share of the height of the facet's cell
_NEIGHBOURS = 6
_EFFECT = (
    "Nothing flows across such a seam. Unless it is meant as a crack, merge the parts "
    "(in Gmsh with Coherence or BooleanFragments) and mesh again."
)


def seam_warning(mesh: Mesh, joints: Ints | None = None) -> str | None:
    """The facets `joints` are meant to lie on each other."""
    meant = np.empty(0, dtype=np.int64) if joints is None else joints
    outer = np.setdiff1d(mesh.boundary_facets(), meant, assume_unique=True)
    points, outer_facets = mesh.p.T, mesh.facets.T[outer]
    corners = points[outer_facets]
    shortest = np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2).min(axis=1)
    measure = Measure(mesh)
    heights = mesh.dim() * measure.volumes[mesh.f2t[0, outer]] / measure.areas(outer)
    touching = np.minimum(_TOUCHING * shortest, _TOUCHING_THIN * heights)
    reach = np.full(len(points), np.inf)
    np.minimum.at(reach, outer_facets, touching[:, None])
    vertices = np.setdiff1d(outer_facets, mesh.facets[:, meant])
    gaps = KDTree(points[vertices]).query(points[vertices], k=2)[0][:, 1]
    if len(doubled := vertices[gaps <= reach[vertices]]):
        return (
            f"{counted(len(doubled), 'point')} coincide with others but are not merged, the first "
            f"at {position(points[doubled[0]])}. {_EFFECT}"
        )
    if len(covered := _covered(corners, corners.mean(axis=1), touching)):
        return (
            "Cells lie against each other without sharing a facet, as at hanging nodes, for "
            f"instance at {position(covered[0])}. {_EFFECT}"
        )
    return None


def _covered(corners: Floats, midpoints: Floats, reach: Floats) -> Floats:
    """The midpoints of outer facets that lie on another outer facet."""
    own = np.arange(len(corners))
    nearest = KDTree(midpoints).query(midpoints, k=min(_NEIGHBOURS + 1, len(own)))[1]
    edges = corners[:, 1:] - corners[:, :1]
    if corners.shape[2] == 2:
        normals = edges[:, 0, ::-1] * [1, -1]
    else:
        normals = np.cross(edges[:, 0], edges[:, 1])
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    # Columns of this inverse give a point's weights on the edges, and its height above them.
    frames = np.linalg.inv(np.concatenate([edges, normals[:, None]], axis=1))
    local = (midpoints[nearest] - corners[:, :1]) @ frames
    weights, heights = local[..., :-1], local[..., -1]
    inside = (weights.min(axis=2) > -1e-9) & (weights.sum(axis=2) < 1 + 1e-9)
    return midpoints[nearest[inside & (abs(heights) <= reach[:, None]) & (nearest != own[:, None])]]


def refuse_overlaps(mesh: Mesh) -> None:
    facets = opposite_facets(mesh).ravel()
    _refuse(mesh, np.bincount(facets) > 2, "more than two cells share")
    # Which side of a facet a cell lies on follows from its orientation with sorted corners.
    orientation = np.sign(signed_measures(mesh.p.T, sorted_columns(mesh.t).T))
    ranks = (mesh.t[:, None] > mesh.t).sum(axis=1, dtype=np.int8)
    sides = np.where(ranks % 2, -orientation, orientation).ravel()
    _refuse(mesh, abs(np.bincount(facets, sides)) > 1, "two cells lie on one side of")


def _refuse(mesh: Mesh, is_wrong: Bools, fault: str) -> None:
    if len(facets := np.flatnonzero(is_wrong)):
        raise InputError(
            f"its cells overlap: {fault} {counted(len(facets), 'facet')}, the first at "
            f"{position(facet_midpoints(mesh, facets)[:, 0])}. Remove parts that are meshed twice, "
            "and mesh folded places again."
        )
