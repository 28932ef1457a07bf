import numpy as np
import pytest
from scipy.stats import chisquare

import ddflux as dd
from ddflux.laws.base import law_classes

LAWS = law_classes()


@pytest.mark.parametrize("dim", [2, 3])
@pytest.mark.parametrize("name", LAWS)
def test_the_manufactured_source_is_minus_the_divergence_of_the_flux(name, dim):
    exact, step = dd.Manufactured(LAWS[name]()), 1e-5
    x = np.random.default_rng(0).uniform(size=(dim, 50))
    divergence = sum(
        (exact.flux(x + shift[:, None]) - exact.flux(x - shift[:, None]))[axis] / (2 * step)
        for axis, shift in enumerate(step * np.eye(dim))
    )
    np.testing.assert_allclose(exact.source(x), -divergence, rtol=1e-5, atol=1e-5)


def test_the_default_tangent_equals_the_closed_form():
    law, gradient = dd.Nonlinear(), np.random.default_rng(0).normal(size=(20, 3))
    np.testing.assert_allclose(dd.Law.tangent(law, gradient), law.tangent(gradient), atol=1e-7)


def test_noise_is_uniform_on_all_four_components():
    clean = np.hstack(dd.sample_law(dd.Fourier(), 10_000))
    noise = np.hstack(dd.sample_law(dd.Fourier(), 10_000, noise=0.1)) - clean
    assert np.abs(noise).max() <= 0.1
    np.testing.assert_allclose(np.cov(noise.T), np.eye(4) * 0.01 / 3, atol=2e-4)


@pytest.mark.parametrize("count", [1, 5000, 11025])
def test_the_grid_has_as_many_distinct_samples_as_asked(count):
    assert len(dd.Samples(*dd.sample_law(dd.Fourier(), count))) == count


@pytest.mark.parametrize("dim", [2, 3])
@pytest.mark.parametrize("sampling", ["independent", "stratified"])
def test_gradients_are_uniform(dim, sampling):
    _, gradient = dd.sample_law(dd.Nonlinear(), 50_000, dim=dim, sampling=sampling)
    counts, _ = np.histogramdd(gradient, bins=5, range=[(-4, 4)] * dim)
    assert counts.sum() == 50_000
    assert chisquare(counts.ravel()).pvalue > 0.001


def test_each_block_of_the_square_gets_its_share():
    _, gradient = dd.sample_law(dd.Nonlinear(), 5000, sampling="stratified")
    assert set(np.histogramdd(gradient, bins=16, range=[(-4, 4)] * 2)[0].ravel()) == {19, 20}


def test_by_default_the_blocks_counts_scatter_as_independent_draws_do():
    _, gradient = dd.sample_law(dd.Nonlinear(), 5000)
    counts = np.histogramdd(gradient, bins=16, range=[(-4, 4)] * 2)[0]
    assert counts.var() == pytest.approx(counts.mean(), rel=0.3)


def test_outliers_replace_their_share_of_the_same_data():
    clean, dirty = (np.hstack(dd.sample_law(dd.Nonlinear(), 5000, outliers=o)) for o in (0, 0.01))
    assert (clean != dirty).any(axis=1).sum() == 50


def test_the_seed_decides_the_samples():
    first, again, other = (dd.sample_law(dd.Nonlinear(), 9, seed=s)[0] for s in (1, 1, 2))
    np.testing.assert_array_equal(first, again)
    assert (first != other).all()
