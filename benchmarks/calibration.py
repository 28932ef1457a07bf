"""How often the intervals of known materials hold the truth, and how wide they are.

Run it as `python -m benchmarks.calibration`. The tests use the same problems.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial import Delaunay
from skfem import Mesh

import ddflux as dd
from ddflux.core import Floats, Ints
from ddflux.data.material import Material
from ddflux.data.surfaces.curve import Curve
from ddflux.data.surfaces.linear import Linear
from ddflux.diagnostics.intervals import Estimate
from ddflux.mesh.build import simplex_mesh
from ddflux.mesh.geometry import centroids

Random = np.random.Generator
PROBES = 4


class Known(NamedTuple):
    """A problem, and the true values of its probes and flows by their kind and name."""

    problem: dd.Problem
    truth: dict[tuple[str, str], float]


def box(rng: Random, dim: int, n: int) -> Mesh:
    """The unit square or cube. Two in three are shaken, but not across the planes at a half."""
    mesh = dd.unit_square(n) if dim == 2 else dd.unit_cube(n)
    if rng.random() < 1 / 3:
        return mesh
    points = mesh.p.T.copy()
    is_free = abs(2 * points - np.round(2 * points)) > 1e-9
    points += is_free * rng.uniform(-0.5, 0.5, points.shape) / (n * dim)
    return simplex_mesh(points, Delaunay(points).simplices if dim == 2 else mesh.t.T)


def side(mesh: Mesh, axis: int, at: float) -> Ints:
    return mesh.facets_satisfying(lambda x: abs(x[axis] - at) < 1e-9, boundaries_only=True)


def linear_material(tensor: Floats) -> Material:
    return Material(Linear(tensor), float(np.linalg.det(tensor) ** (1 / len(tensor))), "a tensor")


def tensor(rng: Random, dim: int) -> Floats:
    axes = np.linalg.qr(rng.normal(size=(dim, dim)))[0]
    return axes * 10 ** rng.uniform(-0.5, 0.5, dim) @ axes.T


def probes(rng: Random, mesh: Mesh) -> dict[str, Floats]:
    """In the body, and the last at a vertex."""
    points = [*rng.random((PROBES - 1, mesh.dim())), mesh.p[:, rng.integers(mesh.p.shape[1])]]
    return {str(number): point for number, point in enumerate(points)}


def smooth(rng: Random, dim: int, n: int) -> Known:
    """A wave, with its source and its boundaries' terms as formulas."""
    mesh, wave, phase = box(rng, dim, n), rng.normal(0, 2, dim), rng.uniform(0, 6)
    k, h = tensor(rng, dim) if rng.random() < 0.5 else np.eye(dim), 10 ** rng.uniform(-0.5, 1.5)

    def angle(x: Floats) -> Floats:
        return np.tensordot(wave, x, 1) + phase

    def inflow(axis: int, at: int) -> Callable[[Floats], Floats]:
        return lambda x: (2 * at - 1) * (k @ wave)[axis] * np.cos(angle(x))

    def u(x: Floats) -> Floats:
        return np.sin(angle(x))

    def ambient(q: Callable[[Floats], Floats]) -> Callable[[Floats], Floats]:
        return lambda x: u(x) + q(x) / h

    boundaries, truth = {}, {}
    for axis, at in np.ndindex(dim, 2):
        name, facets, q = f"{axis}{at}", side(mesh, axis, at), inflow(axis, at)
        kinds = [
            dd.Value(facets, u),
            dd.Convection(facets, h, ambient(q)),
            dd.Inflow(facets, q),
        ]
        boundaries[name] = kinds[rng.integers(3 if axis or at else 2)]
        middle = np.where(np.arange(dim) == axis, at, 0.5)
        truth["inflow", name] = q(middle) * np.sinc(np.delete(wave, axis) / (2 * np.pi)).prod()
    points = probes(rng, mesh)
    truth |= {("probes", name): u(point) for name, point in points.items()}
    materials = {"all": linear_material(k)}
    problem = dd.Problem(mesh, materials, boundaries, points, lambda x: wave @ k @ wave * u(x))
    return Known(problem, truth)


