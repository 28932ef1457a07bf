"""Steady problems that depend on their own temperature, against Kirchhoff's transform."""

import numpy as np
import pytest
from scipy.constants import Stefan_Boltzmann
from scipy.integrate import quad, solve_bvp
from scipy.optimize import brentq

import ddflux as dd
from ddflux.verification.benchmarks.meshes import even, grid, side

BAR, PROBE = grid(even(20, 1), even(3, 1)), {"p": [0.43, 0.37]}
LEFT, RIGHT = side(BAR, 0, 0), side(BAR, 0, 1)
LAWS = {
    "cubic": (lambda T: T**3, 0.05),
    "falling": (lambda T: 300 / T, 4.0),
    "exponential": (lambda T: np.exp(T / 20), 0.0),
    "jump": (lambda T: np.where(T < 100, 1.0, 30.0), 0.0),
    "peak": (lambda T: 1 + 100 * np.exp(-(((T - 100) / 10) ** 2)), 0.0),
}


def integral(k, low, high):
    return quad(k, low, high, points=[100] if min(low, high) < 100 < max(low, high) else None)[0]


def inverse(k, low, wanted, high=400):
    return brentq(lambda T: integral(k, low, T) - wanted, low, high, xtol=1e-10)


def held(low, high):
    return {"cold": dd.Value(LEFT, low), "hot": dd.Value(RIGHT, high)}


def holds(solution, kind, name, truth):
    low, high = solution.intervals[kind][name]
    return low <= truth <= high


@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize("is_fed", [False, True])
def test_a_bar_is_exact_over_decades(law, is_fed):
    k, low = LAWS[law]
    flow, ends = integral(k, low, 300), held(low, 300)
    ends["hot"] = dd.Inflow(RIGHT, flow) if is_fed else ends["hot"]
    solution = dd.solve_problem(dd.Problem(BAR, {"all": k}, ends, PROBE))
    assert solution.inflow["cold"] == pytest.approx(-flow, rel=1e-5)
    assert solution.probes["p"] == pytest.approx(inverse(k, low, 0.43 * flow), rel=1e-5)
    assert not solution.warnings and not solution.bounds["inflow"].get("cold")


@pytest.mark.parametrize(("first", "second"), [("cubic", "falling"), ("peak", "jump")])
@pytest.mark.parametrize("conductance", [None, 3.0, 1e7])
def test_two_materials_in_series(first, second, conductance):
    one, other = LAWS[first][0], LAWS[second][0]
    resistance = 1 / conductance if conductance else 0.0

    def miss(near):
        flow = 2 * integral(one, 4, near)
        return 2 * integral(other, min(near + flow * resistance, 1e3), 300) - flow

    flow = 2 * integral(one, 4, brentq(miss, 4, 300, xtol=1e-12))
    materials = {"a": dd.Region(one, BAR.elements_satisfying(lambda x: x[0] < 0.5)), "all": other}
    joint = {"joint": dd.Contact(side_inside(0.5), conductance)} if conductance else {}
    solution = dd.solve_problem(dd.Problem(BAR, materials, held(4, 300) | joint))
    assert solution.inflow["hot"] == pytest.approx(flow, rel=1e-5)


def side_inside(x):
    return BAR.facets_satisfying(lambda p: np.isclose(p[0], x))


def test_materials_side_by_side_exchange_heat_along_their_length():
    mesh = grid(even(16, 1), even(8, 0.2))
    lower = dd.Region(lambda T: 1e-3 * T**2, mesh.elements_satisfying(lambda x: x[1] < 0.1))
    ends = {"cold": dd.Value(side(mesh, 0, 0), 4.0), "hot": dd.Value(side(mesh, 0, 1), 300.0)}
    problem = dd.Problem(mesh, {"a": lower, "all": lambda T: 300 / T}, ends)
    # The integral of each conductivity flows along the bar, whatever passes between them.
    flow = 0.1 * (1e-3 * (300**3 - 4**3) / 3 + 300 * np.log(75))
    assert dd.solve_problem(problem).inflow["hot"] == pytest.approx(flow, rel=2e-3)


def test_a_conductivity_of_the_place_gets_an_interval_that_holds():
    solution = dd.solve_problem(dd.Problem(BAR, {"all": lambda x: 0.1 + x[0]}, held(0, 1), PROBE))
    assert solution.inflow["hot"] == pytest.approx(1 / np.log(11), rel=0.01)
    low, high = solution.intervals["inflow"]["hot"]
    assert abs(1 / np.log(11) - (low + high) / 2) <= 0.51 * (high - low) < 0.01
    assert holds(solution, "probes", "p", np.log(5.3) / np.log(11))


def test_a_conductivity_of_the_place_and_the_temperature():
    problem = dd.Problem(BAR, {"all": lambda x, T: (1 + x[0]) * (1 + T)}, held(0, 3))
    solution = dd.solve_problem(problem, accuracy=1e-3)
    assert solution.inflow["hot"] == pytest.approx(7.5 / np.log(2), rel=1e-3)


@pytest.mark.parametrize("axis", [0, 1])
def test_each_axis_has_its_own_dependence(axis):
    ends = {"a": dd.Value(side(BAR, axis, 0), 1.0), "b": dd.Value(side(BAR, axis, 1), 10.0)}
    problem = dd.Problem(BAR, {"all": [lambda T: T**2, lambda T: 1 / T]}, ends)
    assert dd.solve_problem(problem).inflow["b"] == pytest.approx([333, np.log(10)][axis], rel=1e-5)


