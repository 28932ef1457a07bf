"""Bodies of revolution, against formulas and the NAFEMS benchmark."""

import numpy as np
import pytest
from skfem import MeshTet, MeshTri

from ddflux import (
    Convection,
    Inflow,
    InputError,
    Power,
    Problem,
    Region,
    Value,
    equilibrium_set,
    solve_problem,
)
from ddflux.mesh.geometry import Plane


def section(inner, outer, height, across, up):
    return MeshTri.init_tensor(
        np.linspace(inner, outer, across + 1), np.linspace(0, height, up + 1)
    )


def at(mesh, axis, place):
    return mesh.facets_satisfying(lambda x: np.isclose(x[axis], place, atol=1e-12))


def revolved(mesh, material, boundaries, probes=None, source=0.0):
    return Problem(mesh, {"all": material}, boundaries, probes, source, geometry="axisymmetric")


def holds(solution, kind, name, truth):
    low, high = solution.intervals[kind][name]
    return low <= truth <= high


def test_nafems():
    mesh = section(0.02, 0.1, 0.14, 4, 7)
    bore = at(mesh, 0, 0.02)
    heated = bore[abs(mesh.p[1, mesh.facets[:, bore]].mean(axis=0) - 0.07) < 0.03]
    held = np.setdiff1d(mesh.boundary_facets(), bore)
    boundaries = {"heated": Inflow(heated, 5e5), "held": Value(held, 273.15)}
    problem = revolved(mesh, 52.0, boundaries, {"point": (0.04, 0.04)})
    assert holds(solve_problem(problem), "probes", "point", 332.97)
    solution = solve_problem(problem, accuracy=5e-4)
    assert solution.probes["point"] == pytest.approx(332.97, abs=0.3)
    assert solution.inflow["held"] == pytest.approx(-5e5 * 2 * np.pi * 0.02 * 0.06)
    assert not solution.warnings


@pytest.mark.parametrize("inner", [1e-4, 0.01, 0.5, 0.99])
@pytest.mark.parametrize(("across", "height"), [(1, 0.01), (1, 1.0), (4, 0.01), (4, 30.0)])
def test_a_hollow_cylinder_one_cell_high_holds_the_logarithm(inner, across, height):
    mesh, exact = section(inner, 1, height, across, 1), 2 * np.pi * 3 * height / -np.log(inner)
    bore, skin = at(mesh, 0, inner), Value(at(mesh, 0, 1))
    held = solve_problem(revolved(mesh, 3.0, {"bore": Value(bore, 1), "skin": skin}))
    assert holds(held, "inflow", "bore", exact)
    assert not held.bounds["inflow"]
    boundaries = {"bore": Power(bore, exact), "skin": skin}
    fed = solve_problem(revolved(mesh, 3.0, boundaries, {"bore": (inner, height / 2)}))
    assert holds(fed, "probes", "bore", 1.0)


def test_tall_cells_keep_the_flow_through_a_pipe():
    mesh = section(0.01, 0.02, 5, 8, 2)
    boundaries = {"bore": Value(at(mesh, 0, 0.01), 1), "skin": Convection(at(mesh, 0, 0.02), 50)}
    solution = solve_problem(revolved(mesh, 1.0, boundaries))
    assert solution.inflow["bore"] == pytest.approx(10 * np.pi / (np.log(2) + 1), rel=1e-3)


def test_a_uniform_flow_along_a_solid_rod_is_exact():
    mesh = section(0, 0.5, 2, 4, 3)
    boundaries = {"foot": Value(at(mesh, 1, 0), 10), "head": Convection(at(mesh, 1, 2), 4, 0)}
    solution = solve_problem(revolved(mesh, [0.1, 3.0], boundaries))
    density = 10 / (2 / 3 + 1 / 4)
    assert solution.inflow["foot"] == pytest.approx(density * np.pi / 4, rel=1e-10)
    assert solution.flux == pytest.approx(np.tile([0, density], (24, 1)), abs=1e-9)
    assert np.ptp(solution.intervals["inflow"]["foot"]) < 1e-9
    assert solution.boundaries["head"]["area"] == pytest.approx(np.pi / 4)


def test_a_heated_sphere_leaves_its_axis_out_of_the_boundary():
    disc = MeshTri.init_circle(4)
    mesh = disc.restrict(disc.elements_satisfying(lambda x: x[0] > 0))
    mesh = mesh.translated((-1e-9, 0))
    ball = Region(2.0, power=4 * np.pi)  # a source of 3
    for skin, level in (
        (Value(mesh.boundary_facets(), 1), 1),
        (
            Convection(mesh.boundary_facets(), 5, 1),
            1.2,
        ),
    ):
        solution = solve_problem(revolved(mesh, ball, {"all": skin}, {"centre": (0, 0)}))
        assert solution.probes["centre"] == pytest.approx(level + 0.25, abs=2e-3)
        assert solution.boundaries["all"]["area"] == pytest.approx(4 * np.pi, rel=2e-3)
        assert solution.inflow["all"] == pytest.approx(-4 * np.pi)


