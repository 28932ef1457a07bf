"""Properties against the temperature, from one table or several."""

import pickle
from pathlib import Path

import numpy as np
import pytest

from benchmarks.properties import LAWS, laboratories, trials
from ddflux import InputError, fit_property
from ddflux.data.properties.fit import measured_property

STEEL_304 = Path(__file__).resolve().parents[3] / "shared/samples/conductivity/steel304"
NIST = 3031.0  # ∫ k dT from 4 to 300 K
BOARD = [260, 538, 816, 1093], [0.0576, 0.085, 0.125, 0.183]


def steel_heat(t):
    """EN 1993-1-2, with its peak of 5,000 at 735 °C."""
    t = np.asarray(t, float)
    rise, fall = 666 + 13002 / (738 - t.clip(max=735)), 545 + 17820 / (t.clip(min=735) - 731)
    low = 425 + 0.773 * t - 1.69e-3 * t**2 + 2.22e-6 * t**3
    return np.select([t < 600, t < 735, t < 900], [low, rise, fall], 650.0)


def with_steel_heat(*t):
    return t, steel_heat(t).round()


CLEAN = {
    "two rows": ([20, 100], [15, 16]),
    "SFPE": ([0, 200, 1000], [1.5, 0.7, 0.5]),
    "board": BOARD,
    "steel": with_steel_heat(20, 100, 200, 300, 400, 500, 600, 700, 735, 800, 900, 1000, 1200),
    "coarse steel": with_steel_heat(20, 300, 450, 600, 735, 900, 1050, 1200),
    "fine steel": with_steel_heat(*range(20, 1200, 5)),
    "concrete": ([20, 100, 101, 115, 200, 400, 1200], [900, 900, 2020, 2020, 1000, 1100, 1100]),
    "latent heat": ([0, 90, 100, 110, 200], [1000, 1000, 10000, 1000, 1000]),
    "plateau": ([0, 100, 101, 115, 116, 300], [900, 900, 9000, 9000, 900, 900]),
    "even steps": (range(20, 90, 10), [2000, 2000, 2000, 20000, 2000, 2000, 2000]),
    "gypsum": (
        [20, 78, 85, 97, 124, 139, 148, 373],
        [960, 960, 2400, 14900, 25200, 1000, 700, 700],
    ),
    "Curie point": (
        [-170, -70, 130, 330, 530, 730, 930, 1230],
        [230, 380, 485, 590, 530, 560, 595, 615],
    ),
    "two digits": (range(0, 1200, 100), [15, 15, 16, 16, 17, 17, 18, 18, 19, 19, 20, 20]),
    "cryogenic": ([-269, -236, -203, -170, -137, -104], [0.087, 29, 116, 210, 275, 320]),
}


def integral(fitted, low, high):
    """With its half width."""
    edges = np.geomspace(low, high, 1001)
    t = (edges[1:] + edges[:-1]) / 2
    parts = fitted(t) * np.diff(edges)
    return parts.sum(), np.linalg.norm(parts @ fitted.deviations(t))


def codes(fitted):
    return [each.code for each in fitted.warnings]


@pytest.mark.parametrize("unit", ["C", None])
@pytest.mark.parametrize("name", CLEAN)
def test_a_clean_table_is_followed_in_any_order(name, unit):
    t, value = map(np.array, CLEAN[name])
    between = np.union1d(t, np.linspace(t[0], t[-1], 200))
    for order in (slice(None), slice(None, None, -1), np.random.default_rng(0).permutation(len(t))):
        fitted = fit_property(t[order], value[order], unit=unit)
        assert fitted(between) == pytest.approx(np.interp(between, t, value), rel=1e-12)
        assert not fitted.warnings
        assert not fitted.unmeasured(t[0], t[-1])


@pytest.mark.parametrize("order", [[0, 1, 2, 3, 4, 5], [5, 4, 3, 2, 1, 0], [4, 2, 0, 1, 5, 3]])
def test_a_temperature_given_twice_is_a_jump(order):
    t, value = np.array([[20, 99, 99, 120, 120, 200], [1.53, 1.77, 13.6, 13.5, 2.12, 2.0]])
    fitted = fit_property(t[order], value[order], unit="C")
    sides = fitted(np.array([98.999, 99.001, 119.999, 120.001]))
    assert sides == pytest.approx(value[1:5], rel=1e-4)
    assert not fitted.warnings
    assert np.isfinite(fitted.deviations(np.r_[t, 110])).all()


