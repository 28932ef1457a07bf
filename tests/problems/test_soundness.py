"""Contrasts, bodies with no flow, and the checks that a result must pass."""

import json
from dataclasses import replace

import numpy as np
import pytest
import skfem

import ddflux as dd
from bodies import side
from ddflux.equilibrium.hybrid import systems
from ddflux.equilibrium.hybrid.projection import HybridEquilibrium
from ddflux.mesh.build import simplex_mesh
from ddflux.mesh.geometry import centroids
from problems.making import box, noisy, rectangle, softening


def slabs(mesh, conductivities, right, left=1000.0):
    """Slabs of equal width, side by side along x."""
    slab = (centroids(mesh)[0] * len(conductivities)).astype(int)
    materials = {str(i): dd.Region(k, slab == i) for i, k in enumerate(conductivities)}
    ends = {"left": dd.Value(side(mesh, 0, 0), left), "right": right(side(mesh, 0, 1))}
    return dd.Problem(mesh, materials, ends)


SERIES = {
    "copper in plastic": [1e-13, 5.8e7, 1e-13, 1e-13, 1e-13],
    "copper at both ends": [5.8e7, 1e-13, 1e-13, 1e-13, 5.8e7],
    "two islands": [1.0, 1e20, 3.0, 1e12, 1.0],
    "an island on an island": [1e-15, 1.0, 1e15, 1.0, 1e-15],
    "stairs": [1.0, 1e4, 1e8, 1e12, 1e16],
}


@pytest.mark.parametrize("coefficient", [None, 1e-14, 1e9])
@pytest.mark.parametrize("conductivities", SERIES.values(), ids=SERIES)
@pytest.mark.parametrize("dim", [2, 3])
def test_slabs_in_series_are_exact_at_any_contrast(monkeypatch, dim, conductivities, coefficient):
    monkeypatch.setattr(systems, "MOST_CYCLES_TO_FACTOR", 0)
    mesh = dd.unit_square(10) if dim == 2 else dd.unit_cube(10)

    def right(facets):
        return dd.Convection(facets, coefficient, 20.0) if coefficient else dd.Value(facets, 20.0)

    solution = dd.solve_problem(slabs(mesh, conductivities, right))
    resistances = np.r_[0, np.cumsum(0.2 / np.array(conductivities))]
    flow = 980 / (resistances[-1] + (1 / coefficient if coefficient else 0))
    potential = 1000 - flow * np.interp(mesh.p[0], np.linspace(0, 1, 6), resistances)
    assert solution.inflow == pytest.approx({"left": flow, "right": -flow}, rel=1e-7, abs=0)
    assert solution.potential == pytest.approx(potential, abs=1e-4)
    slopes = -flow / np.array(conductivities)[solution.material]
    assert solution.gradient[:, 0] == pytest.approx(slopes, rel=1e-4, abs=0)
    assert (solution.warnings, solution.iterations) == ((), 1)


@pytest.mark.parametrize("solver", [dd.Auto(), dd.Manifold(), dd.PG()])
def test_a_good_conductor_that_only_convection_holds(solver):
    mesh = dd.unit_square(30)
    film = {"film": dd.Convection(side(mesh, 0, 1), 1.0, 20.0)}
    solution = dd.solve_problem(dd.Problem(mesh, {"all": 1e13}, film, source=1.0), solver)
    assert solution.inflow["film"] == pytest.approx(-1, rel=1e-12)
    assert solution.potential == pytest.approx(21, rel=1e-10)
    assert solution.warnings == ()


@pytest.mark.parametrize("solver", [dd.Auto(), dd.Manifold(), dd.PS()])
@pytest.mark.parametrize("second", [dd.Value, lambda facets, u: dd.Convection(facets, 3.0, u)])
def test_bodies_with_no_flow_are_solved_at_once(solver, second):
    points, cells = rectangle(5, 5)
    mesh = simplex_mesh(np.r_[points, points + np.array([2, 0])], np.r_[cells, cells + len(points)])
    ends = {"a": dd.Value(side(mesh, 0, 0), 0.1), "b": second(side(mesh, 0, 3), 300.7)}
    material = dd.fit_material(np.tanh(box(300, 2)), box(300, 2))
    solution = dd.solve_problem(dd.Problem(mesh, {"all": material}, ends), solver)
    assert (solution.iterations, solution.warnings) == (1, ())
    assert solution.inflow == {"a": 0, "b": 0}
    assert solution.potential.tolist() == [0.1] * len(points) + [300.7] * len(points)


def strip(thickness):
    mesh = skfem.MeshTri.init_tensor(np.linspace(0, 1, 13), np.linspace(0, thickness, 5))
    return slabs(mesh, [1.0], lambda facets: dd.Convection(facets, 1.0), left=1.0)


def test_a_thin_strip_loses_no_digits():
    solution = dd.solve_problem(problem := strip(1e-6))
    assert solution.potential == pytest.approx(1 - problem.mesh.p[0] / 2, abs=1e-10)
    assert solution.inflow["left"] == pytest.approx(0.5e-6, rel=1e-10, abs=0)


@pytest.mark.parametrize("thickness", [1e-9, 1e-10, 1e-11])
def test_a_strip_too_thin_for_the_arithmetic_is_refused(thickness):
    with pytest.raises(dd.ConvergenceError, match="as long as its cells are thick"):
        dd.solve_problem(strip(thickness))


@pytest.mark.parametrize(("conductivity", "left"), [(1e200, 1.0), (1e-200, 1.0), (1.0, 1e200)])
def test_numbers_that_overflow_are_named(conductivity, left):
    with pytest.raises(dd.ConvergenceError, match="Choose units"):
        dd.solve_problem(slabs(dd.unit_square(4), [conductivity], dd.Value, left))


