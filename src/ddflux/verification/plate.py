"""A plate with a hole between two potentials, and its true answer for a known law."""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import Delaunay
from skfem import Basis, ElementTriP2, Mesh
from skfem.models import laplace

from ddflux.core import Floats, Ints
from ddflux.equilibrium.linear.superlu import symmetric_lu
from ddflux.laws.base import Law
from ddflux.mesh.build import simplex_mesh
from ddflux.mesh.refine import refine
from ddflux.verification.newton import TOLERANCE, damped_newton, internal_flow, linearised_flow

LENGTH, WIDTH, CENTRE, RADIUS = 2.0, 1.0, (0.8, 0.45), 0.22
DROP = 2.0  # the potential on the left; it is 0 on the right
PROBES = {"a": (0.8, 0.85), "b": (1.3, 0.2), "c": (0.4, 0.45), "d": (1.6, 0.8)}
SPACING = 0.05
SMOOTHINGS = 10
# The gradient is singular at the polygon's corners, so the cells there are halved this often.
GRADINGS = 2


class Truth(NamedTuple):
    flow: float  # in through the left side
    probes: dict[str, float]
    largest_gradient: float  # of its means over the cells of the mesh that was given


@cache
def plate_mesh(spacing: float = SPACING) -> Mesh:
    """Nearly equilateral triangles, 1,800 by default, with the boundaries `left` and `right`."""
    outline, hole = _outline(spacing), _hole(spacing)
    fixed = np.vstack([hole, outline])
    points = np.vstack([fixed, _lattice(spacing)])

    def triangles() -> Ints:
        cells = Delaunay(points).simplices
        return np.asarray(cells[(cells >= len(hole)).any(axis=1)])

    for _ in range(SMOOTHINGS):  # each inner vertex moves to the mean of its neighbours
        cells = triangles()
        edges = csr_array((np.ones(cells.size), (cells.ravel(), np.roll(cells, 1, axis=1).ravel())))
        points[len(fixed) :] = (edges @ points / edges.sum(axis=1)[:, None])[len(fixed) :]
    sides = {"left": lambda x: x[0] == 0, "right": lambda x: x[0] == LENGTH}
    return simplex_mesh(points, triangles()).with_boundaries(sides)


def _outline(spacing: float) -> Floats:
    x, y = (np.linspace(0, side, round(side / spacing) + 1) for side in (LENGTH, WIDTH))
    grid = np.stack(np.meshgrid(x, y), axis=-1).reshape(-1, 2)
    return grid[((grid == 0) | (grid == (LENGTH, WIDTH))).any(axis=1)]


def _hole(spacing: float) -> Floats:
    angles = np.linspace(0, 2 * np.pi, round(2 * np.pi * RADIUS / spacing), endpoint=False)
    return np.add(CENTRE, RADIUS * np.column_stack([np.cos(angles), np.sin(angles)]))


def _lattice(spacing: float) -> Floats:
    """Rows that are shifted against each other, and keep half a spacing from the boundary."""
    rows = np.linspace(0, WIDTH, 2 * round(WIDTH / spacing / np.sqrt(3)) + 1)
    x, y = np.meshgrid(np.arange(0, LENGTH, spacing), rows)
    x[1::2] += spacing / 2
    to_hole = np.hypot(x - CENTRE[0], y - CENTRE[1]) - RADIUS
    is_inside = np.min([x, LENGTH - x, y, WIDTH - y, to_hole], axis=0) > 0.55 * spacing
    return np.column_stack([x[is_inside], y[is_inside]])


def plate_truth(law: Law, mesh: Mesh | None = None, refinements: int = 1) -> Truth:
    """By Newton's method with the law, and quadratic elements that are graded to the corners.

    `mesh` gives the polygon, and has the boundaries `left` and `right`. Each of `refinements`
    halves all edges first.
    """
    mesh = plate_mesh() if mesh is None else mesh
    fine, parents = _graded(mesh, refinements)
    basis = Basis(fine, ElementTriP2())
    left, right = (basis.get_dofs(side).all() for side in ("left", "right"))
    free, u = np.setdiff1d(np.arange(basis.N), np.r_[left, right]), basis.zeros()
    u[left] = DROP
    stiffness = laplace.assemble(basis)[free]
    u[free] = -symmetric_lu(stiffness[:, free]).solve(stiffness @ u)

    def gradient(u: Floats) -> Floats:
        return np.moveaxis(basis.interpolate(u).grad, 0, -1).copy()

    def flows(u: Floats) -> Floats:
        return internal_flow.assemble(basis, flux=np.moveaxis(law.flux(gradient(u)), -1, 0))

    def slopes(u: Floats) -> csr_array:
        tangent = np.moveaxis(law.tangent(gradient(u)), (-2, -1), (0, 1))
        return linearised_flow.assemble(basis, tangent=tangent)

    goal = TOLERANCE * float(np.linalg.norm(flows(u)[left]))
    u, _ = damped_newton(lambda u: -flows(u)[free], slopes, u, free, goal)
    probes = basis.probes(np.transpose(list(PROBES.values()))) @ u
    along_x, along_y, area = (
        np.bincount(parents, (each * basis.dx).sum(axis=1))
        for each in (*basis.interpolate(u).grad, 1.0)
    )
    return Truth(
        flow=float(flows(u)[left].sum()),
        probes=dict(zip(PROBES, probes.tolist(), strict=True)),
        largest_gradient=float((np.hypot(along_x, along_y) / area).max()),
    )


def _graded(mesh: Mesh, refinements: int) -> tuple[Mesh, Ints]:
    """The finer mesh, and for each of its cells the one of `mesh` that holds it."""
    nodes = mesh.boundary_nodes()
    on_sides = np.isclose(mesh.p[:, nodes], 0) | np.isclose(mesh.p[:, nodes].T, (LENGTH, WIDTH)).T
    corners, parents = nodes[on_sides.sum(axis=0) != 1], np.arange(mesh.nelements)
    for step in range(refinements + GRADINGS):
        is_marked = np.isin(mesh.t, corners).any(axis=0) | (step < refinements)
        mesh, before, _ = refine(mesh, np.flatnonzero(is_marked))
        parents = parents[before]
    return mesh, parents
