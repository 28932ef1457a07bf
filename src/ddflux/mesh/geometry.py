"""Sizes and centres of simplices, and the plane that a 2D mesh lies in."""

import math
from dataclasses import dataclass

import numpy as np
from skfem import Mesh

from ddflux.core import Floats, InputError, Ints, dots


def signed_measures(points: Floats, simplices: Ints) -> Floats:
    origin = points.take(simplices[:, 0], axis=0)
    a, b, *c = (points.take(column, axis=0) - origin for column in simplices.T[1:])
    if not c:
        return (a[:, 0] * b[:, 1] - a[:, 1] * b[:, 0]) / 2
    return dots(_cross(a.T, b.T).T, c[0]) / 6


def negligible_measures(points: Floats, simplices: Ints) -> Floats:
    """For each simplex, the measure below which it is flat up to rounding, in any units."""
    origin = points.take(simplices[:, 0], axis=0)
    size = np.zeros(len(simplices))
    for column in simplices.T[1:]:
        edge = points.take(column, axis=0) - origin
        size = np.maximum(size, dots(edge, edge))
    size, dimension = np.sqrt(size), points.shape[1]
    height = 1e-13 * size + 1e-15 * np.abs(points).max()
    return height * size ** (dimension - 1) / math.factorial(dimension)


def hat_gradients(mesh: Mesh) -> Floats:
    """The gradients (cells, d + 1, d) of the cells' hat functions."""
    origin, d = mesh.p.take(mesh.t[0], axis=1), mesh.dim()
    edges = [mesh.p.take(corner, axis=1) - origin for corner in mesh.t[1:]]
    # Each is normal to the other edges, and rises by 1 along its own.
    normals = (
        [_cross(edges[i - 2], edges[i - 1]) for i in range(3)]
        if d == 3
        else [edges[1][::-1] * [[1], [-1]], edges[0][::-1] * [[-1], [1]]]
    )
    gradients, determinant = np.empty((mesh.nelements, d + 1, d)), dots(normals[0].T, edges[0].T)
    with np.errstate(all="ignore"):
        for corner, normal in enumerate(normals, 1):
            normal /= determinant
            gradients[:, corner] = normal.T
        gradients[:, 0] = -sum(normals[1:], normals[0]).T
    if not np.isfinite(gradients[:, 0]).all():
        flat = np.isfinite(gradients[:, 0]).all(axis=1).argmin()
        raise InputError(f"Cell {flat} of the mesh has no volume. Repair the mesh.")
    return gradients


def _cross(a: Floats, b: Floats) -> Floats:
    """Of vectors (3, k)."""
    return np.array([a[i - 2] * b[i - 1] - a[i - 1] * b[i - 2] for i in range(3)])


def hat_slopes(corners: Floats) -> Floats:
    """For a few simplices (k, d + 1, d): the same gradients, as columns."""
    slopes = np.linalg.inv(corners[:, 1:] - corners[:, :1])
    return np.concatenate([-slopes.sum(axis=2, keepdims=True), slopes], axis=2)


def centres(mesh: Mesh, corners: Ints) -> Floats:
    """The mean (d, k) of each column of vertex numbers."""
    return np.array([axis[corners].mean(axis=0) for axis in mesh.p])


def centroids(mesh: Mesh) -> Floats:
    return centres(mesh, mesh.t)


def facet_midpoints(mesh: Mesh, facets: Ints) -> Floats:
    return centres(mesh, mesh.facets[:, facets])


def facet_rule(dim: int) -> Floats:
    """(points, corners): d points of a facet, whose mean is exact for quadratic functions."""
    own = (dim + 1) ** -0.5
    return own * np.eye(dim) + (1 - own) / dim


def cell_rule(dim: int) -> Floats:
    """The same for a cell, which is a facet of the next dimension."""
    return facet_rule(dim + 1)


@dataclass(frozen=True)
class Plane:
    """The coordinate `axis` equals `level`. The mesh's points hold the other two."""

    axis: int = 2
    level: float = 0.0


def axis_names(plane: Plane | None) -> str:
    """The names of a mesh's coordinates. A solid has no plane."""
    return "xyz".replace("xyz"[plane.axis], "") if plane else "xyz"
