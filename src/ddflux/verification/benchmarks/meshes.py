"""The benchmarks' meshes, and their sides."""

import numpy as np
from scipy.spatial import Delaunay
from skfem import Mesh

from ddflux.core import Floats, Ints
from ddflux.mesh.build import Tetrahedra, Triangles, simplex_mesh


def grid(*axes: Floats) -> Mesh:
    mesh = (Triangles if len(axes) == 2 else Tetrahedra).init_tensor(*axes)
    return simplex_mesh(mesh.p.T, mesh.t.T)


def even(n: int, length: float = 1.0) -> Floats:
    return np.linspace(0, length, n + 1)


def strip(n: int, length: float) -> Mesh:
    """A row of n squares along x, for a problem in one dimension."""
    return grid(even(n, length), even(1, length / n))


def side(mesh: Mesh, axis: int, at: float) -> Ints:
    return np.asarray(mesh.facets_satisfying(lambda x: np.isclose(x[axis], at)))


def disc(radius: float, rings: int) -> Mesh:
    """Nearly equilateral triangles, whose vertices lie on evenly spaced circles."""
    points = [np.zeros((1, 2))]
    for ring in range(1, rings + 1):
        angles = np.arange(6 * ring) * np.pi / (3 * ring) + ring
        points.append(radius * ring / rings * np.c_[np.cos(angles), np.sin(angles)])
    return simplex_mesh(np.vstack(points), Delaunay(np.vstack(points)).simplices)
