"""The checks of a table, on seeded tables: how often they accuse the honest, and catch a fault."""

import numpy as np
import pytest

import ddflux as dd
from data import tables

GENTLE = ["linear", "softening", "saturating", "root", "square"]
PLAIN = {"law": GENTLE, "spacing": ["even", "from zero"], "noise": [0, 0.003]}
PLAIN |= {"noise_kind": ["relative", "both columns"]}
findings = tables.Table.findings
SIZES = np.linspace(0, 3, 31)


def codes(warnings):
    return [warning.code for warning in warnings]


@pytest.mark.parametrize(("dim", "count"), [(1, 150), (2, 80), (3, 40)])
def test_honest_tables_are_hardly_ever_accused(dim, count):
    honest = [tables.honest(seed, dim) for seed in range(count)]
    accused = [table.kind for table in honest if findings(table)]
    assert len(accused) <= 0.03 * count, accused


@pytest.mark.parametrize("dim", [1, 2])
def test_tables_without_noise_are_never_accused(dim):
    honest = [tables.honest(seed, dim, noise=[0], count=[4, 9, 30, 100]) for seed in range(60)]
    assert [table.kind for table in honest if findings(table)] == []


@pytest.mark.parametrize("dim", [1, 2])
def test_a_large_noisy_table_has_only_its_misprint(dim):
    kind = {"count": [100_000], "noise": [0.03], "rounded": [False], "both_signs": [dim > 1]}
    table = tables.honest(0, dim, **PLAIN | kind)
    spoiled, row = tables.misprinted(table, "ten times", "flux", 0.5)
    assert findings(table) == ()
    (finding,) = findings(spoiled)
    assert finding.startswith(f"<{row}> ")


@pytest.mark.parametrize(
    ("fault", "dim", "code", "signs"),
    [
        (tables.two_curves, 1, "two_branches", [False, True]),
        (tables.loop, 1, "two_branches", [True]),
        (tables.one_branch, 1, "flux_offset", [True]),
        (tables.rectifier, 1, "unequal_signs", [True]),
        (tables.offset, 1, "flux_offset", [True]),
        (tables.offset, 2, "flux_offset", [False, True]),
        (tables.offset, 3, "flux_offset", [False, True]),
    ],
)
def test_a_fault_of_the_whole_table_is_named(fault, dim, code, signs):
    kind = PLAIN | {"count": [30, 60] if dim == 1 else [1000], "both_signs": signs}
    found = [codes(findings(tables.faulty(seed, fault, dim, **kind))) for seed in range(10)]
    assert sum(code in each for each in found) >= 9, found


def test_vector_samples_of_two_materials():
    gradient = np.random.default_rng(0).uniform(-1, 1, (1000, 2))
    flux = np.repeat([1, 1.5], 500)[:, None] * gradient
    assert codes(dd.fit_material(flux, gradient).warnings) == ["two_branches"]


@pytest.mark.parametrize("dim", [1, 2, 3])
@pytest.mark.parametrize("column", ["flux", "gradient"])
@pytest.mark.parametrize("slip", ["ten times", "a tenth", "sign", "error code"])
def test_a_misprint_is_named_by_its_row(slip, column, dim):
    named = []
    for seed in range(10):
        table = tables.honest(seed, dim, **PLAIN, count=[20, 60] if dim == 1 else [300])
        table, row = tables.misprinted(table, slip, column, 0.25 + seed / 20)
        named.append([finding.split()[0] for finding in findings(table)] == [f"<{row}>"])
    assert sum(named) >= 9, named


@pytest.mark.parametrize("row", [1, 2, 15, 29, 30])
@pytest.mark.parametrize("column", [0, 1], ids=["flux", "gradient"])
@pytest.mark.parametrize("factor", [10, 0.1, -1])
def test_a_curve_is_that_of_its_other_rows(row, column, factor):
    columns = np.array([2 * np.tanh(SIZES) + 0.1 * SIZES, SIZES])
    others = np.delete(columns, row, axis=1)
    columns[column, row] *= factor
    material = dd.fit_material(*columns, dim=2)
    assert codes(material.warnings) == ["misprint"]
    assert f"index {row} " in material.warnings[0]
    assert np.array([material.surface.flux, material.surface.gradient]) == pytest.approx(others)


