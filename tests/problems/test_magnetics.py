"""Coils in the plane, against Ampère's law."""

import numpy as np
import pytest

import ddflux as dd
from bodies import side
from ddflux.io.problem.read import read_problem
from ddflux.io.table.read import read_table
from ddflux.verification.benchmarks.ring import made_up_steel, ring, ring_checks
from problems.making import SAMPLES, cube, disc, grid, needs_samples

MU_0 = 4e-7 * np.pi
H = np.r_[0, np.geomspace(20, 2e5, 25)]
B = made_up_steel(H)
AIR = dd.magnetic_material(permeability=1)
CURVE = {"data": "bh.csv", "H": 1, "B": 2}


def codes(solved):
    return [each.code for each in solved.warnings]


def write_curve(folder, header, *columns):
    np.savetxt(folder.path / "bh.csv", np.transpose(columns), "%.12g", ",", header=header)


def steel_in(folder, entry=CURVE):
    path = folder.write(physics="magnetic", mesh=folder.mesh(*grid(2)), materials={"all": entry})
    return read_problem(path).problem.materials["all"]


def induction(material, field):
    return material.gradient_for(np.outer(field, [1, 0]))[:, 0]


@needs_samples
@pytest.mark.parametrize(
    ("name", "columns"), [("M400-50A.xlsx", [1, 2]), ("team13_bh_table.csv", [2, 1])]
)
def test_a_ring_of_a_real_steel(folder, name, columns):
    path = SAMPLES / "curves" / name
    field, table = read_table(path).select(columns).T
    steel = steel_in(folder, {"data": str(path), "H": columns[0], "B": columns[1]})
    checks = ring_checks(steel, lambda h: np.interp(h, field, table) + MU_0 * max(h - field[-1], 0))
    assert [each for each in checks if not each.is_met] == []
    assert steel.warnings == ()


def test_a_ring_from_a_file_far_past_its_saturated_table(folder):
    write_curve(folder, "", H, B)
    solution = folder.solve(
        physics="magnetic",
        mesh=folder.mesh(*disc(0.05, 20)),
        materials={
            "wire": {"where": "x*x + y*y < 0.01**2", "permeability": 1, "current": 2e5},
            "steel": {"where": "x*x + y*y > 0.02**2", **CURVE},
            "all": {"permeability": 1},
        },
        probes={"east": [0.03, 0], "gap": [0, 0.015]},
    )
    expected = B[-1] + MU_0 * (2e5 / (2 * np.pi * 0.03) - H[-1])
    assert solution.flux_at["east"] == pytest.approx([0, expected], abs=0.01 * expected)
    assert solution.flux_at["gap"][0] == pytest.approx(-MU_0 * 2e5 / (2 * np.pi * 0.015), rel=0.01)
    assert solution.inflow == pytest.approx({"outer": -2e5})
    assert solution.warnings == ()
    assert not solution.unmeasured.any()
    assert solution.estimates["probes"]["east"].data < 0.005 * solution.probes["east"]


def test_a_table_that_ends_unsaturated_is_warned_of_and_its_interval_holds():
    steel = dd.magnetic_material(H=H[:13], B=B[:13])
    just_past = H[12] * np.array([1, 1.05])
    assert np.diff(induction(steel, just_past)) == pytest.approx(
        np.diff(made_up_steel(just_past)), rel=0.6
    )
    solution = dd.solve_problem(ring(steel, 3000))
    radii = np.linspace(0.025, 0.04, 1000)
    in_steel = np.trapezoid(made_up_steel(3000 / (2 * np.pi * radii)), radii)
    low, high = solution.intervals["probes"]["25 mm"]
    assert low < in_steel + MU_0 * 3000 / (2 * np.pi) * np.log(0.05 / 0.04) < high
    assert codes(solution) == ["outside_range"]
    assert "flux densities B from" in solution.warnings[0]


def test_a_line_of_symmetry_has_no_inflow_and_the_rest_stays_at_zero():
    mesh = dd.unit_square(16)
    mirrors = np.r_[side(mesh, 0, 0), side(mesh, 1, 0), side(mesh, 1, 1)]
    slab = dd.Region(dd.magnetic_material(permeability=100), current=1000)
    problem = dd.Problem(
        mesh, {"all": slab}, {"outer": dd.Inflow(mirrors, 0)}, {"p": [0.5, 0.5]}, physics="magnetic"
    )
    solution = dd.solve_problem(problem)
    assert solution.inflow == pytest.approx({"outer": 0, "outer_2": -1000})
    assert solution.flux_at["p"] == pytest.approx([0, 100 * MU_0 * 500], abs=1e-4)
    assert solution.H.mean(axis=0) == pytest.approx([0, 500], abs=1)
    assert solution.B.mean(axis=0) == pytest.approx([0, 100 * MU_0 * 500], abs=1e-4)


