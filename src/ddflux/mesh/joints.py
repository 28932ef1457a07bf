"""The two faces of a joint: outer facets that lie on each other."""

import numpy as np
from scipy.spatial import KDTree
from skfem import Mesh

from ddflux.core import Floats, Ints
from ddflux.mesh.geometry import centres, facet_midpoints
from ddflux.mesh.measure import Measure
from ddflux.mesh.topology import connected, facing_corners

# Facing corners may be this share of the facet's size apart, or of its cell's height if less.
MATCHING = 1e-3
# A face is closed if its normals cancel to this share of its area.
CLOSED = 1e-6


def facing_facets(mesh: Mesh, facets: Ints) -> Ints:
    """For each of these outer facets, the other outer one with the same corners' places, or −1."""
    outer = mesh.boundary_facets()
    tree = KDTree(facet_midpoints(mesh, outer).T)
    nearest, second = outer[tree.query(facet_midpoints(mesh, facets).T, k=2)[1].T]
    found = np.where(nearest == facets, second, nearest)
    gaps = mesh.p[:, mesh.facets[:, facets]] - mesh.p[:, facing_corners(mesh, facets, found)]
    measure, d = Measure(mesh), mesh.dim()
    areas = measure.areas(facets)
    size = np.minimum(areas ** (1 / (d - 1)), d * measure.volumes[mesh.f2t[0, facets]] / areas)
    return np.where(abs(gaps).max(axis=(0, 1)) <= MATCHING * size, found, -1)


def twin_vertices(mesh: Mesh, joints: Ints) -> Ints:
    """(2, pairs): the vertices that lie on each other, from such pairs of facets."""
    return np.stack([mesh.facets[:, joints[0]].ravel(), facing_corners(mesh, *joints).ravel()])


def forwardness(mesh: Mesh, joints: Ints) -> Floats:
    """For each of the pairs' facets, a number that is larger on one of two faces than on the other.

    That face looks along the coordinate axis that it crosses most or, if it is closed, outwards.
    """
    facets, twins = joints.ravel(), twin_vertices(mesh, joints)
    corners = mesh.facets[:, facets]
    # The rim of a partial joint belongs to both faces, so it links nothing.
    is_rim = np.isin(corners, twins[0, twins[0] == twins[1]])
    own = np.broadcast_to(np.arange(len(facets)), corners.shape)
    links = np.column_stack([own[~is_rim], len(facets) + corners[~is_rim]])
    face = connected(links, len(facets) + mesh.p.shape[1])[: len(facets)]
    normals, places = _outward(mesh, facets), facet_midpoints(mesh, facets)
    totals = np.array([np.bincount(face, each) for each in normals])
    # Of two axes that it crosses alike, both faces must take the same one.
    axis = (abs(totals) >= (1 - CLOSED) * abs(totals).max(axis=0)).argmax(axis=0)
    along = totals[axis, np.arange(len(axis))]
    is_closed = abs(along) <= CLOSED * np.bincount(face, np.linalg.norm(normals, axis=0))
    enclosed = np.bincount(face, (normals * (places - places[:, :1])).sum(axis=0))
    return np.where(is_closed, enclosed, along)[face].reshape(joints.shape)


def _outward(mesh: Mesh, facets: Ints) -> Floats:
    """Normals (d, facets) whose lengths go as the areas."""
    corners = mesh.p[:, mesh.facets[:, facets]]
    first, *second = (corners[:, 1:] - corners[:, :1]).swapaxes(0, 1)
    normals = np.cross(first, second[0], axis=0) if second else np.array([first[1], -first[0]])
    outwards = corners[:, 0] - centres(mesh, mesh.t[:, mesh.f2t[0, facets]])
    return normals * np.sign((normals * outwards).sum(axis=0))
