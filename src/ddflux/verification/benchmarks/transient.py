"""Published benchmarks in time."""

import numpy as np

from ddflux.core import Floats
from ddflux.equilibrium.boundaries import Convection, Inflow, Radiation, Value
from ddflux.mesh.geometry import centroids
from ddflux.problem.problem import Problem
from ddflux.problem.region import Region
from ddflux.problem.solve import solve_problem
from ddflux.problem.time import Time
from ddflux.verification.benchmarks.checks import Check, balance, check, probe
from ddflux.verification.benchmarks.meshes import even, grid, side, strip


def nafems_t3() -> list[Check]:
    mesh, name = strip(100, 0.1), "x 0.08 at 32 s"
    wall = Region(35.0, density=7200.0, specific_heat=440.5)
    faces = {
        "cold": Value(side(mesh, 0, 0)),
        "driven": Value(side(mesh, 0, 0.1), lambda t: 100 * np.sin(np.pi * t / 40)),
    }
    problem = Problem(mesh, {"all": wall}, faces, {name: [0.08, 0.0005]}, time=Time(32))
    solution = solve_problem(problem)
    return [probe(solution, name, 36.60, 0.05, "°C"), balance(solution)]


def wilson() -> list[Check]:
    def rising(T: Floats) -> Floats:
        return 1 + T / 2

    mesh = grid(even(24, 3), even(24, 3))
    near, far = (np.union1d(side(mesh, 0, at), side(mesh, 1, at)) for at in (0, 3))
    square = Region(rising, density=1.0, specific_heat=rising)
    faces = {"heated": Inflow(near, 1.0), "held": Value(far, 1.0)}
    solution = solve_problem(Problem(mesh, {"all": square}, faces, time=Time(17.25)))
    means, (x, y) = solution.potential[solution.cells].mean(axis=1), centroids(mesh) > 1.5
    quadrants = {
        "lower left": (~x & ~y, 2.3872),
        "lower right": (x & ~y, 1.5903),
        "upper left": (~x & y, 1.5903),
        "upper right": (x & y, 1.1972),
    }
    found = (
        check(solution, f"mean of {name}", means[cells].mean(), reference, 0.01 * reference)
        for name, (cells, reference) in quadrants.items()
    )
    return [*found, balance(solution)]


def sfpe_case_8() -> list[Check]:
    """A quarter of the column, whose centre is the origin."""

    def conductivity(T: Floats) -> Floats:
        return np.interp(T, [0, 200, 1000], [1.5, 0.7, 0.5])

    def gas(t: float) -> float:
        return float(345 * np.log10(8 * t / 60 + 1))

    references = {
        "centre": (18, 99, 190, 300, 411, 512),
        "side": (743, 884, 958, 1008, 1046, 1077),
    }
    mesh, times = grid(even(24, 0.1), even(24, 0.1)), 1800.0 * np.arange(1, 7)
    exposed = np.union1d(side(mesh, 0, 0.1), side(mesh, 1, 0.1))
    problem = Problem(
        mesh,
        {"all": Region(conductivity, density=2400.0, specific_heat=1000.0)},
        {"fire": Convection(exposed, 10.0, gas) + Radiation(exposed, 0.8, gas)},
        {"centre": [0, 0], "side": [0.1, 0]},
        time=Time(times[-1], outputs=list(times)),
        temperature_unit="C",
    )
    solution, found = solve_problem(problem), []
    course = solution.course
    assert course
    for place, temperatures in references.items():
        values = np.interp(times, course.times, course.probes[place])
        for time, value, reference in zip(times, values, temperatures, strict=True):
            interval = solution.intervals["probes"].get(place) if time == times[-1] else None
            name = f"{place} at {time / 60:g} min"
            found.append(check(solution, name, value, reference, 3.0, "°C", interval))
    return [*found, balance(solution)]
