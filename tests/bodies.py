"""Meshes and problems that several tests share."""

import numpy as np
import pytest
from scipy.spatial import Delaunay

import ddflux as dd
from ddflux.mesh.build import simplex_mesh
from ddflux.mesh.geometry import centroids


def shaken(mesh, n, seed):
    """The mesh's points with the inner ones moved, and its cells in a random order."""
    rng = np.random.default_rng(seed)
    points = mesh.p.T.copy()
    points += ((points > 0) & (points < 1)) * rng.uniform(-0.2, 0.2, points.shape) / n
    return points, rng.permuted(rng.permutation(mesh.t.T), axis=1)


def plate_with_holes(n=12, seed=0):
    """Unstructured triangles of both orientations, two holes, and points that no cell uses."""
    points, _ = shaken(dd.unit_square(n), n, seed)
    cells = Delaunay(points).simplices
    x, y = centroids(simplex_mesh(points, cells))
    keep = (np.hypot(x - 0.3, y - 0.3) > 0.15) & (np.hypot(x - 0.7, y - 0.65) > 0.15)
    return simplex_mesh(points, cells[keep])


def block_with_tunnel(n=4, seed=0):
    points, cells = shaken(dd.unit_cube(n), 2 * n, seed)
    x, y, _ = centroids(simplex_mesh(points, cells))
    return simplex_mesh(points, cells[(abs(x - 0.375) > 0.125) | (abs(y - 0.375) > 0.125)])


def side(mesh, axis, at):
    return mesh.facets_satisfying(lambda x: np.isclose(x[axis], at), boundaries_only=True)


def source(x):
    return 3 + np.sin(4 * x[0]) * x[1]


def held(mesh):
    return dd.Conduction(mesh, source)


def mixed(mesh):
    boundaries = [
        dd.Value(side(mesh, 0, 0), lambda x: 5 + x[1]),
        dd.Inflow(side(mesh, 0, 1), lambda x: 2 - x[1]),
    ]
    return dd.Conduction(mesh, source, boundaries)


def cooled(mesh):
    cooling = dd.Convection(side(mesh, 1, 1), lambda x: 3 + x[0], lambda x: 4 - x[0])
    return dd.Conduction(mesh, source, [*mixed(mesh).boundaries, cooling])


def only_cooled(mesh):
    return dd.Conduction(mesh, source, [dd.Convection(side(mesh, 1, 1), 7.0, 20.0)])


PROBLEMS = [held, mixed, cooled, only_cooled]
MESHES = [plate_with_holes, block_with_tunnel]


def random_state(equilibrium, seed=0):
    return np.random.default_rng(seed).normal(size=(equilibrium.cells, equilibrium.width))


def random_weight(mesh, seed=0):
    return np.exp(np.random.default_rng(seed).uniform(-2, 2, mesh.nelements))


def assert_orthogonal_projection(equilibrium):
    y = random_state(equilibrium)
    z, other = equilibrium.project(y), equilibrium.project(random_state(equilibrium, 1))
    np.testing.assert_allclose(equilibrium.project(z), z, atol=1e-9)
    np.testing.assert_allclose(equilibrium.project_change(y - other), z - other, atol=1e-9)
    square = equilibrium.squared_distance
    assert square(z, other) > 0.01
    assert square(y, other) == pytest.approx(square(y, z) + square(z, other), rel=1e-10)