@pytest.mark.parametrize(("row", "error"), [(1, 0.4), (12, 0.3), (12, -1), (30, 1), (30, 5)])
def test_a_wrong_digit(row, error):
    flux = 2 * np.tanh(SIZES) + 0.1 * SIZES
    flux[row] += error
    (warning,) = dd.fit_material(flux, SIZES, dim=2).warnings
    assert f"index {row} " in warning


def test_two_misprints_are_both_named_by_their_index_among_repeats():
    gradient = np.r_[0, 0, SIZES]
    flux = np.sqrt(gradient)
    flux[[8, 25]] = 9999, -9999
    (warning,) = dd.fit_material(-flux, gradient, dim=2).warnings
    assert "2 rows contradict the others: index 8, index 25." in warning


def test_a_misprint_does_not_hide_a_linear_material_and_stays_among_the_samples():
    angles, tensor = np.arange(8) * np.pi / 4, np.array([[20, 1], [1, 0.3]])
    gradient = np.c_[np.cos(angles), np.sin(angles)]
    flux = gradient @ tensor
    flux[3, 0] *= 10
    material = dd.fit_material(flux, gradient)
    assert "index 3 " in material.warnings[0]
    assert material.surface.conductivity == pytest.approx(tensor)
    assert material.samples.points == pytest.approx(np.c_[flux, gradient])


@pytest.mark.parametrize("first", [0, 1], ids=["a row at zero", "none"])
@pytest.mark.parametrize(
    ("law", "offset"), [(lambda x: 3 * x, 0.3), (lambda x: 3 * x, -0.1), (np.tanh, 0.15)]
)
def test_a_curve_of_one_sign_with_an_offset(law, offset, first):
    (warning,) = dd.fit_material(law(SIZES[first:]) + offset, SIZES[first:], dim=2).warnings
    assert warning.code == "flux_offset"
    assert ("index 0 " if first == 0 else "the rows point to") in warning


def test_vectors_along_one_line_are_checked_as_the_curve_that_they_become():
    gradient = np.linspace(-1, 1, 40)[:, None] * (0.6, 0.8)
    flux = np.where(gradient > 0, 3, 1) * gradient
    assert codes(dd.fit_material(flux, gradient).warnings) == ["unequal_signs"]


def test_a_refusal_names_the_loop_that_caused_it():
    field = np.r_[np.linspace(-1, 1, 41), np.linspace(1, -1, 41)]
    flux = np.tanh(8 * (field - np.repeat([0.75, -0.75], 41)))
    with pytest.raises(dd.InputError, match="hysteresis loop"):
        dd.fit_material(flux, field, dim=2)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize(("noisy", "clean"), [(np.s_[:30], np.s_[34:]), (np.s_[30:], np.s_[:26])])
def test_noise_in_one_part_of_a_curve_leaves_the_other_as_it_is(seed, noisy, clean):
    gradient = np.linspace(0.05, 3, 60)
    flux = 1e-3 * gradient + np.logaddexp(0, 15 * (gradient - 2))
    flux[noisy] += np.random.default_rng(seed).normal(0, 3, 30) * np.gradient(flux)[noisy]
    knots = dd.fit_material(flux, gradient, dim=2).surface
    assert len(knots.flux) > 2 * len(flux)  # the noisy stretch has the fit's knots
    assert np.interp(gradient[clean], knots.gradient, knots.flux) == pytest.approx(flux[clean])


@pytest.mark.parametrize("factor", [10, 0.001])
def test_a_whole_vector_in_another_unit(factor):
    gradient = np.random.default_rng(0).uniform(-2, 2, (150, 2))
    flux, row = 3 * gradient, np.linalg.norm(gradient, axis=1).argsort()[-5]
    flux[row] *= factor
    (warning,) = dd.fit_material(flux, gradient).warnings
    assert f"index {row} " in warning
