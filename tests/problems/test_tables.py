"""Tables that are not what they claim to be, from the problem file to the solution's warnings."""

import numpy as np
import pytest

import ddflux as dd
from ddflux.io.table.read import read_table
from problems.making import SAMPLES, box, drop, needs_samples, rectangle

SIZES = np.linspace(0, 3, 31)


def saturating(gradient):
    return 2 * np.tanh(gradient) + 0.1 * gradient


def slab(folder, material, size=1.0):
    mesh = folder.mesh(*rectangle(3, 3))
    return folder.solve(mesh=mesh, materials={"all": material}, boundaries=drop(size))


def written(folder, text):
    (folder.path / "curve.csv").write_text(text, encoding="utf-8")
    return {"data": "curve.csv", "gradient": 1, "flux": 2}


def codes(solution):
    return [warning.code for warning in solution.warnings]


def test_a_misprint_is_left_out_and_named_by_its_row_in_the_file(folder):
    rows = [f"{x:.1f},{saturating(x):.9f},a" for x in SIZES]
    rows[5] = "0.5,9999,a"
    lines = ["# a remark", "E,J,run", *rows[:3], rows[2], "", *rows[3:]]
    solution = slab(folder, written(folder, "\n".join(lines)), 1.5)
    assert solution.inflow["right"] == pytest.approx(saturating(1.5))
    assert codes(solution) == ["misprint"]
    assert f"row {lines.index(rows[5]) + 1} of curve.csv" in solution.warnings[0]


def test_rows_that_are_empty_in_the_chosen_columns_do_not_shift_the_row(folder):
    lines = [f"{x:.1f},{saturating(x) * (10 if x == 2 else 1):.9f},1" for x in SIZES]
    solution = slab(folder, written(folder, "\n".join([*lines[:4], ",,1", *lines[4:]])))
    assert "row 22 of curve.csv" in solution.warnings[0]


def test_a_rectifier_of_nine_rows(folder):
    field = np.linspace(-1, 1, 9)
    solution = slab(folder, folder.table(field, 0.01 * np.expm1(6 * field)), 0.75)
    assert codes(solution) == ["unequal_signs"]


@pytest.mark.parametrize(
    ("rows", "code"),
    [(np.s_[:], "two_branches"), (np.s_[:41], "flux_offset")],
    ids=["loop", "half"],
)
def test_a_hysteresis_loop(folder, rows, code):
    field = np.r_[np.linspace(-1000, 1000, 41), np.linspace(1000, -1000, 41)]
    flux = 1.6 * np.tanh((field - np.repeat([100, -100], 41)) / 200)
    assert code in codes(slab(folder, folder.table(field[rows], flux[rows]), 150))


def test_a_sensors_offset_is_told_with_the_sign_of_the_file(folder):
    gradient = box(500, 2)
    flux = -3 * gradient + (0.3, -0.2) + box(500, 0.003, seed=1)
    solution = slab(folder, folder.table(gradient, flux), 0.2)
    assert codes(solution) == ["flux_offset"]
    assert "[0.3, -0.2]" in solution.warnings[0]


def test_a_noise_floor_does_not_move_a_clean_knee(folder):
    field = np.linspace(0.05, 3, 60)
    flux = 3e-7 + 1e-7 * np.sin(40 * field) + np.logaddexp(0, 16 * (field - 2.3)) / 640
    solution = slab(folder, folder.table(field, flux), 2.2)
    assert solution.inflow["right"] == pytest.approx(np.interp(2.2, field, flux))
    assert solution.warnings == ()


@pytest.mark.parametrize(("size", "expected"), [(30, []), (3e4, ["outside_range"])])
def test_a_laminate_is_known_up_to_its_strongest_sample(folder, size, expected):
    angles = np.arange(8) * np.pi / 4
    gradient = 1e4 * np.c_[np.cos(angles), np.sin(angles)]
    solution = slab(folder, folder.table(gradient, -gradient * (20, 0.3)), size)
    assert solution.inflow["right"] == pytest.approx(20 * size, rel=1e-3)
    assert codes(solution) == expected


def test_a_problem_from_arrays_reports_its_materials_warnings():
    flux, mesh = saturating(SIZES), dd.unit_square(2)
    flux[5] *= -1
    material = dd.fit_material(flux, SIZES, dim=2)
    boundaries = {"all": dd.Value(mesh.boundary_facets(), lambda x: x[0])}
    (warning,) = dd.solve_problem(dd.Problem(mesh, {"all": material}, boundaries)).warnings
    assert warning == material.warnings[0].replace("the data", "the data of 'all'")
    assert "index 5 " in warning


@pytest.mark.parametrize(
    ("header", "is_property"),
    [
        ("T (K),k (W/m-K)", True),
        ("T [°C],λ [W/(m·K)]", True),
        ("x,y\ndegC,W m⁻¹ K⁻¹", True),
        ("Temperature,Thermal conductivity", True),
        ("Temp (°F),value (Btu/hr-ft-F)", True),
        ("T,k", True),
        ("T_K,k_W_mK", True),
        ("T / K,sigma / S/m", True),
        ("T (K),cp (J/kg K)", True),
        ("H (A/m),Relative permeability", True),
        ("E (V/m),sigma (S/m)", True),
        ("Temperatur in °C,Wärmeleitfähigkeit in W/mK", True),
        ("H (A/m),B (T)", False),
        ("H,T", False),
        ("E (V/m),K (A/m)", False),
        ("H (kA/m),B (kG)", False),
        ("dT/dx (K/m),q (W/m2)", False),
        ("ΔT (K),q (W/m²)", False),
        ("Temperature difference (°C),Heat flux (W/m^2)", False),
        ("Temperature gradient,Conductive heat flux", False),
        ("dp/dx (Pa/m),v (m/s)", False),
        ("i,v (cm/s)", False),
        ("dh/dx (-),q (m2/s)", False),
        ("dc/dx (mol/m4),J (mol/m2/s)", False),
    ],
)
def test_headings_that_show_a_property(folder, header, is_property):
    solution = slab(folder, written(folder, f"{header}\n1,2\n2,4\n3,6\n"))
    assert codes(solution) == ["property_table"] * is_property


@needs_samples
def test_published_conductivities_do_not_pass_for_fluxes(folder):
    files = sorted(SAMPLES.glob("conductivity/steel304/*.csv"))
    assert files
    for file in files:
        solution = slab(folder, {"data": str(file), "gradient": 1, "flux": 2}, 300)
        assert "property_table" in codes(solution)


@needs_samples
@pytest.mark.parametrize("step", [1, 2, 3])
@pytest.mark.parametrize(
    ("name", "columns"), [("M400-50A.xlsx", [2, 1]), ("team13_bh_table.csv", [1, 2])]
)
def test_published_steels_get_no_warning(name, columns, step):
    rows = read_table(SAMPLES / "curves" / name).select(columns)
    for start in range(4):
        assert dd.fit_material(*rows[start::step].T, dim=2).warnings == ()
