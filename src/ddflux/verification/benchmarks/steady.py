"""Steady benchmarks: a checkerboard, radiation, axisymmetry and contact."""

import numpy as np

from ddflux.equilibrium.boundaries import Contact, Inflow, Radiation, Value
from ddflux.mesh.build import unit_square
from ddflux.mesh.geometry import centroids, facet_midpoints
from ddflux.problem.problem import Problem
from ddflux.problem.region import Region
from ddflux.problem.solve import solve_problem
from ddflux.verification.benchmarks.checks import Check, check, flow, probe
from ddflux.verification.benchmarks.meshes import even, grid, side, strip


def four_fields() -> Problem:
    """The unit square in fields of the conductivities 1 and 10, with a drop of 1."""
    x, y = centroids(mesh := unit_square(4))
    materials = {"dark": Region(10.0, (x < 0.5) == (y < 0.5)), "all": 1.0}
    sides = {"left": Value(side(mesh, 0, 0), 1.0), "right": Value(side(mesh, 0, 1))}
    return Problem(mesh, materials, sides)


def checkerboard() -> list[Check]:
    solution, exact = solve_problem(four_fields(), accuracy=0.001), 10**0.5
    return [flow(solution, "left", exact, 0.001 * exact, "")]


def nafems_t2() -> list[Check]:
    mesh, name = strip(10, 0.1), "radiating end"
    ends = {
        "hot": Value(side(mesh, 0, 0), 1000.0),
        "radiating": Radiation(side(mesh, 0, 0.1), 0.98, 300.0),
    }
    problem = Problem(mesh, {"all": 55.6}, ends, {name: [0.1, 0.005]}, temperature_unit="K")
    return [probe(solve_problem(problem), name, 927.00, 0.1, "K")]


def nafems_axisymmetric() -> list[Check]:
    mesh, name = grid(0.02 + even(8, 0.08), even(14, 0.14)), "r 0.04 z 0.04"
    bore = side(mesh, 0, 0.02)
    heated = bore[abs(facet_midpoints(mesh, bore)[1] - 0.07) < 0.03]
    faces = {
        "heated": Inflow(heated, 5e5),
        "held": Value(np.setdiff1d(mesh.boundary_facets(), bore), 273.15),
    }
    problem = Problem(mesh, {"all": 52.0}, faces, {name: [0.04, 0.04]}, geometry="axisymmetric")
    return [probe(solve_problem(problem, accuracy=0.001), name, 332.97, 0.3, "K")]


def contact() -> list[Check]:
    thickness, conductivity, conductance = 0.495, 40.0, 80.0
    mesh = strip(10, 2 * thickness)
    slabs = {"cold": Region(conductivity, centroids(mesh)[0] < thickness), "all": conductivity}
    faces = {
        "left": Value(side(mesh, 0, 0), 100.0),
        "right": Value(side(mesh, 0, 2 * thickness), 300.0),
        "joint": Contact(side(mesh, 0, thickness), conductance),
    }
    solution = solve_problem(Problem(mesh, slabs, faces))
    rise = 200 / (2 + conductivity / thickness / conductance)  # across each slab
    return [
        check(solution, "cold face", solution.ranges["cold"][1], 100 + rise, 0.01, "°C"),
        check(solution, "warm face", solution.ranges["all"][0], 300 - rise, 0.01, "°C"),
    ]
