import numpy as np
import pytest

import ddflux as dd
from ddflux.data.piecewise import Piecewise
from ddflux.data.surfaces.local_fit import LocalFit
from manufactured import equilibrium, errors, samples


@pytest.mark.parametrize(
    ("count", "noise", "h1", "l2"),
    [(5000, 0.0, 7.9e-3, 1.3e-4), (5000, 0.1, 1.0e-2, 1.94e-3), (100_000, 0.1, 8.8e-3, 5.9e-4)],
)
def test_data_alone_gives_the_accuracy_of_finite_elements(count, noise, h1, l2):
    """With noise, the bound on the L² error is the best of the paper's four in its Table 3."""
    result = dd.solve(equilibrium(200), samples(count, noise=noise), dd.Manifold())
    found = errors(result)
    assert found.h1 <= h1 and found.l2 <= l2
    assert result.stop_reason.converged and result.iterations < 200
    assert result.notes["fallback_cells"][-1] == 0
    assert result.notes["estimated_noise"][-1] == pytest.approx(noise / 3**0.5, rel=0.15, abs=1e-3)


def test_errors_fall_at_the_rates_of_finite_elements():
    fit = LocalFit(samples(100_000))
    coarse, fine = (errors(dd.solve(equilibrium(n), fit, dd.Manifold())) for n in (100, 200))
    assert np.log2(coarse.l2 / fine.l2) >= 1.9
    assert np.log2(coarse.h1 / fine.h1) >= 0.99


@pytest.mark.parametrize("noise", [0.0, 0.1])
@pytest.mark.parametrize(
    ("law", "outliers"), [(dd.Anisotropic(), 0), (dd.Saturating(), 0), (dd.Nonlinear(), 0.01)]
)
def test_it_beats_the_papers_solvers_on_other_data(law, outliers, noise):
    problem = equilibrium(40, law), samples(5000, law, noise=noise, outliers=outliers)
    solvers = dd.Manifold(), dd.PG(), dd.PS(), dd.DR1(), dd.DR2()
    own, *others = (errors(dd.solve(*problem, solver), law).h1 for solver in solvers)
    assert own < min(others)


@pytest.mark.parametrize(("element", "dim", "n"), [("RT1xP2", 2, 16), ("RT0xP1", 3, 10)])
def test_it_beats_ps_on_other_elements(element, dim, n):
    problem = equilibrium(n, element=element, dim=dim), samples(2000, dim=dim)
    assert errors(dd.solve(*problem, dd.Manifold())).h1 < errors(dd.solve(*problem, dd.PS())).h1


def test_it_ends_on_the_limit_of_plain_alternation_in_far_fewer_steps():
    problem = equilibrium(16), LocalFit(samples(5000))
    quick, plain = (dd.solve(*problem, solver) for solver in (dd.Manifold(), dd.PG()))
    assert quick.stop_reason == dd.StopReason.TOLERANCE
    assert np.allclose(quick.fields.potential, plain.fields.potential, atol=1e-5)
    assert quick.iterations < plain.iterations / 3


def test_cells_that_leave_the_data_are_counted():
    r, w = dd.sample_law(dd.Nonlinear(), 5000)
    inner = np.abs(w).max(axis=1) < 2
    result = dd.solve(equilibrium(20), dd.Samples(r[inner], w[inner]), dd.Manifold())
    assert result.stop_reason.converged
    assert result.notes["fallback_cells"][-1] == (result.assignment.index >= 0).sum() > 200


@pytest.mark.parametrize("count", [3, 8, 50, 300, 3000])
@pytest.mark.parametrize("seed", range(3))
def test_jumps_between_patches_do_not_keep_it_running(count, seed):
    data = samples(count, noise=0.1, seed=seed)
    assert dd.solve(equilibrium(20), data, dd.Manifold(), max_steps=300).stop_reason.converged


@pytest.mark.parametrize("weight", [1e3, 1e4, 1e6])
@pytest.mark.parametrize("seed", range(4))
def test_crawling_in_an_ill_suited_norm_is_not_taken_for_convergence(weight, seed):
    data = samples(3000, noise=0.05, seed=seed)
    problem = (part.with_weight(weight) for part in (equilibrium(16), data))
    result = dd.solve(*problem, dd.Manifold(), max_steps=1000)
    if result.stop_reason.converged:
        assert errors(result).h1 < 1.1 * errors(dd.solve(equilibrium(16), data, dd.Manifold())).h1
    else:
        assert result.iterations == 1000 and weight > 1e3


def test_the_descent_also_ends_on_bare_samples():
    every = np.arange(equilibrium(20).cells)
    bare = Piecewise([samples(2000)], [every])  # which it does not fit
    result = dd.solve(equilibrium(20), bare, dd.Manifold())
    assert result.stop_reason.converged and (result.assignment.index >= 0).all()
    assert result.objective == pytest.approx(equilibrium(20).objective(result.assignment.state))
    assert result.objective < dd.solve(equilibrium(20), samples(2000), dd.PG()).objective


def test_it_ends_while_cells_alternate_between_two_patches():
    law, ticks = dd.Saturating(), np.linspace(-4, 4, 9)
    w = np.dstack(np.meshgrid(ticks, ticks)).reshape(-1, 2)
    result = dd.solve(
        equilibrium(40, law), dd.Samples(law.flux(w), w), dd.Manifold(), max_steps=200
    )
    assert result.stop_reason == dd.StopReason.NO_IMPROVEMENT
