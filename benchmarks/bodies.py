"""Solids that are hard for a linear solver. The tests use them too."""

from collections.abc import Callable

import numpy as np
import skfem
from scipy.spatial import Delaunay

import ddflux as dd
from ddflux.core import Floats
from ddflux.mesh.build import simplex_mesh
from ddflux.mesh.geometry import centroids, signed_measures


def grid(*axes: Floats) -> skfem.Mesh:
    mesh = skfem.MeshTet.init_tensor(*axes)
    return simplex_mesh(mesh.p.T, mesh.t.T)


def even(n: int, length: float = 1.0) -> Floats:
    return np.linspace(0, length, n + 1)


def slivers(n: int, thickness: float = 1.0) -> skfem.Mesh:
    """Delaunay's cells on a grid that is shaken a little, and then pressed to this thickness."""
    points = dd.unit_cube(n).p.T.copy()
    shifts = np.random.default_rng(0).uniform(-0.02, 0.02, points.shape) / n
    points += ((points > 0) & (points < 1)) * shifts
    cells = Delaunay(points).simplices
    cells = cells[abs(signed_measures(points, cells)) > 1e-14]
    return simplex_mesh(points * [1, 1, thickness], cells)


# Each has about 6 n³ cells, and reaches from x = 0 to x = 1.
SOLIDS: dict[str, Callable[[int], skfem.Mesh]] = {
    "cube": lambda n: grid(even(n), even(n), even(n)),
    "sheet": lambda n: grid(*[even(round((n**3 / 3) ** 0.5))] * 2, even(3, 1e-3)),
    "layers": lambda n: grid(even(n), even(n), even(n, 1e-3)),
    "graded": lambda n: grid(*[(np.geomspace(1, 1001, n + 1) - 1) / 1000] * 3),
    "slivers": slivers,
    "flat slivers": lambda n: slivers(n, 0.02),
}


def iron_bar(n: int, iron: float = 50.0, convects: bool = True) -> dd.Problem:
    """ISO 10211, case 4: a bar through a layer of insulation. The flow is 0.540 W."""

    def around(half_width: float) -> Floats:
        outwards = half_width + (0.5 - half_width) * even(2 * n) ** 2
        half = np.r_[even(n // 2, half_width)[:-1], outwards]
        return 0.5 + np.r_[-half[:0:-1], half]

    along = np.r_[even(2 * n, 0.2), 0.2 + even(n, 0.4)[1:]]
    return _iron_bar(grid(around(0.05), along, around(0.025)), iron, convects)


def coarse_iron_bar() -> dd.Problem:
    """The same, on the 60 cells that only resolve the materials."""
    axes = [0, 0.45, 0.55, 1], [0, 0.2, 0.6], [0, 0.475, 0.525, 1]
    return _iron_bar(grid(*map(np.array, axes)), 50.0, True)


def _iron_bar(mesh: skfem.Mesh, iron: float, convects: bool) -> dd.Problem:
    def is_bar(x: Floats) -> Floats:
        return (abs(x[0] - 0.5) < 0.05) & (abs(x[2] - 0.5) < 0.025)

    mesh = mesh.restrict(np.flatnonzero(is_bar(x := centroids(mesh)) | (x[1] < 0.2)))
    faces = {
        "outside": (mesh.facets_satisfying(lambda x: x[1] == 0), 0.0),
        "inside": (mesh.facets_satisfying(lambda x: x[1] > 0.2 - 1e-9, boundaries_only=True), 1.0),
    }
    boundaries = {
        name: dd.Convection(facets, 10.0, u) if convects else dd.Value(facets, u)
        for name, (facets, u) in faces.items()
    }
    materials = {"iron": dd.Region(iron, is_bar(centroids(mesh))), "all": dd.Region(0.1)}
    return dd.Problem(mesh, materials, boundaries, {"centre": [0.5, 0, 0.5]})


def roof() -> tuple[dd.Problem, dict[str, float]]:
    """ISO 10211, case 2, on 30 cells, and the standard's temperatures. The flow is 9.5 W/m."""
    axes = np.array([0, 1.5, 15, 500]), np.array([0, 1.5, 35, 36.5, 41.5, 47.5])
    mesh = skfem.MeshTri.init_tensor(*(each / 1000 for each in axes))
    x, y = 1000 * centroids(mesh)
    is_metal = (y < 1.5) | ((x < 1.5) & (y < 36.5)) | ((x < 15) & (y > 35) & (y < 36.5))
    materials = {
        "concrete": dd.Region(1.15, y > 41.5),
        "wood": dd.Region(0.12, (x < 15) & (y > 36.5) & (y < 41.5)),
        "aluminium": dd.Region(230.0, is_metal),
        "all": dd.Region(0.029),
    }
    top, bottom = (mesh.facets_satisfying(lambda x, at=at: x[1] == at) for at in (0.0475, 0))
    faces = {"top": dd.Convection(top, 1 / 0.06), "bottom": dd.Convection(bottom, 1 / 0.11, 20)}
    points = {
        "A": (0, 47.5, 7.1),
        "B": (500, 47.5, 0.8),
        "C": (0, 41.5, 7.9),
        "D": (15, 41.5, 6.3),
        "E": (500, 41.5, 0.8),
        "F": (0, 36.5, 16.4),
        "G": (15, 36.5, 16.3),
        "H": (0, 0, 16.8),
        "I": (500, 0, 18.3),
    }
    probes = {name: np.array(each[:2]) / 1000 for name, each in points.items()}
    return dd.Problem(mesh, materials, faces, probes), {n: each[2] for n, each in points.items()}