@pytest.mark.parametrize(
    ("header", "field", "other", "key"),
    [
        ("H (kA/m),B (mT)", H / 1e3, B * 1e3, "B"),
        ("H [Oe],B [G]", H * 4e-3 * np.pi, B * 1e4, "B"),
        ("H_A_per_cm,B_kG", H / 100, B * 10, "B"),
        ("H / kA m-1,B in Tesla", H / 1e3, B, "B"),
        ("Field,Induction\nkA/m,mT", H / 1e3, B * 1e3, "B"),
        ("µ0H (mT),B (T)", H * MU_0 * 1e3, B, "B"),
        ("H (A/m),J (T)", H, B - MU_0 * H, "B"),
        ("", H, B - MU_0 * H, "J"),
    ],
)
def test_stated_units_and_polarisation_give_the_same_curve(folder, header, field, other, key):
    write_curve(folder, header, field, other)
    steel = steel_in(folder, {"data": "bh.csv", "H": 1, key: 2})
    assert induction(steel, H) == pytest.approx(B, rel=1e-9)
    assert steel.warnings == ()


@pytest.mark.parametrize(
    ("header", "columns", "message"),
    [
        ("", (B, H), "seem to be swapped"),
        ("B,H", (B, H), "holds B, and not H"),
        ("x (T),y (A/m)", (B, H), "not in a unit of H"),
        ("H,mu_r", (H, 1 + B), "holds a permeability"),
        ("", (H, B * 1e3), "B in T"),
        ("", (H, B * 1e-3), "relative permeability of 0.0085"),
    ],
)
def test_columns_that_cannot_be_h_and_b_are_refused(folder, header, columns, message):
    write_curve(folder, header, *columns)
    with pytest.raises(dd.InputError, match=message):
        steel_in(folder)


def test_columns_that_are_unlikely_to_be_h_and_b_are_warned_of():
    assert codes(dd.magnetic_material(H=H, B=B - MU_0 * H)) == ["polarisation"]
    assert codes(dd.magnetic_material(H=H, J=B - MU_0 * H)) == []
    assert codes(dd.magnetic_material(H=H / 1e3, B=B)) == ["magnetic_units"]
    (misprint,) = dd.magnetic_material(H=H, B=np.where(H[10] == H, 10 * B, B)).warnings
    assert "(H 632.5, B 12.24)" in misprint


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"geometry": "axisymmetric"}, "cannot be axisymmetric"),
        ({"time": {"end": 1, "initial": 0}}, "Leave `time` out"),
        ({"temperature_unit": "K"}, "Leave `temperature_unit` out"),
        ({"mesh": cube(1)}, "needs a 2D mesh"),
        ({"physics": "heat"}, "Add `physics: magnetic`"),
        ({"materials": {"all": {"conductivity": 1}}}, "'conductivity' has no meaning"),
        ({"materials": {"all": {"permeability": 1, "power": 1}}}, "'power' has no meaning"),
        ({"materials": {"all": {"permeability": MU_0}}}, "relative to vacuum"),
        ({"materials": {"all": {"permeability": 1, "source": "T"}}}, "temperature"),
        ({"materials": {"all": {"current": 1}}}, "permeability: 1"),
        ({"materials": {"all": {"permeability": 1, "J": 1e6}}}, "current density as `source`"),
        ({"boundaries": {"all": {"convection": {}}}}, "'convection' has no meaning"),
    ],
)
def test_a_file_is_refused_by_name(folder, change, message):
    file = {"physics": "magnetic", "mesh": grid(2), "materials": {"all": {"permeability": 1}}}
    file |= change
    with pytest.raises(dd.InputError, match=message):
        folder.solve(**file | {"mesh": folder.mesh(*file["mesh"])})


@pytest.mark.parametrize(
    ("material", "settings", "message"),
    [
        (AIR, {"physics": None}, 'needs physics="magnetic"'),
        (dd.Region(1.0, current=1), {"physics": None}, 'needs physics="magnetic"'),
        (1.0, {}, "needs magnetic_material"),
        (dd.Region(AIR, power=1), {}, "`power` has no meaning"),
        (dd.Region(AIR, source=lambda T: T), {}, "temperature"),
        (AIR, {"time": dd.Time(1)}, "is static"),
        (AIR, {"boundaries": {"film": dd.Convection([0], 1)}}, "Convection has no meaning"),
    ],
)
def test_a_problem_is_refused_by_name(material, settings, message):
    with pytest.raises(dd.InputError, match=message):
        dd.Problem(dd.unit_square(2), {"all": material}, **{"physics": "magnetic"} | settings)


def test_a_clean_table_that_starts_above_the_solution_is_not_called_noisy():
    field, mesh = np.r_[0, np.geomspace(100, 2e5, 20)], dd.unit_square(8)
    steel = dd.magnetic_material(H=field, B=np.round(made_up_steel(field) * 20) / 20 + MU_0 * field)
    regions = {"all": dd.Region(steel, current=10)}
    solved = dd.solve_problem(
        dd.Problem(mesh, regions, probes={"p": [0.5, 0.5]}, physics="magnetic")
    )
    assert "noisy_data" not in codes(solved)
    assert any("fix its B–H curve only roughly" in each for each in solved.warnings)
