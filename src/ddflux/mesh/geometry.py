"""Sizes and centres of simplices, and the plane that a 2D mesh lies in."""

import math
from dataclasses import dataclass

import numpy as np
from skfem import Mesh

from ddflux.core import Floats, Ints


def signed_measures(points: Floats, simplices: Ints) -> Floats:
    origin = points[simplices[:, 0]]
    a, b, *c = (points[column] - origin for column in simplices.T[1:])
    if not c:
        return (a[:, 0] * b[:, 1] - a[:, 1] * b[:, 0]) / 2
    return np.einsum("ij,ij->i", np.cross(a, b), c[0]) / 6


def negligible_measures(points: Floats, simplices: Ints) -> Floats:
    """For each simplex, the measure below which it is flat up to rounding, in any units."""
    origin = points[simplices[:, 0]]
    size = np.zeros(len(simplices))
    for column in simplices.T[1:]:
        edge = points[column] - origin
        size = np.maximum(size, np.einsum("ij,ij->i", edge, edge))
    size, dimension = np.sqrt(size), points.shape[1]
    height = 1e-13 * size + 1e-15 * np.abs(points).max()
    return height * size ** (dimension - 1) / math.factorial(dimension)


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
