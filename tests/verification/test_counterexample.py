import numpy as np
import pytest

from ddflux import ConvergenceError, InputError
from ddflux.verification import counterexample
from ddflux.verification.counterexample import MOST_K, flux_distance


@pytest.mark.parametrize("k", [1, 2, 3, 16, 256, MOST_K])
def test_nonconforming_distance_is_the_teeth_and_the_p1_error(k):
    # In one dimension the P1 solution interpolates Φ.
    x = np.linspace(-np.pi, np.pi, 2 * k + 1)
    steps = np.diff(x * (x**2 - np.pi**2) / 120)
    squared_error = np.pi**5 / 9000 - (steps**2).sum() * k / np.pi
    assert flux_distance("nonconforming", k) == pytest.approx(np.sqrt(1 + squared_error), abs=1e-8)


def test_conforming_distance_falls_with_the_square_of_the_mesh_size():
    ks = 2 ** np.arange(9)
    distances = np.array([flux_distance("conforming", int(k)) for k in ks])
    assert 0 < distances[-1] < 0.05
    # Linear interpolation of the parabola Φ′ errs, about its mean, by h²‖Φ‴‖/√720.
    assert distances == pytest.approx((np.pi / ks) ** 2 * np.sqrt(2 * np.pi / 720) / 20, rel=1e-6)


def test_a_flux_outside_the_discrete_set_is_noticed(monkeypatch):
    solve = counterexample.solve
    monkeypatch.setattr(counterexample, "solve", lambda *system: 1.001 * solve(*system))
    with pytest.raises(ConvergenceError, match="not in the discrete equilibrium set"):
        flux_distance("nonconforming", 8)


@pytest.mark.parametrize(
    ("space", "k", "cause"),
    [("mixed", 4, "space"), ("conforming", 0, "k is"), ("conforming", MOST_K + 1, "k is")],
)
def test_bad_arguments_are_named(space, k, cause):
    with pytest.raises(InputError, match=cause):
        flux_distance(space, k)
