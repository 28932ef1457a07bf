import numpy as np
import pytest

import ddflux as dd
from ddflux.core.norm import halves
from ddflux.data.base import NO_SAMPLE
from ddflux.data.noise import noise_across
from ddflux.data.patches.hull import Hull
from ddflux.data.surfaces.local_fit import LocalFit

LAWS = [dd.Nonlinear(), dd.Anisotropic(), dd.Saturating()]


def fit_of(law, count=5000, **settings):
    return LocalFit(dd.Samples(*dd.sample_law(law, count, **settings)))


def on_law(law, gradient):
    return np.c_[law.flux(gradient), gradient]


def states(law, count=500, dim=2, reach=3.0):
    return on_law(law, np.random.default_rng(1).uniform(-reach, reach, (count, dim)))


def miss(fit, z):
    return np.sqrt(((fit.project(z).state - z) ** 2).mean())


def is_outside(fit, z):
    hull = Hull.of(halves(fit.samples.inliers)[1], 3, 0.02)
    return (halves(z)[1] @ hull.normals.T > hull.limits).any(axis=1)


def measured(law, gradient, noise):
    points = on_law(law, gradient)
    points *= 1 + noise * np.random.default_rng(2).normal(size=points.shape)
    return dd.Samples(*np.hsplit(points, 2))


def polar(radii, angles):
    return np.c_[(radii * np.cos(angles)).ravel(), (radii * np.sin(angles)).ravel()]


@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize(("dim", "count"), [(2, 5000), (3, 30_000)])
def test_the_sheet_is_far_closer_to_the_law_than_the_samples_are(law, dim, count):
    fit, z = fit_of(law, count, dim=dim), states(law, dim=dim)
    assert (fit.project(z).index == NO_SAMPLE).all()
    assert miss(fit, z) < miss(fit.samples, z) / 50


@pytest.mark.parametrize("dim", [2, 3])
def test_a_linear_law_gives_the_closest_point_in_each_cells_own_norm(dim):
    rng = np.random.default_rng(0)
    tensor = np.diag([3.0, 0.5, 2.0][:dim]) + 0.2
    w = rng.uniform(-4, 4, (200, dim))
    weight, z = np.exp(rng.uniform(-5, 5, 300)), rng.uniform(-1, 1, (300, 2 * dim))
    fit = LocalFit(dd.Samples(w @ tensor, w)).with_weight(weight)
    squares = weight[:, None] ** 2
    normal = tensor @ tensor + squares[:, :, None] * np.eye(dim)
    load = z[:, :dim] @ tensor + squares * z[:, dim:]
    best = np.linalg.solve(normal, load[:, :, None])[:, :, 0]
    assert np.allclose(fit.project(z).state, np.c_[best @ tensor, best], atol=1e-9)


def test_the_residual_is_normal_to_a_curved_sheet():
    law, rng = dd.Saturating(), np.random.default_rng(0)
    z, weight = states(law) + rng.normal(0, 0.1, (500, 4)), rng.uniform(0.3, 4, (500, 1))
    y = fit_of(law).with_weight(weight[:, 0]).project(z).state
    r, w = np.hsplit(z - y, 2)
    along = np.einsum("cij,ci->cj", law.tangent(y[:, 2:]), r / weight) + weight * w
    assert np.sqrt((along**2).mean()) < 0.01 * np.sqrt(((weight * w) ** 2).mean())


@pytest.mark.parametrize(("flux_unit", "gradient_unit"), [(1e6, 1.0), (1e-7, 1e5), (1e-9, 1e-9)])
def test_units_change_nothing(flux_unit, gradient_unit):
    r, w = dd.sample_law(dd.Nonlinear(), 3000, noise=0.05, outliers=0.01)
    z, units = states(dd.Nonlinear(), reach=5.0) + 0.1, np.repeat([flux_unit, gradient_unit], 2)
    fit = LocalFit(dd.Samples(r, w))
    other = LocalFit(dd.Samples(r * flux_unit, w * gradient_unit, weight=flux_unit / gradient_unit))
    assert np.allclose(other.project(z * units).state / units, fit.project(z).state, atol=1e-7)
    assert np.array_equal(other.project(z * units).index, fit.project(z).index)


@pytest.mark.parametrize("outliers", [0.0, 0.01])
@pytest.mark.parametrize("noise", [0.003, 0.1])
def test_the_noise_is_estimated(noise, outliers):
    points = np.hstack(dd.sample_law(dd.Anisotropic(), 5000, noise=noise, outliers=outliers))
    assert noise_across(points, 1.0) == pytest.approx(noise / np.sqrt(3), rel=0.15)


