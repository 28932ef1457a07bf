import numpy as np
import pytest
from scipy.spatial import cKDTree

import ddflux as dd
from ddflux.verification.hausdorff import hausdorff_distance


def graph(law, side):
    ticks = np.linspace(-4, 4, side)
    w = np.stack(np.meshgrid(ticks, ticks), axis=-1).reshape(-1, 2)
    return np.hstack([law.flux(w), w])


def as_samples(points, **options):
    return dd.Samples(*np.hsplit(points, 2), **options)


@pytest.mark.parametrize(("dim", "side"), [(1, 2), (1, 1000), (2, 2), (2, 105), (3, 9)])
def test_a_grid_is_half_a_diagonal_away(dim, side):
    samples = dd.Samples(*dd.sample_law(dd.Fourier(), side**dim, dim=dim))
    expected = np.sqrt(2 * dim) * 4 / (side - 1)
    assert hausdorff_distance(dd.Fourier(), samples) == pytest.approx(expected, rel=1e-4)


def test_one_missing_sample_among_many_is_found():
    points = np.delete(graph(dd.Fourier(), 301), 40_000, axis=0)
    found = hausdorff_distance(dd.Fourier(), as_samples(points))
    assert found == pytest.approx(np.sqrt(2) * 8 / 300, rel=1e-4)


@pytest.mark.parametrize(
    ("stray", "distance"),
    [([2.0, 0.0, 1.0, 0.0], np.sqrt(0.5)), ([7.0, 0.0, 7.0, 0.0], np.sqrt(18))],
    ids=["off the graph", "on the law but out of range"],
)
def test_one_stray_sample_among_many_is_found(stray, distance):
    points = np.vstack([graph(dd.Fourier(), 150), stray])
    found = hausdorff_distance(dd.Fourier(), as_samples(points))
    assert found == pytest.approx(distance, rel=1e-6)


@pytest.mark.parametrize(
    ("count", "flaws"),
    [(1, {}), (300, {}), (300, {"noise": 0.1}), (5000, {"noise": 1.5}), (2000, {"outliers": 0.02})],
)
def test_agrees_with_a_fine_grid_of_probes(count, flaws):
    law = dd.Nonlinear()
    samples, probes = dd.Samples(*dd.sample_law(law, count, seed=5, **flaws)), graph(law, 801)
    brute = max(
        cKDTree(samples.points).query(probes)[0].max(),
        cKDTree(probes, compact_nodes=False).query(samples.points)[0].max(),
    )
    assert hausdorff_distance(law, samples) == pytest.approx(brute, rel=0.01)


def test_the_weight_of_the_samples_does_not_count():
    points = np.hstack(dd.sample_law(dd.Nonlinear(), 500, noise=0.3))
    plain, weighted = (
        hausdorff_distance(dd.Nonlinear(), as_samples(points, weight=c)) for c in (1.0, 50.0)
    )
    assert weighted == plain
