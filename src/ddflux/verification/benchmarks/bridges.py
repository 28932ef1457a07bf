"""The thermal bridges of ISO 10211."""

import numpy as np
from skfem import Mesh, MeshTri

from ddflux.core import Floats
from ddflux.equilibrium.boundaries import Convection, Value
from ddflux.mesh.geometry import centroids
from ddflux.problem.problem import Problem
from ddflux.problem.region import Region
from ddflux.problem.solve import solve_problem
from ddflux.verification.benchmarks.checks import Check, check, flow, probe
from ddflux.verification.benchmarks.meshes import even, grid


def iso_10211_case_2() -> list[Check]:
    problem, temperatures = roof()
    solution = solve_problem(problem, accuracy=0.001)
    points = (probe(solution, name, each, 0.1, "°C") for name, each in temperatures.items())
    return [flow(solution, "bottom", 9.5, 0.1, "W/m"), *points]


def iso_10211_case_4() -> list[Check]:
    solution = solve_problem(coarse_iron_bar(), accuracy=0.005)
    highest = solution.boundaries["outside"]["max"]
    return [
        flow(solution, "inside", 0.540, 0.01 * 0.540, "W"),
        check(solution, "warmest point outside", highest, 0.805, 0.005, "°C"),
    ]


def iron_bar(n: int, iron: float = 50.0, convects: bool = True) -> Problem:
    """ISO 10211, case 4: a bar through a layer of insulation. The flow is 0.540 W."""

    def around(half_width: float) -> Floats:
        outwards = half_width + (0.5 - half_width) * even(2 * n) ** 2
        half = np.r_[even(n // 2, half_width)[:-1], outwards]
        return 0.5 + np.r_[-half[:0:-1], half]

    along = np.r_[even(2 * n, 0.2), 0.2 + even(n, 0.4)[1:]]
    return _iron_bar(grid(around(0.05), along, around(0.025)), iron, convects)


def coarse_iron_bar(parts: int = 1) -> Problem:
    """The same, on the 60 cells that only resolve the materials, with each edge in `parts`."""
    axes = [0, 0.45, 0.55, 1], [0, 0.2, 0.6], [0, 0.475, 0.525, 1]
    ticks = (np.interp(even(parts * (n := len(x) - 1), n), range(len(x)), x) for x in axes)
    return _iron_bar(grid(*ticks), 50.0, True)


def _iron_bar(mesh: Mesh, iron: float, convects: bool) -> Problem:
    def is_bar(x: Floats) -> Floats:
        return (abs(x[0] - 0.5) < 0.05) & (abs(x[2] - 0.5) < 0.025)

    mesh = mesh.restrict(np.flatnonzero(is_bar(x := centroids(mesh)) | (x[1] < 0.2)))
    faces = {
        "outside": (mesh.facets_satisfying(lambda x: x[1] == 0), 0.0),
        "inside": (mesh.facets_satisfying(lambda x: x[1] > 0.2 - 1e-9, boundaries_only=True), 1.0),
    }
    boundaries = {
        name: Convection(facets, 10.0, u) if convects else Value(facets, u)
        for name, (facets, u) in faces.items()
    }
    materials = {"iron": Region(iron, is_bar(centroids(mesh))), "all": Region(0.1)}
    return Problem(mesh, materials, boundaries, {"centre": [0.5, 0, 0.5]})


def roof() -> tuple[Problem, dict[str, float]]:
    """ISO 10211, case 2, on 30 cells, and the standard's temperatures. The flow is 9.5 W/m."""
    axes = np.array([0, 1.5, 15, 500]), np.array([0, 1.5, 35, 36.5, 41.5, 47.5])
    mesh = MeshTri.init_tensor(*(each / 1000 for each in axes))
    x, y = 1000 * centroids(mesh)
    is_metal = (y < 1.5) | ((x < 1.5) & (y < 36.5)) | ((x < 15) & (y > 35) & (y < 36.5))
    materials = {
        "concrete": Region(1.15, y > 41.5),
        "wood": Region(0.12, (x < 15) & (y > 36.5) & (y < 41.5)),
        "aluminium": Region(230.0, is_metal),
        "all": Region(0.029),
    }
    top, bottom = (mesh.facets_satisfying(lambda x, at=at: x[1] == at) for at in (0.0475, 0))
    faces = {"top": Convection(top, 1 / 0.06), "bottom": Convection(bottom, 1 / 0.11, 20)}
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
    return Problem(mesh, materials, faces, probes), {n: each[2] for n, each in points.items()}