def test_tables_that_adjoin_or_repeat_each_other_are_followed():
    t, value = map(np.array, CLEAN["steel"])
    for first, second in [
        (slice(8), slice(8, None)),
        (slice(9), slice(8, None)),
        (slice(None),) * 2,
    ]:
        fitted = fit_property([t[second], t[first]], [value[second], value[first]], unit="C")
        assert fitted(t) == pytest.approx(value)
        assert not fitted.warnings


def test_scatter_is_smoothed_but_a_peak_is_kept():
    t = np.linspace(20, 1200, 20_000)
    noise = 1 + 0.03 * np.random.default_rng(0).normal(size=len(t))
    fitted = fit_property(t, steel_heat(t) * noise, unit="C")
    assert np.std(fitted(t) / steel_heat(t)) < 0.005
    assert fitted(t).sum() == pytest.approx(steel_heat(t).sum(), rel=0.002)
    assert not fitted.warnings


def test_repeated_readings_are_averaged():
    fitted = fit_property([20, 20, 20, 100, 100, 100], [9.8, 10, 10.2, 12.2, 12, 11.8])
    assert fitted(np.array([20, 100])) == pytest.approx([10, 12], rel=1e-3)
    assert fit_property([20, 20, 20], [9.8, 10, 10.2])(50.0) == pytest.approx(10, rel=1e-3)


def test_many_rows_outvote_no_laboratory_and_disagreement_widens_the_interval():
    law, rng, halves = LAWS["ceramic"][0], np.random.default_rng(0), []
    t = [np.linspace(300, 900, count) for count in (5000, 9, 12)]
    for bias in (0.01, 0.1):
        factors = [
            1 + bias * side + 0.003 * rng.normal(size=len(x))
            for side, x in zip((1, -1, 0), t, strict=True)
        ]
        fitted = fit_property(t, [law(x) * f for x, f in zip(t, factors, strict=True)], unit="K")
        assert fitted(600.0) == pytest.approx(law(600.0), rel=0.01)
        halves.append(integral(fitted, 300, 900)[1])
    assert halves[1] > 3 * halves[0]


def test_neither_unit_nor_scale_nor_order_matters():
    t, values = laboratories(*LAWS["pure metal"], 4, np.random.default_rng(0))
    at = np.geomspace(0.5, 900, 50)
    one = fit_property(t, values, unit="K")
    other = fit_property([x - 273.15 for x in t[::-1]], [v / 418 for v in values[::-1]], unit="C")
    assert 418 * other(at - 273.15) == pytest.approx(one(at), rel=1e-6)
    sizes = [np.linalg.norm(m, axis=1) for m in (one.deviations(at), other.deviations(at - 273.15))]
    assert sizes[0] == pytest.approx(sizes[1], rel=1e-4)
    assert (pickle.loads(pickle.dumps(one)).deviations(at) == one.deviations(at)).all()


@pytest.mark.parametrize("count", [0, 1, 3])
def test_intervals_hold_about_nine_times_in_ten(count):
    found, warned = trials(count, 8, seed=1)
    errors, halves = found.reshape(-1, 2).T
    assert (errors <= halves).mean() >= 0.8
    assert np.median(halves) < 5 * np.median(errors)
    assert not warned


def test_rows_decades_apart_leave_more_open_than_dense_ones():
    law = LAWS["alloy"][0]
    coarse, dense = (
        fit_property(t := np.geomspace(1, 1000, n), law(t), unit="K") for n in (4, 200)
    )
    (true, least), (found, half) = integral(dense, 1, 1000), integral(coarse, 1, 1000)
    assert least < 1e-3 * true < abs(found - true) < half