def test_second_order_and_intervals_with_formulas_and_two_conductivities():
    def exact(x):
        return np.cos(2 * x[0] ** 2) * np.exp(x[1])

    def source(x):
        phase = 2 * x[0] ** 2
        return 2 * (8 * np.sin(phase) + 8 * phase * np.cos(phase)) * np.exp(x[1]) - exact(x) / 2

    errors, flow = [], -16 * np.pi * np.sin(2) * (np.e - 1)
    for n in (4, 8, 16, 32):
        mesh = section(0, 1, 1, n, n)
        boundaries = {
            "foot": Value(at(mesh, 1, 0), exact),
            "head": Inflow(at(mesh, 1, 1), lambda x: exact(x) / 2),
            "skin": Convection(at(mesh, 0, 1), 8, lambda x: exact(x) - np.sin(2) * np.exp(x[1])),
        }
        probes = {"axis": (0, 0.5), "inside": (0.6, 0.7)}
        solution = solve_problem(revolved(mesh, [2.0, 0.5], boundaries, probes, source))
        assert holds(solution, "inflow", "skin", flow)
        assert all(holds(solution, "probes", name, exact(x)) for name, x in probes.items())
        misses = solution.potential - exact(mesh.p)
        errors.append([np.sqrt(np.mean(misses**2)), abs(solution.inflow["skin"] - flow)])
    assert np.log2(np.divide(errors[-2], errors[-1])) == pytest.approx([2, 2], abs=0.2)


def test_the_axis_takes_no_condition_but_insulation():
    mesh = section(0, 1, 1, 4, 4)
    axis, skin = at(mesh, 0, 0), Value(at(mesh, 0, 1))
    solution = solve_problem(revolved(mesh, 1.0, {"axis": Inflow(axis, 0), "skin": skin}, None, 4))
    assert solution.boundaries["axis"]["mean"] == pytest.approx(1, abs=0.05)
    assert solution.inflow == pytest.approx({"axis": 0, "skin": -4 * np.pi})
    for wrong in (Value(axis, 1), Inflow(axis, 1), Power(axis, 1), Convection(axis, 1)):
        with pytest.raises(InputError, match="lies on the axis"):
            revolved(mesh, 1.0, {"axis": wrong, "skin": skin})


def test_what_is_no_half_section_is_refused():
    for mesh, cause in (MeshTet(), "3D"), (section(-1, 1, 1, 2, 2), "x = -1"):
        with pytest.raises(InputError, match=cause):
            revolved(mesh, 1.0, {"all": Value(mesh.boundary_facets())})
    mesh = section(0, 1, 1, 2, 2)
    problem = revolved(mesh, 1.0, {"all": Value(mesh.boundary_facets())})
    with pytest.raises(InputError, match="yz plane"):
        problem.plane = Plane(0)
    with pytest.raises(InputError, match=r"plain projection.*axisymmetric"):
        equilibrium_set(problem.conduction, plain=True)


def test_a_file_may_insulate_the_axis_or_leave_it_to_all(folder):
    mesh = section(0, 1, 1, 8, 1)
    problem = {
        "mesh": folder.mesh(mesh.p.T, mesh.t.T),
        "geometry": "axisymmetric",
        "materials": {"all": {"conductivity": 1, "source": 4}},
        "probes": {"axis": [0, 0.5]},
    }
    ends = {"ends": {"where": "y < 1e-9 or y > 1 - 1e-9", "inflow": 0}, "all": {"value": 0}}
    for axis in {}, {"axis": {"where": "x < 1e-9", "inflow": 0}}:
        solution = folder.solve(**problem, boundaries=ends | axis)
        assert solution.probes["axis"] == pytest.approx(1, abs=0.02)
        assert solution.inflow["all"] == pytest.approx(-4 * np.pi)


def test_a_power_and_a_convection_share_a_face():
    mesh = section(0.5, 1, 2, 8, 2)
    bore = at(mesh, 0, 0.5)
    boundaries = {"bore": Power(bore, 90) + Convection(bore, 3, 10), "skin": Value(at(mesh, 0, 1))}
    problem = revolved(mesh, 2.0, boundaries, {"bore": (0.5, 0.5)})
    wall, film = 8 * np.pi / np.log(2), 6 * np.pi
    exact = (90 + 10 * film) / (wall + film)
    refined = solve_problem(problem, accuracy=1e-3)
    assert refined.probes["bore"] == pytest.approx(exact, rel=1e-3)
    solution = solve_problem(problem)
    assert holds(solution, "probes", "bore", exact)
    assert holds(solution, "inflow", "bore", wall * exact)
