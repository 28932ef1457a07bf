import numpy as np
import pytest

import ddflux as dd


@pytest.mark.parametrize("law", [dd.Anisotropic(), dd.Saturating()])
@pytest.mark.parametrize("dim", [2, 3])
def test_the_tangent_is_the_derivative_and_positive_definite(law, dim):
    w = np.random.default_rng(0).uniform(-6, 6, (4, 50, dim))
    assert np.allclose(law.tangent(w), dd.Law.tangent(law, w), atol=1e-7)
    assert np.linalg.eigvalsh(law.tangent(w)).min() > 0.25


def test_the_laws_are_what_their_names_say():
    assert np.allclose(np.linalg.eigvalsh(dd.Anisotropic().tangent(np.zeros(3))), [1.5, 3, 6])
    assert abs(dd.Anisotropic().flux(np.array([1.0, 0.0]))[1]) > 1
    slopes = dd.Saturating().tangent(np.array([[0.0, 0.0], [1e3, 0.0]]))[:, 0, 0]
    assert np.allclose(slopes, [4.25, 0.25])
