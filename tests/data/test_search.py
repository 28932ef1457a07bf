import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.distance import cdist

import ddflux as dd


def squares(queries, points, weight=1.0):
    d = points.shape[1] // 2
    flux, gradient = (cdist(queries[:, h], points[:, h], "sqeuclidean") for h in np.s_[:d, d:])
    weight = np.reshape(weight, (-1, 1))
    return flux / weight + gradient * weight


@settings(max_examples=60, deadline=None, derandomize=True, database=None)
@given(
    count=st.integers(1, 3000),
    dim=st.integers(2, 3),
    noise=st.sampled_from([0.0, 0.1, 5.0]),
    reach=st.sampled_from([0.0, 0.1, 10.0, 1e4]),
    unit=st.sampled_from([1e-9, 1.0, 1e9]),
    seed=st.integers(0, 99),
)
def test_the_search_is_exact_near_and_far_with_any_hint(count, dim, noise, reach, unit, seed):
    rng = np.random.default_rng(seed)
    flux, gradient = dd.sample_law(dd.Nonlinear(), count, noise=noise, seed=seed, dim=dim)
    samples = dd.Samples(unit * flux, unit * gradient)
    queries = rng.choice(samples.points, 300) + unit * reach * rng.normal(size=(300, 2 * dim))
    expected = squares(queries, samples.points).argmin(axis=1)
    close = samples.project(queries + 0.05 * unit)
    wild = samples.assign(rng.integers(count, size=300), 2 * dim)
    for near in (None, close, wild):
        found = samples.project(queries, near)
        np.testing.assert_array_equal(found.index, expected)
        np.testing.assert_array_equal(found.state, samples.points[expected])


def test_of_equally_near_samples_the_first_wins_whatever_the_hint():
    grid = np.random.default_rng(0).permutation(np.indices((40, 40)).reshape(2, -1).T) * 1.0
    samples = dd.Samples(grid, grid)
    queries = samples.points + 0.5
    expected = squares(queries, samples.points).argmin(axis=1)
    for near in (None, samples.assign(np.arange(1600), 4)):
        np.testing.assert_array_equal(samples.project(queries, near).index, expected)


@pytest.mark.parametrize("plain", [False, True])
def test_each_cell_may_have_its_own_weight(plain):
    rng = np.random.default_rng(1)
    weight, queries = 4.0 ** rng.integers(-2, 3, 200), rng.normal(size=(200, 4))
    samples = dd.Samples(*dd.sample_law(dd.Nonlinear(), 2000), plain=plain).with_weight(weight)
    order = squares(queries, samples.points, weight).argsort(axis=1)
    np.testing.assert_array_equal(samples.project(queries).index, order[:, 0])
    np.testing.assert_array_equal(samples.neighbours(queries, 5), order[:, :5])


def test_the_answer_does_not_depend_on_the_threads(monkeypatch):
    samples = dd.Samples(*dd.sample_law(dd.Nonlinear(), 2000))
    queries, answers = np.random.default_rng(2).normal(size=(5001, 4)), []
    for threads in "13":
        monkeypatch.setenv("DDFLUX_THREADS", threads)
        answers.append(samples.project(queries).index)
    np.testing.assert_array_equal(*answers)


def test_repeated_samples_are_kept_once_in_their_first_place():
    rows = np.array([[3.0, 0], [0, 0], [3, 0], [1, 2], [-0.0, 0]])
    np.testing.assert_array_equal(dd.Samples(rows, rows).points[:, :2], rows[[0, 1, 3]])


@pytest.mark.parametrize("broken", [np.nan, np.inf, 1e200])
@pytest.mark.parametrize("has_hint", [False, True])
def test_a_state_that_is_not_finite_is_refused(broken, has_hint):
    samples = dd.Samples(*dd.sample_law(dd.Nonlinear(), 500))
    queries = np.zeros((10, 4))
    near = samples.project(queries) if has_hint else None
    queries[7, 1] = broken
    with pytest.raises(dd.InputError, match="not finite"):
        samples.project(queries, near)


@pytest.mark.parametrize(
    ("flux", "gradient", "cause"),
    [
        ([[1, 2]], [[1, 2, 3]], "shape"),
        (np.empty((0, 2)), np.empty((0, 2)), "at least one row"),
        ([[1, 2], [3, np.nan]], [[1, 2], [3, 4]], "Sample 1 is not finite"),
        ([["a", "b"]], [[1, 2]], "numbers"),
    ],
)
def test_bad_samples_are_refused(flux, gradient, cause):
    with pytest.raises(dd.InputError, match=cause):
        dd.Samples(flux, gradient)


@pytest.mark.parametrize("dim", [2, 3])
@pytest.mark.parametrize("count", [1, 2, 17, 3000])
@pytest.mark.parametrize("weight", [1.0, 4.0 ** (np.arange(400) % 2)])
def test_queries_that_creep_are_answered_exactly_from_memory(dim, count, weight):
    rng = np.random.default_rng(count)
    samples = dd.Samples(*dd.sample_law(dd.Nonlinear(), count, noise=0.1, dim=dim), weight=weight)
    queries, found, remembered = rng.choice(samples.points, 400), None, 0
    for step in range(40):
        queries = queries + rng.normal(size=queries.shape) * (3.0 if step == 20 else 0.03)
        found = samples.project(queries, found)
        expected = squares(queries, samples.points, weight).argmin(axis=1)
        np.testing.assert_array_equal(found.index, expected)
        remembered += bool(found.memos)
    assert remembered > 30
    assert not pickle.loads(pickle.dumps(found)).memos


@pytest.mark.parametrize("noise", [0.0, 0.1])
def test_a_tree_beyond_the_caches_agrees_with_scipy(noise):
    data = dd.sample_law(dd.Nonlinear(), 600_000, noise=noise)
    fast, plain = dd.Samples(*data), dd.Samples(*data, plain=True)
    rng = np.random.default_rng(0)
    queries, found = (
        fast.points[:1000] + rng.normal(size=(1000, 4)) * rng.random((1000, 1)) ** 4,
        None,
    )
    for _ in range(4):
        queries = queries + 1e-3 * rng.normal(size=queries.shape)
        found = fast.project(queries, found)
        np.testing.assert_array_equal(found.index, plain.project(queries).index)


@pytest.mark.parametrize(
    "distort",
    [
        lambda points: points + 1e7,
        lambda points: points * 1e-60,
        lambda points: points * np.logspace(-12, 12, len(points))[:, None],
        lambda points: np.vstack([points, np.full((1, 4), 1e30)]),
    ],
    ids=["offset", "tiny", "many decades", "one wild sample"],
)
def test_rounding_in_the_boxes_hides_no_sample(distort):
    rng = np.random.default_rng(0)
    points = distort(np.hstack(dd.sample_law(dd.Nonlinear(), 3000)))
    samples = dd.Samples(*np.hsplit(points, 2))
    # Just off the middle between two neighbours, where the least rounding would decide.
    pairs = points[samples.neighbours(points[:3000:5], 2)]
    queries = pairs[:, 0] + (pairs[:, 1] - pairs[:, 0]) * rng.normal(0.5, 1e-7, (600, 1))
    expected, rivals = squares(queries, points).argsort(axis=1, kind="stable")[:, :2].T
    for near in (None, samples.assign(rivals, 4)):
        np.testing.assert_array_equal(samples.project(queries, near).index, expected)
