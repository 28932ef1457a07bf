import numpy as np
import pytest

import ddflux as dd
from ddflux.verification.regression import fit_law
from manufactured import errors, samples


@pytest.mark.parametrize(
    ("law", "noise", "outliers"),
    [(dd.Nonlinear(), 0, 0.01), (dd.Anisotropic(), 0.1, 0), (dd.Saturating(), 0.1, 0.01)],
)
def test_newton_does_about_as_well_with_the_fit_as_with_the_law(law, noise, outliers):
    fitted = fit_law(samples(3000, law, noise=noise, outliers=outliers), seed=0)
    mesh, source = dd.unit_square(30), dd.Manufactured(law).source
    found, best = (errors(dd.solve_newton(mesh, k, source), law).h1 for k in (fitted, law))
    assert found < 1.05 * best


@pytest.mark.parametrize("dim", [2, 3])
def test_the_tangent_is_the_derivative_inside_and_beyond_the_samples(dim):
    fitted = fit_law(samples(400, noise=0.05, dim=dim), seed=1)
    w = np.random.default_rng(0).uniform(-6, 6, (5, 10, dim))
    assert np.allclose(fitted.tangent(w), dd.Law.tangent(fitted, w), atol=1e-4)


def test_too_few_samples_are_refused():
    with pytest.raises(dd.InputError, match="20 samples"):
        fit_law(samples(5), seed=0)