@pytest.mark.parametrize(("unit", "zero"), [("K", 0.0), ("C", -273.15)])
@pytest.mark.parametrize("ambient", [0.0, 300.0])
def test_a_heated_body_radiates_its_power(unit, zero, ambient):
    sky = {"sky": dd.Radiation(RIGHT, 0.5, ambient + zero) + dd.Inflow(RIGHT, 100.0)}
    problem = dd.Problem(BAR, {"all": dd.Region(50.0, power=900.0)}, sky, temperature_unit=unit)
    face = (1000 / (0.5 * Stefan_Boltzmann) + ambient**4) ** 0.25 + zero
    solution = dd.solve_problem(problem)
    assert solution.boundaries["sky"]["mean"] == pytest.approx(face, abs=1e-3)
    assert solution.inflow["sky"] == pytest.approx(-900) and not solution.warnings


def test_a_source_and_a_coefficient_may_depend_on_the_temperature():
    air = dd.Convection(RIGHT, lambda T: 1.3 * abs(T - 20) ** 0.25, 20.0)
    ends = {"cold": dd.Value(LEFT, 20.0), "air": air}
    problem = dd.Problem(BAR, {"all": 1.0}, ends, PROBE, source=lambda T: 100 + 4 * T)
    truth = solve_bvp(
        lambda x, y: [y[1], -100 - 4 * y[0]],
        lambda a, b: [a[0] - 20, b[1] + 1.3 * abs(b[0] - 20) ** 1.25],
        np.linspace(0, 1, 50),
        np.full((2, 50), 50.0),
        tol=1e-7,
    )
    solution = dd.solve_problem(problem)
    assert solution.probes["p"] == pytest.approx(truth.sol(0.43)[0], rel=0.01)
    assert holds(solution, "probes", "p", truth.sol(0.43)[0])


def test_a_runaway_is_said_to_have_no_steady_state():
    problem = dd.Problem(BAR, {"all": lambda T: np.exp(-T)}, held(0, 0), source=100.0)
    with pytest.raises(dd.ConvergenceError, match="there may be none"):
        dd.solve_problem(problem)


def test_a_conductivity_that_ends_is_named():
    problem = dd.Problem(
        BAR, {"wall": dd.Region(lambda T: 1 - T / 100, np.arange(120))}, held(0, 150)
    )
    with pytest.raises(dd.InputError, match=r"'wall'.*not above 0 at the temperature 100"):
        dd.solve_problem(problem)


def test_leaving_the_table_or_crossing_a_gap_is_warned_of():
    rows = np.r_[np.arange(0.0, 101, 10), np.arange(400.0, 501, 10)]
    k = dd.fit_property(rows, 10 + rows / 50)

    def solved(low, high):
        return dd.solve_problem(dd.Problem(BAR, {"all": k}, held(low, high)))

    assert not solved(0, 100).warnings
    for ends, words in (((400, 700), "above the measured"), ((50, 450), "wide gap")):
        (warning,) = (solution := solved(*ends)).warnings
        assert warning.code == "outside_range" and words in warning and solution.unmeasured.any()


def test_tables_that_disagree_widen_the_interval_as_their_integral_says():
    rows = np.linspace(0, 100, 11)
    k = dd.fit_property([rows, rows + 1, rows - 1], [f * (10 + rows / 10) for f in (0.9, 1, 1.1)])
    solution = dd.solve_problem(dd.Problem(BAR, {"all": k}, held(10, 90)))
    between = np.linspace(10, 90, 401)
    expected = np.linalg.norm(
        np.trapezoid(k(between)[:, None] * k.deviations(between), between, axis=0)
    )
    assert np.ptp(solution.intervals["inflow"]["hot"]) / 2 == pytest.approx(expected, rel=0.1)
    assert solution.limited_by == "data" and [w.code for w in solution.warnings] == ["noisy_data"]


def test_a_table_in_another_unit_is_refused():
    k = dd.fit_property([273.0, 373.0], [1.0, 2.0], unit="K")
    with pytest.raises(dd.InputError, match="are in K, but those of the problem in C"):
        dd.solve_problem(dd.Problem(BAR, {"all": k}, held(0, 100), temperature_unit="C"))


def test_a_temperature_below_absolute_zero_is_warned_of():
    ends = {"held": dd.Value(LEFT, 20.0), "cooled": dd.Inflow(RIGHT, -100.0)}
    solution = dd.solve_problem(dd.Problem(BAR, {"all": 1.0}, ends, temperature_unit="K"))
    assert [each.code for each in solution.warnings] == ["below_absolute_zero"]


@pytest.mark.parametrize(
    ("solver", "metric", "name"),
    [(dd.Manifold(), None, "manifold"), (dd.PS(), None, "PS"), (None, 2.0, "fixed metric")],
)
def test_other_solvers_are_refused_by_name(solver, metric, name):
    problem = dd.Problem(BAR, {"all": lambda T: 1 + T}, held(0, 1))
    with pytest.raises(dd.InputError, match=f"{name} cannot .* depends on the temperature"):
        dd.solve_problem(problem, solver, metric=metric)
