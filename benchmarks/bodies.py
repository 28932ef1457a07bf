"""Solids that are hard for a linear solver. The tests use them too."""

from collections.abc import Callable

import numpy as np
import skfem
from scipy.spatial import Delaunay

import ddflux as dd
from ddflux.mesh.build import simplex_mesh
from ddflux.mesh.geometry import signed_measures
from ddflux.verification.benchmarks.meshes import even, grid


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