def test_flows_that_do_not_balance_are_not_called_converged(monkeypatch, tmp_path):
    sound = HybridEquilibrium.fields
    monkeypatch.setattr(
        HybridEquilibrium, "fields", lambda *given: replace(sound(*given), inflow=(1000.0, -999.0))
    )
    dd.write_solution(dd.solve_problem(slabs(dd.unit_square(4), [1.0], dd.Value)), tmp_path)
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert (summary["converged"], summary["stop_reason"]) == (False, "failed_check")
    assert summary["warning_codes"] == ["imbalance"]


def test_a_solver_that_leaves_the_given_values_is_not_called_converged():
    """No sample has a gradient along the drop alone, so the picked ones bend the potential."""
    gradient = np.array([[-1.0, 3.0], [-1.0, 6.0], [1.0, -3.0], [2.0, 9.0]])
    problem = slabs(dd.unit_square(12), [dd.fit_material(gradient, gradient)], dd.Value, left=1.0)
    solution = dd.solve_problem(problem, dd.PG())
    assert solution.potential.max() > 1.1
    assert solution.stop_reason == "failed_check"
    assert solution.warnings[0].code == "overshoot"
    assert "solver PG" in solution.warnings[0]


@pytest.mark.parametrize("cause", ["anisotropy", "a strong film"])
def test_the_meshs_own_overshoot_is_only_noted(cause):
    mesh = simplex_mesh(*rectangle(8, 8))
    if cause == "anisotropy":
        gradient = box(50, 100)
        material = dd.fit_material(gradient @ [[0.68, -0.466], [-0.466, 0.32]], gradient)
        ends = {"all": dd.Value(mesh.boundary_facets(), lambda x: 1.0 * (x[0] + x[1] / 3 < 0.5))}
    else:
        material = 1.0
        ends = {str(axis): dd.Convection(side(mesh, axis, axis), 1e3, axis) for axis in (0, 1)}
    solution = dd.solve_problem(dd.Problem(mesh, {"all": material}, ends))
    assert np.ptp(solution.potential) > 1.02
    assert solution.stop_reason.converged
    assert any("error of the mesh" in note for note in solution.notes)


def test_a_source_may_lift_the_potential_above_the_given_values():
    problem = slabs(dd.unit_square(8), [1.0], dd.Value, left=1.0)
    problem.source = 50.0
    solution = dd.solve_problem(problem)
    assert solution.potential.max() > 6
    assert solution.warnings == ()
    assert not any("given value" in note for note in solution.notes)


def two_bodies(dim, shift):
    """Unit squares or cubes, the second one shifted, with their common points merged."""
    one = dd.unit_square(4) if dim == 2 else dd.unit_cube(2)
    points, merged = np.unique(np.r_[one.p.T, one.p.T + shift], axis=0, return_inverse=True)
    return simplex_mesh(points, merged[np.r_[one.t.T, one.t.T + one.p.shape[1]]])


@pytest.mark.parametrize("shift", [(1, 1), (1, 1, 1), (1, 1, 0)])
def test_bodies_that_touch_in_a_vertex_or_an_edge_stay_apart(shift):
    mesh = two_bodies(len(shift), shift)
    second = centroids(mesh)[0] > 1
    ends = {
        "cooled": dd.Convection(side(mesh, 0, 0), 2.0, 20.0),
        "held": dd.Value(side(mesh, 0, 2), 100.0),
    }
    near = 1 + 0.01 * np.array(shift) - 0.5 * (1 - np.array(shift))
    solution = dd.solve_problem(dd.Problem(mesh, {"all": 3.0}, ends, {"near": near}))
    assert (np.where(second, 100, 20) == solution.potential[solution.cells].T).all()
    assert solution.probes["near"] == pytest.approx(100)
    assert (solution.iterations, solution.warnings) == (1, ())


@pytest.mark.parametrize("solver", [dd.Auto(), dd.Manifold(), dd.PG(), dd.DR2()])
def test_a_body_with_no_flow_stays_so_beside_one_with_flow(solver):
    mesh, gradient = two_bodies(2, (2, 0)), box(4000, 2)
    ends = {
        "hot": dd.Value(side(mesh, 0, 0), 301.0),
        "cold": dd.Value(np.r_[side(mesh, 0, 1), side(mesh, 0, 3)], 300.0),
    }
    material = dd.fit_material(noisy(softening(gradient), 0.01, 1), gradient)
    solution = dd.solve_problem(dd.Problem(mesh, {"all": material}, ends), solver)
    assert (solution.potential[mesh.p[0] > 1.5] == 300).all()
    assert solution.inflow["hot"] == pytest.approx(1 + np.sqrt(2), rel=0.15)
    assert solution.stop_reason.converged


def test_an_ambient_that_is_constant_but_for_rounding_drives_no_flow():
    mesh = dd.unit_square(6)
    film = dd.Convection(
        side(mesh, 0, 1), 5.0, lambda x: 300 * (np.sin(x[1]) ** 2 + np.cos(x[1]) ** 2)
    )
    solution = dd.solve_problem(dd.Problem(mesh, {"all": 1.0}, {"film": film}))
    assert (solution.inflow["film"], solution.warnings) == (0, ())


def test_an_ambient_bounds_the_potential_up_to_the_ends_of_its_facets():
    mesh = dd.unit_square(4)
    film = dd.Convection(side(mesh, 0, 1), 1e6, lambda x: 300 + 100 * x[1])
    solution = dd.solve_problem(dd.Problem(mesh, {"all": 1.0}, {"film": film}))
    assert solution.potential.min() == pytest.approx(300, abs=0.01)
    assert not any("given value" in text for text in (*solution.notes, *solution.warnings))
