"""Transients, against series, similarity solutions and the balance of heat."""

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import erf, j1, jn_zeros

import ddflux as dd
from ddflux.mesh.topology import opposite_facets
from ddflux.verification.benchmarks.meshes import even, grid, side

BAR = grid(even(20, 1), even(2, 0.1))
LEFT, RIGHT = side(BAR, 0, 0), side(BAR, 0, 1)
UNIT = dd.Region(1.0, density=1.0, specific_heat=1.0)
ODD = np.arange(1, 400, 2) * np.pi / 2


def solved(boundaries, time, material=UNIT, mesh=BAR, probes=None, **more):
    settings = {key: more.pop(key) for key in ("accuracy", "recorder") if key in more}
    problem = dd.Problem(mesh, {"all": material}, boundaries, probes, time=time, **more)
    return dd.solve_problem(problem, **settings)


def quenched(x, t):
    """A bar that starts at 1, with x = 0 held at 0 and x = 1 insulated."""
    return float((2 / ODD * np.sin(ODD * x) * np.exp(-(ODD**2) * t)).sum())


def assert_conserved(solution):
    course = solution.course
    assert abs(course.stored - course.entered).max() <= 1e-6 * abs(course.stored).max()


def holds(solution, kind, name, truth):
    low, high = solution.intervals[kind][name]
    return low <= truth <= high


@pytest.mark.parametrize("mesh", [BAR, grid(even(12, 1), even(2, 0.1), even(2, 0.1))])
def test_a_quench_follows_the_series_and_never_overshoots(mesh):
    probes, area = {"p": [0.33, 0.04, 0.02][: mesh.dim()]}, 0.1 ** (mesh.dim() - 1)
    time = dd.Time(0.2, initial=1.0, outputs=[1e-4, 0.1])
    solution = solved({"cold": dd.Value(side(mesh, 0, 0))}, time, mesh=mesh, probes=probes)
    course, flow = solution.course, -2 * area * np.exp(-(ODD**2) * 0.2).sum()
    assert solution.probes["p"] == pytest.approx(quenched(0.33, 0.2), abs=2e-3)
    assert holds(solution, "probes", "p", quenched(0.33, 0.2)) and holds(
        solution, "inflow", "cold", flow
    )
    assert course.lowest.min() >= -1e-4 and course.highest.max() <= 1 + 1e-4
    assert [frame.time for frame in solution.frames] == [
        0,
        1e-4,
        0.1,
        0.2,
    ] and not solution.warnings
    assert course.factorisations < len(course.times) / 3
    assert_conserved(solution)


def test_equal_steps_of_a_linear_problem_need_one_factorisation():
    solution = solved({"cold": dd.Value(LEFT)}, dd.Time(0.2, initial=1.0, step=0.002))
    assert solution.course.factorisations == 1
    assert_conserved(solution)


@pytest.mark.parametrize("count", [1, 2, 3, 6])
def test_long_given_steps_do_not_ring_and_their_error_is_in_the_interval(count):
    time = dd.Time(0.6, initial=1.0, step=0.6 / count)
    solution = solved({"cold": dd.Value(LEFT)}, time, probes={"near": [0.05, 0], "far": [1, 0]})
    near = solution.course.probes["near"]
    assert len(near) == count + 1 and (np.diff(near) < 0).all() and near.min() > 0
    assert holds(solution, "probes", "far", quenched(1, 0.6))


def test_a_smaller_tolerance_gives_a_smaller_error():
    def end(**settings):
        swing = {"swing": dd.Value(LEFT, lambda t: np.sin(20 * t))}
        return solved(swing, dd.Time(1.0, **settings), probes={"p": [0.2, 0]})

    truth = end(step=1 / 2048).probes["p"]
    loose, tight = end(tolerance=1e-3), end(tolerance=1e-5)
    assert abs(tight.probes["p"] - truth) < abs(loose.probes["p"] - truth) / 5
    for each in loose, tight:
        found = each.estimates["probes"]["p"]
        assert abs(found.value - truth) < 2 * found.steps < 20 * abs(found.value - truth)


