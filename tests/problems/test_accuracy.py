"""Refinement until the mesh's part of each interval is as small as was asked."""

import numpy as np
import pytest

import ddflux as dd
from bodies import MESHES, side
from ddflux.io.terminal import solution_lines
from ddflux.mesh.measure import Measure
from ddflux.mesh.refine import bisect
from ddflux.problem import adaptive, goals
from ddflux.runtime.memory import DEMANDING, estimated_bytes
from ddflux.verification.benchmarks.bridges import roof
from ddflux.verification.benchmarks.steady import four_fields

SQUARE = dd.unit_square(4)
LEFT, RIGHT, BOTTOM = side(SQUARE, 0, 0), side(SQUARE, 0, 1), side(SQUARE, 1, 0)


def missed(solution):
    return [each for each in solution.warnings if each.code == "accuracy_not_reached"]


def test_the_checkerboard_is_bounded_to_a_thousandth_on_few_cells():
    lines = []
    solution = dd.solve_problem(four_fields(), accuracy=0.001, progress=lines.append)
    (low, high), cells = solution.bounds["inflow"]["left"], len(solution.cells)
    assert low <= 10**0.5 <= high <= low + 0.002 * 10**0.5
    assert cells <= 25_000
    assert not solution.warnings
    assert f"from 32 to {cells:,} cells. Curved boundaries stay as meshed" in solution.notes[-1]
    assert "32 cells: the mesh leaves 22 %" in lines


def test_iso_10211_case_2():
    problem, temperatures = roof()
    solution = dd.solve_problem(problem, accuracy=0.001)
    assert solution.probes == pytest.approx(temperatures, abs=0.1)
    assert solution.inflow == pytest.approx({"top": -9.5, "bottom": 9.5}, abs=0.1)
    low, high = solution.bounds["inflow"]["bottom"]
    assert low <= 9.4915 <= high
    for kind in solution.estimates.values():
        assert all(np.ptp(each.interval) <= 0.002 * each.scale for each in kind.values())


def test_a_narrow_source_is_found_and_read_anew_on_each_mesh():
    def spot(x):
        return np.exp(-((x[0] - 0.6) ** 2 + (x[1] - 0.55) ** 2) / 1e-3) / (np.pi * 1e-3)

    problem = dd.Problem(SQUARE, {"all": 1.0}, {"left": dd.Value(LEFT)}, source=spot)
    assert dd.solve_problem(problem).inflow["left"] != pytest.approx(-1, abs=0.1)
    assert dd.solve_problem(problem, accuracy=0.001).inflow["left"] == pytest.approx(-1, abs=0.001)


def test_where_all_flows_are_given_the_power_is_refined_for():
    boundaries = {"left": dd.Value(LEFT), "fed": dd.Inflow(BOTTOM, 1.0)}
    solution = dd.solve_problem(dd.Problem(SQUARE, {"all": 1.0}, boundaries), accuracy=0.001)
    k = np.pi * (np.arange(1000) + 0.5)
    power = Measure(solution.problem.mesh).volumes @ (solution.flux**2).sum(axis=1)
    assert power == pytest.approx((2 / k**3 / np.tanh(k)).sum(), rel=0.002)
    unrefined = dd.solve_problem(dd.Problem(SQUARE, {"all": 1.0}, boundaries))
    assert "the fields are not: the mesh leaves" in unrefined.notes[0]


def test_infinite_flows_are_named_and_the_probes_are_still_refined_for():
    boundaries = {"left": dd.Value(LEFT, 1.0), "bottom": dd.Value(BOTTOM)}
    problem = dd.Problem(SQUARE, {"all": 1.0}, boundaries, {"p": [0.3, 0.3]})
    solution = dd.solve_problem(problem, accuracy=0.001)
    assert "'left', 'bottom' are held at different values" in missed(solution)[0]
    assert solution.intervals["probes"]["p"] == pytest.approx((0.5, 0.5), abs=0.001)
    assert len(solution.cells) < 5000
    for each in solution, dd.solve_problem(dd.Problem(SQUARE, {"all": 1.0}, boundaries)):
        told = "\n".join([*solution_lines(each), *each.warnings])
        assert told.count("(grows without limit)") == 2
        assert len(each.warnings) == 1
        assert "Refine" not in told
    assert "accuracy" not in told


def test_it_gives_up_on_an_error_that_does_not_fall():
    step = dd.Value(LEFT, lambda x: 1.0 * (x[1] > 0.3))
    solution = dd.solve_problem(dd.Problem(SQUARE, {"all": 1.0}, {"left": step}), accuracy=0.001)
    assert "no longer lessen it" in missed(solution)[0]
    assert len(solution.cells) < 30_000


def test_it_stops_before_the_memory_is_full(monkeypatch):
    monkeypatch.setattr(adaptive, "usable_bytes", lambda: estimated_bytes(1000, 2, 0, DEMANDING))
    solution = dd.solve_problem(four_fields(), accuracy=1e-5)
    assert "GB of memory" in missed(solution)[0]
    assert 750 < len(solution.cells) <= 1000


def test_it_stops_where_the_data_makes_more_cells_pointless(monkeypatch):
    class Uncertain(goals.DataError):
        def __init__(self, regions, gradient):
            super().__init__(regions, gradient)
            self.is_needed = True

        def add_goal(self, sensitivity, scale):
            return 0.0, 0.05 * scale

    monkeypatch.setattr(goals, "DataError", Uncertain)
    solution = dd.solve_problem(four_fields(), accuracy=1e-5)
    estimate = solution.estimates["inflow"]["left"]
    assert 0.05 < estimate.mesh / estimate.data <= 0.2
    assert "more cells would be pointless" in solution.notes[-1]
    assert solution.limited_by == "data"
    again = dd.solve_problem(solution.problem, accuracy=1e-5)
    assert "not refined. " in again.notes[-2]
    assert "more cells would be pointless" in again.notes[-1]


def test_a_mesh_that_meets_the_accuracy_is_not_called_coarse():
    assert [each.code for each in dd.solve_problem(four_fields()).warnings] == ["coarse_mesh"]
    assert not dd.solve_problem(four_fields(), accuracy=0.3).warnings


def test_another_solver_runs_on_the_mesh_that_auto_has_made():
    own, other = (dd.solve_problem(four_fields(), s, accuracy=0.05) for s in (None, dd.PS()))
    assert (other.solver, len(other.cells)) == ("PS", len(own.cells))
    assert len(own.cells) > 32


@pytest.mark.parametrize("accuracy", [0, -0.01, 1, 1e-9, float("nan"), "0.001", True])
def test_an_accuracy_out_of_range_is_refused(accuracy):
    with pytest.raises(dd.InputError, match="must be a number from 1e-07 to"):
        dd.solve_problem(four_fields(), accuracy=accuracy)


@pytest.mark.parametrize("make_mesh", MESHES)
def test_bisection_cuts_as_often_as_asked_and_leaves_no_hanging_node(make_mesh):
    mesh = make_mesh()
    times = np.random.default_rng(0).choice([0, 1, 4], mesh.nelements, p=[0.8, 0.15, 0.05])
    fine, parents, _ = bisect(mesh, times)
    before, after = Measure(mesh), Measure(fine)
    assert (after.volumes <= (before.volumes / 2.0**times)[parents] * (1 + 1e-12)).all()
    assert np.bincount(parents, after.volumes) == pytest.approx(before.volumes)
    outside = [each.areas(each.mesh.boundary_facets()).sum() for each in (before, after)]
    assert outside[0] == pytest.approx(outside[1])
