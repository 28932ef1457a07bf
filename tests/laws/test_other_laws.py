import numpy as np
import pytest

import ddflux as dd
from ddflux.laws.base import law_classes
from ddflux.laws.frames import turned_axes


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


@pytest.mark.parametrize("name", law_classes())
@pytest.mark.parametrize("dim", [1, 2, 3])
def test_each_law_is_odd_and_the_derivative_of_a_convex_energy(name, dim):
    law, w = law_classes()[name](), np.random.default_rng(0).normal(size=(4, 50, dim))
    tangent = law.tangent(w)
    assert np.allclose(law.flux(-w), -law.flux(w))
    assert not law.flux(np.zeros(dim)).any()
    assert np.allclose(tangent, np.swapaxes(tangent, -1, -2), atol=1e-6)
    assert np.linalg.eigvalsh(tangent).min() > 0.01


def test_the_plates_laws_have_the_values_of_their_formulas():
    def flux(name, gradient):
        return law_classes()[name]().flux(np.asarray(gradient, dtype=float))

    along, across = np.array([[3**0.5, 1], [-1, 3**0.5]]) / 2
    assert flux("plateau", [0, 0.2]) == pytest.approx([0, 4 * np.tanh(1) + 0.02])
    assert flux("forchheimer", [4.4, 0]) == pytest.approx([2, 0])
    assert flux("oriented", along) == pytest.approx((4 * np.tanh(2) + 0.2) * along)
    assert flux("oriented", across) == pytest.approx((2 * np.tanh(1) + 0.05) * across)
    assert flux("twoaxis", 2 * along + across) == pytest.approx(
        18 * along + (0.3 + np.tanh(1)) * across
    )
    assert flux("fourfold", across) @ across == pytest.approx(flux("fourfold", along) @ along)
    diagonal, m = turned_axes(20 + 45, 2)[0], 0.6**0.25
    assert flux("fourfold", diagonal) == pytest.approx((2 * np.arctan(m) + m / 2) * m * diagonal)