def composite(rng: Random, dim: int, n: int) -> dd.Problem:
    """An inclusion in a corner, and half faces with constant terms: each end is a singularity."""
    mesh = box(rng, dim, n)
    is_inside = (centroids(mesh) < 0.5).all(axis=0)
    rest = linear_material(tensor(rng, dim)) if rng.random() < 0.4 else 1.0
    source = rng.normal(0, 5) * (rng.random() < 0.5)
    materials = {"core": dd.Region(10 ** rng.uniform(-3, 3), is_inside), "all": rest}

    def half(axis: int, at: float, other: int, is_low: bool) -> Ints:
        facets = side(mesh, axis, at)
        return facets[(mesh.p[other, mesh.facets[:, facets]].mean(axis=0) < 0.5) == is_low]

    boundaries = {}
    faces = [side(mesh, 0, 0), half(0, 1, 1, True), half(1, 1, 0, False)]
    for number, facets in enumerate(faces):
        value = number + rng.normal()
        kinds = [
            dd.Value(facets, value),
            dd.Convection(facets, 10 ** rng.uniform(-0.5, 2), value),
            dd.Inflow(facets, value),
        ]
        boundaries[str(number)] = kinds[rng.integers(3 if number else 2)]
    return dd.Problem(mesh, materials, boundaries, probes(rng, mesh), source)


def singular(rng: Random, dim: int, n: int) -> Known:
    return by_refinement(composite(rng, dim, n))


def nonlinear(rng: Random, dim: int, n: int) -> Known:
    """A `composite` around whose inclusion the flux grows as a power from 0.3 to 3."""
    problem, gradient = composite(rng, dim, n), np.r_[0, np.geomspace(1e-2, 1e4, 200)]
    curve = Curve(gradient ** (3 ** rng.uniform(-1, 1)), gradient, dim)
    problem.materials["all"] = Material(curve, 1.0, "a power")
    return by_refinement(problem)


def by_refinement(problem: dd.Problem) -> Known:
    """The truth is taken from a mesh whose error is a small part of this one's."""
    dim = problem.mesh.dim()
    found = dd.solve_problem(problem).estimates
    worst = max(each.mesh / each.scale for kind in found.values() for each in kind.values())
    fine = dd.solve_problem(problem, accuracy=min(worst / (12 if dim == 2 else 4), 0.5)).estimates
    return Known(problem, {(kind, n): e.centre for kind in fine for n, e in fine[kind].items()})


def judged(known: Known) -> Iterator[tuple[str, Estimate, float]]:
    """Each estimate that is not exact, with its kind and the truth."""
    estimates = dd.solve_problem(known.problem).estimates
    for (kind, name), truth in known.truth.items():
        if (each := estimates[kind][name]).mesh > 1e-9 * each.scale:
            yield kind, each, truth


def figures(found: list[tuple[Estimate, float]]) -> tuple[float, float]:
    """The share of intervals that hold the truth, and the typical half width over the error.

    Each error is taken in units of its half width, and the root mean square of those is inverted.
    """
    (low, high), truth = np.array([e.interval for e, _ in found]).T, np.array([t for _, t in found])
    errors = (truth - [each.value for each, _ in found]) / ((high - low) / 2)
    return float(np.mean((low <= truth) & (truth <= high))), float(np.mean(errors**2) ** -0.5)


def trials(
    family: Callable[[Random, int, int], Known], dim: int, sizes: Sequence[int], count: int
) -> dict[str, list[tuple[Estimate, float]]]:
    by_kind = defaultdict(list)
    for seed in range(count):
        known = family(np.random.default_rng(seed), dim, sizes[seed % len(sizes)])
        for kind, estimate, truth in judged(known):
            by_kind[kind].append((estimate, truth))
    return by_kind


FAMILIES = [(smooth, 2, (4, 8, 16, 32)), (smooth, 3, (4, 6, 10))]
FAMILIES += [(singular, 2, (4, 8, 16)), (singular, 3, (2, 4)), (nonlinear, 2, (4, 8))]

if __name__ == "__main__":
    for family, dim, sizes in FAMILIES:
        for kind, found in sorted(trials(family, dim, sizes, 40).items()):
            held, width = figures(found)
            print(
                f"{family.__name__:10}{dim}D {kind:7}{len(found):4} intervals: {held:.0%} hold the "
                f"truth, and the half width is {width:.1f} times the error",
                flush=True,
            )
