import numpy as np
import pytest

import ddflux as dd
from ddflux.laws.designs import design_gradients, readings


def polar(gradient):
    degrees = np.degrees(np.arctan2(gradient[:, 1], gradient[:, 0]))
    return np.linalg.norm(gradient, axis=1), degrees


def test_scattered_gradients_are_even_in_direction_and_on_a_log_scale():
    sizes, degrees = polar(design_gradients("scattered", 8000, 0.1, 1000, np.random.default_rng(0)))
    assert np.histogram(np.log10(sizes), 4, (-1, 3))[0] == pytest.approx([2000] * 4, rel=0.08)
    assert np.histogram(degrees, 4, (-180, 180))[0] == pytest.approx([2000] * 4, rel=0.08)


@pytest.mark.parametrize(("count", "set_points", "repeats"), [(20, 20, 1), (300, 60, 5)])
def test_a_rig_visits_each_set_point_before_it_repeats_one(count, set_points, repeats):
    gradient = design_gradients("rig", count, 1, 512, np.random.default_rng(0))
    assert list(np.unique(gradient, axis=0, return_counts=True)[1]) == [repeats] * set_points
    sizes, degrees = polar(gradient)
    assert set(sizes.round(9)) <= {2**k for k in range(10)}
    assert set(degrees.round(9)) <= {0, 30, 60, 90, 120, 150}


def test_the_noise_is_a_share_of_each_vectors_length():
    law, rng = dd.Saturating(), np.random.default_rng(0)
    gradient = design_gradients("scattered", 5000, 0.01, 100, rng)
    pairs = zip(readings(law, gradient, 0.05, rng), (law.flux(gradient), gradient), strict=True)
    shares = np.hstack([(a - b) / np.linalg.norm(b, axis=1, keepdims=True) for a, b in pairs])
    assert np.allclose(np.cov(shares.T) / 0.05**2, np.eye(4), atol=0.07)