def test_past_the_ends_it_goes_on_straight_and_grows_more_open():
    for unit in ("C", None):
        fitted = fit_property(*BOARD, unit=unit)
        straight = [0.0576 - 243 * 0.0274 / 278, 0.183 + 107 * 0.058 / 277]
        assert fitted(np.array([17, 1200])) == pytest.approx(straight)
        assert (np.diff(np.linalg.norm(fitted.deviations([260, 200, 17]), axis=1)) > 0).all()


@pytest.mark.parametrize("name", CLEAN)
def test_it_stays_positive_and_bounded(name):
    t, value = CLEAN[name]
    fitted, far = fit_property(t, value, unit="C"), np.array([-1e300, -273.15, -273, 1e4, 1e300])
    assert (fitted(far) > 0).all()
    assert fitted(far).max() <= 10.001 * max(value)
    assert np.isfinite(fitted.deviations(far)).all()
    assert (np.diff(fitted.temperature) > 0).all()


def test_it_follows_a_power_law_towards_zero_kelvin_but_no_peak_s_flank():
    t = np.geomspace(4, 40, 8)
    assert fit_property(t, t**3, unit="K")(1.0) == pytest.approx(1, rel=0.01)
    assert fit_property(*with_steel_heat(20, 200, 400, 600, 700, 735), unit="C")(800.0) < 5100


def test_what_is_unmeasured():
    fitted = fit_property(*BOARD, unit="C")
    assert fitted.unmeasured(255, 1100) == []
    assert fitted.unmeasured(17, 1300) == [(17, 260), (1093, 1300)]
    t = np.r_[np.linspace(2, 20, 15), np.linspace(300, 500, 11)]
    gappy = fit_property(t, np.sqrt(t), unit="K")
    assert gappy.unmeasured(4, 400) == [(20, 300)]
    assert gappy.unmeasured(4, 21) == []
    assert fit_property([20], [5], unit="C").unmeasured(20, 80) == [(20, 80)]


@pytest.mark.parametrize(
    ("cold", "warm"),
    [
        (np.linspace(0.4, 1.7, 10), np.arange(500, 1700, 100)),
        (np.arange(290, 550, 50), np.arange(970, 1300, 50)),
        (np.arange(270, 325, 5), np.arange(1170, 1225, 5)),
    ],
)
def test_a_wide_gap_is_unmeasured_and_open(cold, warm):
    law, gap = LAWS["alloy"][0], (cold[-1], warm[0])
    fitted = fit_property([cold, warm], [law(cold), law(warm)], unit="K")
    assert fitted.unmeasured(cold[0], warm[-1]) == [gap]
    (found, half), t = integral(fitted, *gap), np.geomspace(*gap, 1001)
    assert abs(found - np.trapezoid(law(t), t)) < half


def test_a_table_s_usual_step_is_no_gap_beside_the_closer_rows_of_another():
    t = [np.linspace(4, 300, 6), np.linspace(60, 300, 60)]
    assert fit_property(t, [t[0] ** 0.5, 1.02 * t[1] ** 0.5], unit="K").unmeasured(4, 300) == []


@pytest.mark.parametrize("unit", ["C", None])
def test_a_latent_heat_leaves_the_level_stretches_beside_it_certain(unit):
    fitted = fit_property([-50, -0.5, 0, 0.5, 50], [2e3, 2e3, 662e3, 2e3, 2e3], unit=unit)
    t = np.linspace(-10, 5, 3001)
    parts = fitted(t) / fitted(t).sum()
    assert np.linalg.norm(parts @ fitted.deviations(t)) < 0.02


@pytest.mark.parametrize(
    ("law", "low", "high"), [LAWS["pure metal"], (lambda t: steel_heat(t - 273), 293, 1473)]
)
def test_long_exact_tables_that_disagree_are_merged_between_them(law, low, high):
    t = [np.geomspace(low, high, count) for count in (190, 200, 210)]
    values = [factor * law(each) for factor, each in zip((0.96, 1, 1.04), t, strict=True)]
    assert fit_property(t, values, unit="K")(t[1]) == pytest.approx(values[1], rel=0.02)


def test_a_peak_that_another_table_bears_out_is_no_misprint():
    t = np.arange(20.0, 90, 10)
    value = (2000 + 5 * t) * np.where(t == 50, 10, 1)
    assert codes(fit_property(t, value)) == ["misprint"]
    assert not fit_property([t, t + 1], [value, 1.03 * value]).warnings


