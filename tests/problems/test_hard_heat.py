"""Heat problems at their edges: near absolute zero, at a switch, at a front, and with long logs."""

import numpy as np
import pytest
from scipy.constants import Stefan_Boltzmann
from scipy.special import erfc

import ddflux as dd
from ddflux.core.quantities import Varying
from ddflux.mesh.build import simplex_mesh
from ddflux.problem.limits import Limits, limits_of
from ddflux.problem.transient.thinning import thinned
from ddflux.verification.benchmarks.meshes import even, grid, side

BAR = grid(even(10, 1), even(1, 0.1))
LEFT, RIGHT = side(BAR, 0, 0), side(BAR, 0, 1)


class Thermostat(Varying):
    """It heats with 10 below the temperature 2."""

    arguments = frozenset({"T"})

    def at(self, x, moment):
        return np.where(moment.temperature < 2, 10.0, 0.0)

    def breaks(self, argument, low, high):
        return np.array([2.0] if low <= 2 <= high else [])


def body(conductivity=1.0, specific_heat=1.0):
    return {"all": dd.Region(conductivity, density=1.0, specific_heat=specific_heat)}


def test_obtuse_cells_do_not_take_a_cold_body_past_absolute_zero():
    square = grid(even(6), even(6))
    skewed = simplex_mesh((square.p + np.outer([1.5, 0], square.p[1])).T, square.t.T)
    warm = dd.Value(side(square, 1, 0)[:3], 300.0)

    def lowest(conductivity, specific_heat):
        materials, time = body(conductivity, specific_heat), dd.Time(0.02, initial=4.0)
        problem = dd.Problem(skewed, materials, {"warm": warm}, time=time, temperature_unit="K")
        course = dd.solve_problem(problem).course
        assert course.stored[-1] == pytest.approx(course.entered[-1], rel=1e-6)
        return course.lowest.min()

    assert lowest(1.0, 1.0) < 0
    assert lowest(lambda T: T**1.2, lambda T: 3 * T) == 4


@pytest.mark.parametrize(
    ("load", "limits"),
    [
        (dd.Convection(RIGHT, 3.0, 9.0), (1, 9)),
        (dd.Inflow(RIGHT, 1.0), (1, np.inf)),
        (dd.Power(RIGHT, -1.0), (-np.inf, 1)),
        (dd.Inflow(RIGHT, lambda x: x[1] - 0.05), Limits()),
        (dd.Inflow(RIGHT, lambda T: 5 - T), Limits()),
    ],
)
def test_a_flow_leaves_a_limit_on_one_side_only(load, limits):
    boundaries = {"held": dd.Value(LEFT, 1.0), "load": load}
    assert limits_of(dd.Problem(BAR, body(lambda T: 1 + T**2), boundaries)) == limits


def test_a_body_that_radiates_to_absolute_zero_cools_for_centuries():
    end, sky = 1e10, {"sky": dd.Radiation(RIGHT, 1.0, 0.0)}
    time, probes = dd.Time(end, initial=1000.0), {"p": [0.5, 0]}
    problem = dd.Problem(BAR, body(1e8, 1e4), sky, probes, time=time, temperature_unit="K")
    solution, truth = dd.solve_problem(problem), (1e-9 + 3e-4 * Stefan_Boltzmann * end) ** (-1 / 3)
    low, high = solution.intervals["probes"]["p"]
    assert low < truth < high < low + 0.01 and not solution.warnings


@pytest.mark.parametrize("time", [None, dd.Time(10.0)])
def test_a_thermostat_holds_its_temperature(time):
    boundaries = {"heater": dd.Inflow(LEFT, Thermostat()), "cold": dd.Value(RIGHT, 0.0)}
    solution = dd.solve_problem(dd.Problem(BAR, body(), boundaries, {"p": [0, 0]}, time=time))
    assert solution.probes["p"] == pytest.approx(2, abs=2e-4)
    assert solution.inflow["heater"] == pytest.approx(0.2, rel=1e-3)


def test_a_conductivity_that_cannot_carry_the_load_has_no_steady_state():
    boundaries = {"heater": dd.Inflow(LEFT, 2.0), "cold": dd.Value(RIGHT, 1.0)}
    with pytest.raises(dd.ConvergenceError, match="there may be none"):
        dd.solve_problem(dd.Problem(BAR, body(lambda T: T**-2.0), boundaries))


