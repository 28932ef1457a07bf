import numpy as np
import pytest

import ddflux as dd
from ddflux.data.noise import noise_across
from ddflux.data.outliers import range_outliers

LAWS = [dd.Fourier(), dd.Nonlinear(), dd.Anisotropic(), dd.Saturating()]


def over_decades(law, count, noise, seed=0):
    rng = np.random.default_rng(seed)
    sizes, angles = 10 ** rng.uniform(-2, 1, (count, 1)), rng.uniform(0, 7, count)
    gradient = sizes * np.c_[np.cos(angles), np.sin(angles)]
    both = law.flux(gradient), gradient
    return np.hstack(
        [v + noise * np.linalg.norm(v, axis=1)[:, None] * rng.normal(size=v.shape) for v in both]
    )


@pytest.mark.parametrize("noise", [0, 0.03])
@pytest.mark.parametrize("count", [1, 60, 300, 5000])
@pytest.mark.parametrize("law", LAWS)
def test_measurements_that_thin_out_are_no_outliers(law, count, noise):
    assert not range_outliers(over_decades(law, count, noise)).any()


@pytest.mark.parametrize("column", range(4))
@pytest.mark.parametrize("law", LAWS)
def test_a_sensors_error_code_is_found_and_nothing_else(law, column):
    points = over_decades(law, 1000, 0.01)
    points[:15, column] = 9999
    assert np.flatnonzero(range_outliers(points)).tolist() == list(range(15))


@pytest.mark.parametrize("dim", [2, 3])
@pytest.mark.parametrize("count", [2000, 100_000])
@pytest.mark.parametrize("law", LAWS)
def test_the_noise_is_that_which_was_added(law, count, dim):
    points = np.hstack(dd.sample_law(law, count, noise=0.1, dim=dim))
    assert noise_across(points, 1.0) == pytest.approx(0.1 / np.sqrt(3), rel=0.15)


def test_too_few_samples_give_no_estimate():
    assert np.isnan(noise_across(over_decades(dd.Nonlinear(), 15, 0.1), 1.0))