def test_the_flux_balances_what_each_cell_stores():
    mesh = grid(even(6, 1), even(5, 1))
    faces = {
        "held": dd.Value(side(mesh, 0, 0), lambda t: 5 * t),
        "too": dd.Value(side(mesh, 1, 0), lambda x, t: 5 * t * (1 - x[0])),
        "air": dd.Convection(side(mesh, 0, 1), 3.0, 2.0),
    }
    solution = solved(faces, dd.Time(0.5, outputs=[0.5 - 1e-6]), mesh=mesh, source=4.0)
    before, volumes = solution.frames[1].potential, solution.problem.measure.volumes
    storing = volumes * (solution.potential - before)[mesh.t].mean(axis=0) / 1e-6
    # Through the facet opposite a corner, an RT0 flux lets out a third of its source less this.
    slopes = np.linalg.inv(np.dstack([np.ones((mesh.nelements, 3)), mesh.p.T[mesh.t.T]]))[:, 1:]
    out = (4 * volumes - storing) / 3 - 2 * volumes * np.einsum("cd,cdk->kc", solution.flux, slopes)
    net = np.bincount(opposite_facets(mesh).ravel(), out.ravel())
    assert abs(net[mesh.f2t[1] >= 0]).max() < 1e-5
    for name, each in faces.items():
        assert -net[each.facets].sum() == pytest.approx(solution.inflow[name], abs=1e-5)
    assert solution.imbalance == pytest.approx(0, abs=1e-9)


PULSES = {
    "table": (dd.TimeTable([0, 500, 500, 500.01, 500.01, 1e3], [0, 0, 100, 100, 0, 0]), 1.0, 1e-6),
    "smooth": (lambda t: np.exp(-(((t - 617) / 0.7) ** 2)), 0.7 * np.sqrt(np.pi), 1e-3),
    "switch": (lambda t: 1.0 * (400 < t < 402), 2.0, 1e-3),
    "late": (lambda t: 1e-9 * t**3, 250.0, 1e-3),
}


@pytest.mark.parametrize("name", PULSES)
def test_no_pulse_is_stepped_over(name):
    power, heat, share = PULSES[name]
    solution = solved({"heater": dd.Power(LEFT, power)}, dd.Time(1000.0, initial=20.0))
    rise = solution.potential[BAR.t].mean() - 20
    assert 0.1 * rise == pytest.approx(heat, rel=share) and not solution.warnings
    assert_conserved(solution)


@pytest.mark.parametrize("step", [None, 2.5])
@pytest.mark.parametrize("is_table", [False, True])
def test_a_sharp_peak_of_the_specific_heat_takes_all_its_heat(is_table, step):
    def formula(T):
        return 1 + 5 / (0.01 * np.sqrt(np.pi)) * np.exp(-(((T - 2) / 0.01) ** 2))

    table = dd.fit_property([0, 1.99, 2, 2.01, 9], [1, 1, 501, 1, 1])
    wax = dd.Region(1.0, density=1.0, specific_heat=table if is_table else formula)
    solution = solved({}, dd.Time(10.0, step=step), wax, source=1.0, probes={"p": [0.5, 0]})
    assert solution.probes["p"] == pytest.approx(5.0, abs=1e-5)
    assert_conserved(solution)


def test_a_front_melts_as_neumann_found():
    mesh = grid(even(40, 1), even(1, 0.025))
    ice = dd.Region(
        1.0, density=1.0, specific_heat=dd.fit_property([-1, 0, 0.01, 0.02, 2], [1, 1, 101, 1, 1])
    )
    rate = brentq(lambda s: s * np.exp(s * s) * erf(s) * np.sqrt(np.pi) - 0.99 / 1.01, 0.1, 2)
    solution = solved(
        {"hot": dd.Value(side(mesh, 0, 0), 1.0)}, dd.Time(0.3), ice, mesh, {"p": [0.3, 0]}
    )
    truth = 1 - 0.99 * erf(0.3 / (2 * np.sqrt(0.3))) / erf(rate)
    assert solution.probes["p"] == pytest.approx(truth, abs=5e-3)
    assert_conserved(solution)


def test_two_bodies_in_contact_share_their_heat():
    joint = dd.Contact(BAR.facets_satisfying(lambda x: np.isclose(x[0], 0.5)), 0.5)
    time, good = (
        dd.Time(1.0, initial=lambda x: 1.0 * (x[0] < 0.5)),
        dd.Region(1e6, density=1.0, specific_heat=1.0),
    )
    solution = solved({"joint": joint}, time, good, probes={"p": [0, 0]})
    assert solution.probes["p"] == pytest.approx((1 + np.exp(-2)) / 2, abs=2e-4)
    assert abs(solution.across["joint"]) == pytest.approx(0.05 * np.exp(-2), rel=2e-3)
    assert not solution.inflow and not solution.warnings