@pytest.mark.parametrize(("factor", "shift"), [(1.3, 0), (1, 273.15)])
def test_a_laboratory_s_offset_is_told_from_another_unit_of_temperature(factor, shift):
    t = np.linspace(20, 800, 14)
    value = 14 + 0.02 * t
    fitted = fit_property([t, t, t + shift], [value, 1.01 * value, value / factor], unit="C")
    assert codes(fitted) == ["tables_disagree"] * bool(shift)


@pytest.mark.parametrize("noise", [0, 0.02])
@pytest.mark.parametrize(("row", "slip"), [(0, 10), (1, 0.1), (6, 10), (6, 0.01), (11, 0.1)])
def test_a_slipped_decimal_point_is_named_and_left_out(row, slip, noise):
    t, law = np.linspace(300, 1400, 12), LAWS["ceramic"][0]
    value = law(t) * (1 + noise * np.random.default_rng(row).normal(size=12))
    value[row] *= slip
    fitted = measured_property(t, value, "K", label=lambda _, row: f"row {row + 2} of lab.csv")
    assert codes(fitted) == ["misprint"]
    assert f"row {row + 2} of lab.csv" in fitted.warnings[0]
    assert np.flatnonzero(~fitted.tables[0].is_used) == [row]
    assert fitted(t[row]) == pytest.approx(law(t[row]), rel=0.2)


def test_a_slipped_temperature_is_found():
    fitted = fit_property([100, 200, 3000, 400, 500, 600], [9, 12.7, 14.9, 16.6, 18.4, 20.2])
    assert codes(fitted) == ["misprint"]
    assert fitted.unmeasured(100, 2000) == [(600, 2000)]


@pytest.mark.parametrize(
    ("given", "more", "words"),
    [
        (([1, 2, 3], [1, 0, 2]), {"names": ["a.csv"]}, "index 1 of a.csv is 0"),
        (([1, np.nan], [1, 2]), {}, "not a finite number"),
        (([-20, 20], [1, 2]), {"unit": "K"}, "below absolute zero"),
        (([1, 2], [1, 2]), {"unit": "F"}, "Give C or K"),
        (([1, 2], [1, 2, 3]), {}, "2 temperatures and 3 values"),
        (([], []), {}, "0 temperatures"),
        (([[1, 2], [3, 4]], [1, 2]), {}, "Give both for each table"),
        ((["a"], [1]), {}, "array of numbers"),
    ],
)
def test_bad_tables_are_refused(given, more, words):
    with pytest.raises(InputError, match=words):
        fit_property(*given, **more)


@pytest.fixture(scope="module")
def steel():
    if not STEEL_304.is_dir():
        pytest.skip("the published tables of steel 304 are not beside this checkout")
    files = sorted(STEEL_304.glob("*.csv"))
    return [np.loadtxt(file, delimiter=",", skiprows=2, usecols=(0, 1)) for file in files]


def merged(tables, unit="K"):
    return fit_property([each[:, 0] for each in tables], [each[:, 1] for each in tables], unit=unit)


@pytest.mark.parametrize("unit", ["K", None])
def test_eight_published_tables_give_nist_s_integral(steel, unit):
    fitted = merged(steel, unit)
    found, half = integral(fitted, 4, 300)
    assert abs(found - NIST) < min(0.02 * NIST, half)
    assert half < 0.06 * found
    assert not fitted.warnings
    assert not fitted.unmeasured(4, 300)


@pytest.mark.parametrize("odd", range(8))
def test_one_table_may_be_missing_or_in_another_unit(steel, odd):
    others = steel[:odd] + steel[odd + 1 :]
    found, half = integral(without := merged(others), 4, 300)
    assert abs(found - NIST) < half
    assert not without.warnings
    for table, unit in ((steel[odd] * [1, 0.01], "K"), (steel[odd] - [273.15, 0], None)):
        fitted = merged([*others, table], unit)
        assert codes(fitted) == ["tables_disagree"]
        assert fitted.warnings[0].startswith("Among the tables, table 8 ")
        assert integral(fitted, 4, 300)[0] == pytest.approx(found)
