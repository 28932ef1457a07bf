import numpy as np
import pytest

import ddflux as dd
from ddflux.data.piecewise import Piecewise
from manufactured import equilibrium, samples


@pytest.mark.parametrize(
    ("n", "count", "noise", "share"),
    [(50, 5000, 0.1, 0.89), (50, 100_000, 0.0, 0.95), (200, 5000, 0.1, 0.80)],
)
def test_its_objective_is_well_below_that_of_ps(n, count, noise, share):
    problem = equilibrium(n), samples(count, noise=noise)
    assert (
        dd.solve(*problem, dd.Anneal()).objective <= share * dd.solve(*problem, dd.PS()).objective
    )


@pytest.mark.parametrize("law", [dd.Nonlinear(), dd.Anisotropic(), dd.Saturating()])
@pytest.mark.parametrize(
    ("element", "dim", "n"), [("RT0xP1", 2, 24), ("RT1xP2", 2, 10), ("RT0xP1", 3, 6)]
)
def test_it_beats_the_papers_solvers_with_real_samples(law, element, dim, n):
    space, data = equilibrium(n, law, element, dim), samples(3000, law, noise=0.01, dim=dim)
    result = dd.solve(space, data, dd.Anneal(seed=1))
    assert np.array_equal(
        result.assignment.state[:, : 2 * dim], data.points[result.assignment.index]
    )
    assert result.objective == pytest.approx(space.objective(result.assignment.state))
    for solver in (dd.PG(), dd.PS(), dd.DR1(), dd.DR2()):
        assert result.objective < dd.solve(space, data, solver).objective


def test_the_seed_decides_and_effort_pays():
    problem = equilibrium(20), samples(2000, noise=0.1)
    first, again, other = (dd.solve(*problem, dd.Anneal(seed)) for seed in (1, 1, 2))
    assert np.array_equal(first.history, again.history)
    assert first.objective != other.objective
    less, more = (dd.solve(*problem, dd.Anneal(1, effort)) for effort in (0.1, 10))
    assert more.objective < first.objective < less.objective


def test_it_anneals_each_of_several_materials():
    cells = np.split(np.arange(800), 2)
    data = Piecewise([samples(2000, seed=seed) for seed in (1, 2)], cells)
    plain = dd.solve(equilibrium(20), data, dd.PS())
    assert dd.solve(equilibrium(20), data, dd.Anneal()).objective < plain.objective


@pytest.mark.parametrize("settings", [{"seed": -1}, {"seed": 0.5}, {"effort": 0}, {"effort": 1e3}])
def test_bad_settings_are_named(settings):
    with pytest.raises(dd.InputError, match=next(iter(settings))):
        dd.Anneal(**settings)