def test_a_cylinder_cools_by_its_bessel_series():
    roots = jn_zeros(0, 20)
    centre = (2 / (roots * j1(roots)) * np.exp(-(roots**2) * 0.1)).sum()
    solution = solved(
        {"skin": dd.Value(RIGHT)},
        dd.Time(0.1, 1.0),
        probes={"p": [0, 0.05]},
        geometry="axisymmetric",
    )
    assert solution.probes["p"] == pytest.approx(centre, abs=3e-3) and holds(
        solution, "probes", "p", centre
    )
    assert holds(solution, "inflow", "skin", -0.4 * np.pi * np.exp(-(roots**2) * 0.1).sum())
    assert_conserved(solution)


def test_a_measured_material_ends_at_its_steady_state_and_warns_of_what_it_passed():
    gradient = np.linspace(0.1, 2, 20)
    curve = dd.Region(
        dd.fit_material(np.tanh(gradient), gradient, dim=2), density=1.0, specific_heat=1.0
    )
    ends = {"cold": dd.Value(LEFT), "hot": dd.Value(RIGHT, lambda t: min(t / 10, 1.0))}
    slow = solved(ends, dd.Time(40.0), curve)
    assert slow.inflow["hot"] == pytest.approx(0.1 * np.tanh(1), rel=1e-4) and not slow.warnings
    ends["hot"] = dd.Value(RIGHT, 1.0)
    fast = solved(ends, dd.Time(40.0, outputs=[0.02]), curve)
    assert [each.code for each in fast.warnings] == ["outside_range"]


def test_the_interval_holds_the_smooth_curve_between_clean_rows():
    gradient = np.linspace(0, 4, 17)
    curve = dd.fit_material(np.arcsinh(2 * gradient), gradient, dim=2)
    ends = {"cold": dd.Value(LEFT), "hot": dd.Value(RIGHT, lambda t: 0.62 * min(t / 10, 1.0))}
    solution = solved(ends, dd.Time(40.0), dd.Region(curve, density=1.0, specific_heat=1.0))
    truth = 0.1 * np.arcsinh(1.24)
    assert holds(solution, "inflow", "hot", truth)
    assert np.ptp(solution.intervals["inflow"]["hot"]) < 6 * abs(solution.inflow["hot"] - truth)


def test_the_disagreement_of_tables_enters_the_interval():
    rows = np.linspace(0, 20, 11)
    heat = dd.fit_property([rows, rows - 1, rows + 1], [np.full(11, f) for f in (0.95, 1, 1.05)])
    body = dd.Region(1.0, density=1.0, specific_heat=heat)
    solution = solved({}, dd.Time(10.0), body, source=1.0, probes={"p": [0.5, 0]})
    expected = 10 * np.linalg.norm(heat.deviations(np.linspace(0, 10, 101)).mean(axis=0))
    assert np.ptp(solution.intervals["probes"]["p"]) / 2 == pytest.approx(expected, rel=0.15)
    assert solution.limited_by == "data"


def test_a_coarse_mesh_is_warned_of_and_accuracy_refines_it():
    mesh, time = grid(even(3, 1), even(1, 0.3)), dd.Time(0.02, initial=1.0)
    given = {"cold": dd.Value(side(mesh, 0, 0))}, time, UNIT, mesh, {"p": [0.2, 0.1]}
    assert [each.code for each in solved(*given).warnings] == ["coarse_mesh"]
    fine = solved(*given, accuracy=0.01)
    assert fine.probes["p"] == pytest.approx(quenched(0.2, 0.02), abs=0.01) and not fine.warnings


def test_a_body_at_rest_stays_exactly_so():
    air = dd.Convection(RIGHT, 5.0, 293.15) + dd.Radiation(RIGHT, 0.9, 293.15)
    body = dd.Region(lambda T: T / 10, density=1.0, specific_heat=lambda T: T)
    solution = solved({"air": air}, dd.Time(5.0, 293.15), body, temperature_unit="K")
    assert (solution.potential == 293.15).all() and not solution.warnings


def test_a_table_that_ends_early_is_warned_of():
    ramp = {"hot": dd.Value(LEFT, dd.TimeTable([0, 1], [0, 5], "ramp.csv"))}
    (warning,) = solved(ramp, dd.Time(60.0)).warnings
    assert warning.code == "short_time_table" and "ramp.csv" in warning


def test_a_runaway_names_its_time_and_the_recorder_keeps_the_course():
    class Watching(dd.Recorder):
        def stopped(self, course):
            self.last = course.times[-1]

    mesh, recorder = grid(even(1, 1), even(1, 1)), Watching()
    with pytest.raises(dd.ConvergenceError, match=r"cannot pass the time (0\.99|1)"):
        solved(
            {},
            dd.Time(2.0, 1.0, tolerance=1e-3),
            mesh=mesh,
            source=lambda T: T**2,
            recorder=recorder,
        )
    assert recorder.last == pytest.approx(1.0, abs=0.02)