def test_noise_widens_the_neighbourhoods():
    z = states(dd.Nonlinear())
    clean, noisy = (np.median(fit_of(dd.Nonlinear(), noise=s).neighbours(z)) for s in (0, 0.1))
    assert noisy > 5 * clean > 0


def test_only_visited_patches_are_fitted_and_their_order_is_of_no_account():
    law, z = dd.Nonlinear(), states(dd.Nonlinear(), 5000)
    first, second = fit_of(law), fit_of(law)
    first.project(z[-1:])
    few = first.patches
    assert np.array_equal(first.project(z).state, second.project(z).state)
    assert few < 10 and first.patches > 500


@pytest.mark.parametrize(("of_flux", "of_gradient"), [(-1, 1), (1e3, 1), (1, 20), (1e6, 1e6)])
def test_gross_outliers_neither_bend_the_sheet_nor_stretch_its_range(of_flux, of_gradient):
    law = dd.Saturating()
    r, w = dd.sample_law(law, 5000)
    r[:50] *= of_flux
    w[:50] *= of_gradient
    fit = LocalFit(dd.Samples(r, w))
    assert miss(fit, states(law)) < 1e-3
    assert is_outside(fit, on_law(law, polar(8.0, np.arange(20.0)))).all()


def layouts():
    rng = np.random.default_rng(3)
    ticks = np.linspace(-4, 4, 9)
    return {
        "rays": polar(np.linspace(0, 4.5, 200)[:, None], np.arange(8) * np.pi / 4),
        "repeated grid": np.tile(np.dstack(np.meshgrid(ticks, ticks)).reshape(-1, 2), (40, 1)),
        "decades": polar(10 ** rng.uniform(-3, 0.7, 5000), rng.uniform(0, 7, 5000)),
        "cluster": np.r_[rng.uniform(-4, 4, (300, 2)), rng.normal(1, 0.05, (10_000, 2))],
        "wide": rng.uniform(-40, 40, (20_000, 2)),
    }


@pytest.mark.parametrize("noise", [0.0, 0.02])
@pytest.mark.parametrize("layout", layouts())
def test_uneven_samples_with_noise_in_proportion_still_give_a_sheet(layout, noise):
    law = dd.Nonlinear()
    fit, z = LocalFit(measured(law, layouts()[layout], noise)), states(law, reach=2.5)
    assert not is_outside(fit, z).any()
    assert miss(fit, z) < miss(fit.samples, z) / 5


@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize("noise", [0.0, 0.01])
def test_a_single_ray_falls_back_to_samples_and_is_not_left(law, noise):
    along = np.linspace(-4, 4, 400)[:, None] * [1.0, 0.0]
    fit, z = LocalFit(measured(law, along, noise)), on_law(law, along[50:-50] * 0.99)
    assert np.array_equal(fit.project(z).index, fit.samples.project(z).index)
    assert not is_outside(fit, z).any()
    assert fit.patches == 0


@pytest.mark.parametrize("count", [1, 2, 4])
def test_a_handful_of_samples_is_used_as_it_is(count):
    fit, z = fit_of(dd.Nonlinear(), count), states(dd.Nonlinear())
    assert np.array_equal(fit.project(z).state, fit.samples.project(z).state)


def test_states_beyond_the_range_get_samples_on_its_rim():
    law = dd.Nonlinear()
    fit, z = fit_of(law, outliers=0.01), on_law(law, polar(7.0, np.arange(30.0)))
    y = fit.project(np.c_[z, z])
    assert is_outside(fit, z).all()
    assert np.array_equal(y.state, np.c_[fit.samples.points[y.index], 0 * z])
    assert (np.abs(y.state[:, 2:4]).max(axis=1) > 3.8).all()
    assert np.allclose(y.state[:, :4], on_law(law, y.state[:, 2:4]))


def test_bad_input_is_named():
    fit = fit_of(dd.Nonlinear(), 100)
    with pytest.raises(dd.InputError, match="above 0"):
        fit.with_weight(np.array([1.0, 0.0]))
    with pytest.raises(dd.InputError, match="3 weights for 2 cells"):
        fit.with_weight(np.ones(3)).project(np.zeros((2, 4)))
    with pytest.raises(dd.InputError, match="not finite"):
        fit.project(np.full((2, 4), np.nan))
    with pytest.raises(dd.InputError, match="width 6"):
        fit.project(np.zeros((2, 6)))
