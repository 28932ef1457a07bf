"""Published and exact answers: the benchmarks of the validation sweep, and two on real data."""

import numpy as np
import pytest

import ddflux as dd
from ddflux.verification.benchmarks.catalog import BENCHMARKS
from ddflux.verification.benchmarks.checks import balance
from ddflux.verification.benchmarks.meshes import side, strip
from problems.making import LEFT, RIGHT, SAMPLES, grid, needs_samples


@pytest.mark.parametrize("name", BENCHMARKS)
def test_a_benchmark_meets_its_targets(name):
    checks = BENCHMARKS[name].run()
    assert len({each.name for each in checks}) == len(checks) > 0
    assert [each for each in checks if not each.is_met] == []


@needs_samples
def test_a_cryostats_support_from_eight_raw_files(folder):
    files = sorted(map(str, (SAMPLES / "conductivity/steel304").glob("*.csv")))
    solution = folder.solve(
        temperature_unit="K",
        mesh=folder.mesh(*grid(20)),
        materials={"all": {"conductivity": {"data": files, "temperature": 1, "value": 2}}},
        boundaries={"warm": {"where": LEFT, "value": 300}, "cold": {"where": RIGHT, "value": 4}},
    )
    flow, (low, high) = solution.inflow["warm"], solution.intervals["inflow"]["warm"]
    assert len(files) == 8
    assert flow == pytest.approx(3031, rel=0.02)  # NIST's fit for this steel
    assert 0.94 * flow <= low <= 3031 <= high <= 1.06 * flow


@needs_samples
def test_a_heated_insulation_board_against_its_thermocouples():
    mesh, times = strip(60, 0.0286), [60, 300, 600]
    table = np.array([260, 538, 816, 1093]) + 273.15, [0.0576, 0.085, 0.125, 0.183]
    board = dd.Region(dd.fit_property(*table, unit="K"), density=256, specific_heat=1070)
    front, absorbed = side(mesh, 0, 0), 0.95 * 50e3
    heater = dd.Inflow(front, dd.TimeTable([0, 240, 600], [0.94 * absorbed, absorbed, absorbed]))
    # The convection coefficient was not measured, so 15 W/m²K is chosen.
    losses = dd.Convection(front, 15, 298) + dd.Radiation(front, 0.95, 289)
    problem = dd.Problem(
        mesh,
        {"all": board},
        {"front": heater + losses},
        {f"{depth} mm": [depth / 1000, 0] for depth in (5.72, 11.44, 17.16)},
        time=dd.Time(600, 290.3, times),
        temperature_unit="K",
    )
    solution = dd.solve_problem(problem)
    course, path = solution.course, SAMPLES / "experiments/Black-Insulation_q50_Temp.csv"
    seconds, *measured = np.loadtxt(path, delimiter=",", skiprows=2, usecols=range(4)).T
    ours = [np.interp(times, course.times, each) for each in course.probes.values()]
    theirs = [np.interp(times, seconds, each) for each in measured]
    assert np.array(ours) == pytest.approx(np.array(theirs), abs=15)
    assert balance(solution).is_met
    assert "outside_range" in [each.code for each in solution.warnings]  # the table starts at 533 K
