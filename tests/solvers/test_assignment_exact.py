import itertools

import numpy as np
import pytest

import ddflux as dd
from ddflux.solvers.assignment.branching import BranchAndBound
from ddflux.solvers.assignment.qsap import whole_problem

ELEMENTS = ["RT0xP1", "RT1xP2", "BDM1xP1", "RT0xQ1", "P0xP1"]


def small_set(element="RT0xP1", n=2, seed=0):
    """With a weight for each cell, a given potential and convection."""
    mesh = dd.unit_square(n, element == "RT0xQ1")
    left, right = (mesh.facets_satisfying(lambda at, x=x: at[0] == x) for x in (0, 1))
    boundaries = [dd.Value(left, lambda x: x[1]), dd.Convection(right, 2.0, 1.0)]
    weight = np.random.default_rng(seed).uniform(0.3, 3, mesh.nelements)
    problem = dd.Conduction(mesh, lambda x: 1 + 4 * x[0], boundaries)
    return dd.equilibrium_set(problem, element, weight=weight)


def random_samples(count, seed, dim=2):
    return dd.Samples(*np.random.default_rng(seed).normal(size=(2, count, dim)))


def paper_set(law, n=2):
    return dd.equilibrium_set(dd.Conduction(dd.unit_square(n), dd.Manufactured(law).source))


def objective(equilibrium, data, index):
    return equilibrium.objective(data.assign(np.array(index), equilibrium.width).state)


def enumerated(equilibrium, data):
    every = itertools.product(range(len(data)), repeat=equilibrium.cells)
    return min(objective(equilibrium, data, index) for index in every)


@pytest.mark.parametrize("element", ELEMENTS)
def test_the_form_equals_the_objective(element):
    equilibrium, data = small_set(element), random_samples(5, seed=1)
    form = dd.qsap_form(equilibrium, data)
    assert np.array_equal(form.A, form.A.T)
    assert np.linalg.eigvalsh(form.A).min() > -1e-12
    for index in np.random.default_rng(2).integers(5, size=(30, equilibrium.cells)):
        x = np.eye(5)[index].ravel()
        expected = objective(equilibrium, data, index)
        assert x @ form.A @ x + form.b @ x + form.c == pytest.approx(expected, rel=1e-11)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("element", "n", "count"),
    [("RT0xP1", 2, 3), ("RT0xP1", 1, 30), ("RT0xQ1", 2, 7), ("RT1xP2", 2, 2), ("P0xP1", 2, 1)],
)
def test_agrees_with_enumeration(element, n, count, seed):
    equilibrium, data = small_set(element, n, seed), random_samples(count, seed)
    result = dd.solve(equilibrium, data, dd.Exact())
    assert result.stop_reason == "optimal"
    assert result.objective == pytest.approx(enumerated(equilibrium, data), rel=1e-11)
    assert result.notes["lower_bound"][-1] == pytest.approx(result.objective, rel=1e-9)


def test_agrees_with_enumeration_in_three_dimensions():
    equilibrium = dd.equilibrium_set(dd.Conduction(dd.unit_cube(1), 3.0))
    data = random_samples(4, seed=0, dim=3)
    result = dd.solve(equilibrium, data, dd.Exact())
    assert result.objective == pytest.approx(enumerated(equilibrium, data), rel=1e-11)


@pytest.mark.parametrize("seed", range(5))
def test_a_far_outlier_does_not_blur_the_others(seed):
    equilibrium, data = small_set(seed=seed), random_samples(4, seed)
    spoilt = dd.Samples(*np.hsplit(np.vstack([data.points, [1e6, -2e6, 3e6, 0]]), 2))
    worst = spoilt.assign(np.zeros(8, dtype=np.int32), 4)
    expected = dd.solve(equilibrium, data, dd.Exact()).objective
    assert dd.solve(equilibrium, spoilt, dd.Exact(), start=worst).objective == pytest.approx(
        expected
    )


@pytest.mark.parametrize("law", [dd.Fourier(), dd.Nonlinear()])
@pytest.mark.parametrize("noise", [0.0, 1.0])
def test_proves_the_papers_case_from_any_start(law, noise):
    equilibrium, data = paper_set(law), dd.Samples(*dd.sample_law(law, 16, noise=noise))
    starts = [None, *(data.assign(np.full(8, sample), 4) for sample in (0, 9))]
    results = [dd.solve(equilibrium, data, dd.Exact(), start=start) for start in starts]
    assert {result.stop_reason for result in results} == {"optimal"}
    assert [result.objective for result in results] == pytest.approx([results[0].objective] * 3)


@pytest.mark.parametrize("seed", range(4))
def test_the_bound_rises_to_the_optimum_wherever_the_search_pauses(seed):
    equilibrium, data = small_set(seed=seed), random_samples(3, seed)
    start, optimum = np.zeros(8, dtype=np.int32), enumerated(equilibrium, data)
    choice = whole_problem(equilibrium, data.points, data.assign(start, 4).state)
    search = BranchAndBound(choice, start)
    bounds = [search.bound]
    while not search.is_proven:
        search.advance(1)
        bounds.append(search.bound)
    assert len(bounds) > 8
    assert (np.diff(bounds) >= -1e-12).all()
    assert bounds[-1] == pytest.approx(optimum)
    assert choice.value(search.picks) == pytest.approx(optimum)


def test_a_time_limit_returns_the_best_state_and_a_bound():
    law = dd.Nonlinear()
    equilibrium, data = paper_set(law, n=6), dd.Samples(*dd.sample_law(law, 30, noise=0.5))
    result = dd.solve(equilibrium, data, dd.Exact(time_limit=0.05))
    assert result.stop_reason == "time_limit"
    assert result.objective == objective(equilibrium, data, result.assignment.index)
    assert equilibrium.floor <= result.notes["lower_bound"][-1] < result.objective
    assert result.objective <= dd.solve(equilibrium, data, dd.PS()).objective


@pytest.mark.parametrize(
    ("n", "count", "size"),
    [(20, 11025, "8,820,000 binary"), (2, 600, "4,800 binary"), (9, 2, "162")],
)
def test_a_large_case_is_refused_with_its_size(n, count, size):
    equilibrium, data = paper_set(dd.Fourier(), n), random_samples(count, seed=0)
    with pytest.raises(dd.TooLargeError, match=size):
        dd.solve(equilibrium, data, dd.Exact())
    with pytest.raises(dd.TooLargeError, match=size):
        dd.qsap_form(equilibrium, data)


def test_bad_input_is_named():
    with pytest.raises(dd.InputError, match="time_limit"):
        dd.Exact(time_limit=0)
    with pytest.raises(dd.InputError, match="3 dimensions"):
        dd.qsap_form(small_set(), random_samples(4, seed=0, dim=3))
