"""Samples of flux and gradient that have a temperature."""

import numpy as np
import pytest

from benchmarks.thermal_samples import LAWS, error, samples, states
from ddflux import InputError, fit_material
from ddflux.core import lengths


def fitted(flux, gradient, t, **more):
    return fit_material(flux, gradient, temperature=t, temperature_unit="C", **more)


@pytest.mark.parametrize(
    ("name", "noise", "is_rig", "most", "words"),
    [
        ("linear", 0.0, False, 1e-4, "a factor on the flux"),
        ("saturating", 0.01, True, 0.01, "a factor on the flux"),
        ("moving knee", 0.01, False, 0.01, "a stretch of the gradient"),
        ("orthotropic", 0.01, True, 0.01, "a factor along each of its axes"),
    ],
)
def test_the_plainest_dependence_is_found(name, noise, is_rig, most, words):
    flux, gradient, t = samples(LAWS[name], 150, noise, np.random.default_rng(0), is_rig)
    material = fitted(-flux, gradient, t)
    assert error(material, LAWS[name]) < most
    assert material.description.endswith(words)
    assert not material.warnings


def test_a_peak_against_the_temperature_is_followed():
    def law(w, t):
        return (1 + 2 * np.exp(-(((t - 200) / 25) ** 2))) * w

    material = fitted(*samples(law, 150, 0.01, np.random.default_rng(0)))
    assert error(material, law) < 0.015
    assert material.description.endswith("a factor on the flux")


def test_curves_at_several_temperatures_are_no_branches_but_a_misprint_is_shown_as_given():
    size = np.tile(np.geomspace(1 / 30, 1, 15), 4)
    t, law = np.repeat([20.0, 150, 280, 400], 15), LAWS["saturating"]
    flux = lengths(law(np.c_[size, 0 * size], t[:, None]))
    flux[52] = 70
    material = fitted(flux, size, t, dim=2)
    assert [each.code for each in material.warnings] == ["misprint"]
    assert "index 52 (gradient 0.1826, flux 70)" in material.warnings[0]
    assert error(material, law) < 0.01
    factor = material.dependence.factor
    (table,) = factor.tables
    assert table.is_used.sum() == 59
    assert table.value[table.is_used] == pytest.approx(
        factor(table.temperature[table.is_used]), 0.01
    )


def test_the_factor_s_interval_holds_its_error_but_leaves_the_overall_size_to_the_base():
    flux, gradient, t = samples(LAWS["linear"], 100, 0.03, np.random.default_rng(0))
    factor = fitted(flux, gradient, t).dependence.factor
    modes, misses = factor.deviations(t), np.log(factor(t) * (t + 273))
    assert misses.std() < lengths(modes).mean() < 0.02
    assert np.linalg.norm(modes.mean(axis=0)) < 0.01 * lengths(modes).mean()


def test_a_thermometer_s_noise_does_not_flatten_the_curve_at_the_set_points():
    rng, law = np.random.default_rng(0), LAWS["linear"]
    w, t = states(60, rng)[0], np.repeat([20.0, 200, 400], 20)
    assert error(fitted(law(w, t[:, None]), w, t + rng.normal(size=60)), law) < 0.002


@pytest.mark.parametrize("jitter", [0, 0.3])
def test_one_temperature_gives_no_dependence_but_knows_its_range(jitter):
    rng = np.random.default_rng(0)
    flux, gradient, _ = samples(lambda w, t: 2 * w, 60, 0.01, rng)
    material = fitted(flux, gradient, 20 + jitter * rng.normal(size=60))
    factor = material.dependence.factor
    assert (factor(np.array([-200, 20, 900])) == 1).all()
    assert (material.flux_for(gradient) == fit_material(flux, gradient).flux_for(gradient)).all()
    assert factor.unmeasured(19.5, 21) == []
    assert len(factor.unmeasured(20, 80)) == 1


def test_what_the_fit_cannot_follow_is_warned_of_and_widens_the_interval():
    law = LAWS["changing exponent"]
    flux, gradient, t = samples(law, 100, 0.01, np.random.default_rng(0))
    material = fitted(lengths(flux), lengths(gradient), t, dim=2)
    assert [each.code for each in material.warnings] == ["temperature_misfit"]
    assert lengths(material.dependence.factor.deviations(t)).min() > error(material, law)


@pytest.mark.parametrize(
    ("t", "words"),
    [([1, 2], "each of the 3 rows"), ([1, np.inf, 2], "index 1"), ([1, 2, -300], "absolute zero")],
)
def test_bad_temperatures_are_refused(t, words):
    with pytest.raises(InputError, match=words):
        fitted([1, 2, 3], [1, 2, 3], t, dim=2)