def test_a_very_sharp_front_takes_few_steps_and_factors():
    mesh = grid(even(40, 1), even(1, 0.025))
    ice = body(1.0, dd.fit_property([-1, -1e-4, 0, 1e-4, 2], [1, 1, 1e4, 1, 1]))
    hot = {"hot": dd.Value(side(mesh, 0, 0), 1.0)}
    course = dd.solve_problem(dd.Problem(mesh, ice, hot, time=dd.Time(0.3, -0.2))).course
    assert len(course.times) < 200 and course.factorisations < 500
    assert course.stored[-1] == pytest.approx(course.entered[-1], rel=1e-6)


def test_a_thinned_log_keeps_its_total_and_its_last_rows():
    random = np.random.default_rng(0)
    times = np.r_[0, np.sort(random.uniform(0, 100, 10_000)), 100]
    log = dd.TimeTable(times, random.normal(5, 1, len(times)))
    short = thinned(log, 100.0)
    assert len(np.unique(short.times)) < 100
    assert np.trapezoid(short.values, short.times) == pytest.approx(np.trapezoid(log.values, times))
    assert np.array_equal(short.values[-10:], log.values[-10:])


def test_a_pipe_ends_at_its_steady_flow():
    mesh = grid(1 + even(6, 2), even(1, 0.3))
    faces = {"in": dd.Value(side(mesh, 0, 1), 1.0), "out": dd.Value(side(mesh, 0, 3), 0.0)}
    problem = dd.Problem(mesh, body(), faces, time=dd.Time(50.0), geometry="axisymmetric")
    low, high = dd.solve_problem(problem).intervals["inflow"]["in"]
    assert low < 0.6 * np.pi / np.log(3) < high < 1.02 * low


def test_an_early_interval_ends_at_the_initial_temperature():
    hot, probes = {"hot": dd.Value(LEFT, 100.0)}, {"p": [0.15, 0.05]}
    solution = dd.solve_problem(dd.Problem(BAR, body(), hot, probes, time=dd.Time(1e-4)))
    assert solution.intervals["probes"]["p"][0] == 0


def test_stretched_cells_give_no_false_warning_and_no_flux_sideways():
    mesh = grid(even(100, 0.1), even(1, 0.1))
    faces = {
        "cold": dd.Value(side(mesh, 0, 0)),
        "driven": dd.Value(side(mesh, 0, 0.1), lambda t: 100 * np.sin(np.pi * t / 40)),
    }
    wall = {"all": dd.Region(35.0, density=7200.0, specific_heat=440.5)}
    found = dd.solve_problem(dd.Problem(mesh, wall, faces, {"p": [0.08, 0.05]}, time=dd.Time(32)))
    low, high = found.intervals["probes"]["p"]
    assert 36.5 < low < 36.603 < high < 36.7 and not found.warnings  # NAFEMS T3
    along, across = abs(found.flux).max(axis=0)
    assert across < 0.01 * along


@pytest.mark.parametrize(("cells", "is_warned"), [(3, True), (30, False)])
def test_an_output_time_too_early_for_the_mesh_is_warned_of(cells, is_warned):
    mesh, time = grid(even(cells, 1), even(1, 1 / cells)), dd.Time(1.0, outputs=[0.06])
    wall = {"all": dd.Region(0.2, density=1.0, specific_heat=1.0)}
    hot = {"hot": dd.Value(side(mesh, 0, 0), 1.0)}
    found = dd.solve_problem(dd.Problem(mesh, wall, hot, {"p": [0.2, 0]}, time=time))
    early = np.interp(0.06, found.course.times, found.course.probes["p"])
    assert (abs(early - erfc(0.1 / np.sqrt(0.2 * 0.06))) > 0.05) == is_warned
    assert any("at the time 0.06" in each for each in found.warnings) == is_warned


@pytest.mark.parametrize("conductivity", [1.0, lambda T: 1 + T / 10])
def test_a_dip_from_obtuse_cells_is_told_even_where_it_is_cut(conductivity):
    square = grid(even(6, 1), even(6, 1))
    mesh = type(square)(square.p + np.outer([3, 0], square.p[1]), square.t)
    body = {"all": dd.Region(conductivity, density=1.0, specific_heat=1.0)}
    hot = {"hot": dd.Value(side(square, 0, 0)[2:4], 1.0)}
    found = dd.solve_problem(dd.Problem(mesh, body, hot, time=dd.Time(0.01)))
    (note,) = (each for each in found.notes if "obtuse" in each)
    assert (
        ("given as that limit" in note)
        == callable(conductivity)
        == (found.course.lowest.min() == 0)
    )
