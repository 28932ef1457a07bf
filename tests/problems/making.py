"""Problem files for the tests, written as a user would bring them."""

import html
import itertools
import re
from pathlib import Path

import meshio
import numpy as np
import pytest
import yaml
from scipy.spatial import Delaunay

from ddflux import solve_file
from ddflux.mesh.build import unit_cube

SAMPLES = Path(__file__).parents[3] / "shared" / "samples"
needs_samples = pytest.mark.skipif(not SAMPLES.is_dir(), reason="the public samples are absent")
LEFT, RIGHT = "x < 1e-9", "x > 1 - 1e-9"


class Folder:
    def __init__(self, path):
        self.path = path
        self._numbers = itertools.count()

    def mesh(self, points, cells, regions=None):
        """`regions` maps the cells' centres to tag numbers."""
        name = f"mesh{next(self._numbers)}.msh"
        tags = np.ones(len(cells)) if regions is None else regions(points[cells].mean(axis=1))
        tags = [np.asarray(tags, dtype=np.int32)]
        mesh = meshio.Mesh(
            np.pad(points, [(0, 0), (0, 3 - points.shape[1])]),
            [("triangle" if cells.shape[1] == 3 else "tetra", cells)],
            cell_data={"gmsh:physical": tags, "gmsh:geometrical": tags},
        )
        meshio.write(self.path / name, mesh, "gmsh22")
        return name

    def table(self, gradient, flux):
        """A material's entry for vectors (count, d), or for magnitudes (count,)."""
        name = f"table{next(self._numbers)}.csv"
        np.savetxt(self.path / name, np.c_[gradient, flux], delimiter=",", fmt="%.17g")
        if np.ndim(gradient) == 1:
            return {"data": name, "gradient": 1, "flux": 2}
        d = gradient.shape[1]
        columns = list(range(1, 2 * d + 1))
        return {"data": name, "gradient": columns[:d], "flux": columns[d:]}

    def write(self, **problem):
        path = self.path / "problem.yaml"
        path.write_text(yaml.safe_dump(problem, sort_keys=False), encoding="utf-8")
        return path

    def solve(self, **problem):
        return solve_file(self.write(**problem))


def report_text(out):
    """What a reader of the report sees."""
    page = (out / "report.html").read_text("utf-8").partition("<body>")[2]
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", page)).split())


def rectangle(nx, ny, width=1.0, height=1.0, seed=0):
    """An unstructured mesh: a grid whose inner points are shaken."""
    x, y = np.meshgrid(np.linspace(0, 1, nx + 1), np.linspace(0, 1, ny + 1))
    points = np.c_[x.ravel(), y.ravel()]
    inner = ((points > 0) & (points < 1)).all(axis=1)
    points[inner] += np.random.default_rng(seed).uniform(-0.25, 0.25, (inner.sum(), 2)) / (nx, ny)
    return points * (width, height), Delaunay(points * (nx, ny)).simplices


def grid(n):
    points, cells = rectangle(n, n)
    return np.round(points * n) / n, cells


def cube(n, seed=0):
    mesh = unit_cube(n)
    points = mesh.p.T.copy()
    inner = ((points > 0) & (points < 1)).all(axis=1)
    points[inner] += np.random.default_rng(seed).uniform(-0.15, 0.15, (inner.sum(), 3)) / n
    return points, mesh.t.T


def quarter_ring(n, inner, outer, seed=0):
    points, cells = rectangle(n, n, seed=seed)
    radius, angle = inner * (outer / inner) ** points[:, 0], points[:, 1] * np.pi / 2
    return radius[:, None] * np.c_[np.cos(angle), np.sin(angle)], cells


def disc(radius, rings):
    points = [np.zeros((1, 2))]
    for ring in range(1, rings + 1):
        angles = np.arange(6 * ring) * np.pi / (3 * ring) + ring
        points.append(radius * ring / rings * np.c_[np.cos(angles), np.sin(angles)])
    return np.vstack(points), Delaunay(np.vstack(points)).simplices


def volumes(solution):
    corners = solution.points[solution.cells]
    d = corners.shape[2]
    return np.abs(np.linalg.det(corners[:, 1:] - corners[:, :1])) / (2 if d == 2 else 6)


def box(count, reach, dim=2, seed=0):
    return np.random.default_rng(seed).uniform(-reach, reach, (count, dim))


def noisy(values, share, seed):
    return values * np.random.default_rng(seed).normal(1, share, values.shape)


def softening(gradient):
    """A flux whose conductivity falls from 3 to 1."""
    squares = gradient**2 if gradient.ndim == 1 else (gradient**2).sum(axis=1, keepdims=True)
    return (1 + 2 / np.sqrt(1 + squares)) * gradient


def drop(size=1.0):
    return {"left": {"where": LEFT, "value": 0}, "right": {"where": RIGHT, "value": size}}
