"""What must not change the answer of the solvers that go beyond the paper."""

import numpy as np
import pytest

import ddflux as dd
from manufactured import NONLINEAR, equilibrium, samples

SOLVERS = [dd.Manifold(), dd.Anneal(effort=0.2), dd.LS()]


@pytest.mark.parametrize("solver", SOLVERS)
def test_the_number_of_threads(solver, monkeypatch):
    results = []
    for threads in "13":
        monkeypatch.setenv("DDFLUX_THREADS", threads)
        results.append(dd.solve(equilibrium(40), samples(3000, noise=0.02), solver))
    assert np.array_equal(results[0].history, results[1].history)
    assert np.array_equal(results[0].assignment.state, results[1].assignment.state)


@pytest.mark.parametrize("solver", SOLVERS)
def test_the_unit_of_flux_if_the_weight_follows_it(solver):
    r, w = dd.sample_law(NONLINEAR, 2000, noise=0.02)
    mesh, source = dd.unit_square(12), dd.Manufactured(NONLINEAR).source
    weight = 4.0 ** np.random.default_rng(0).integers(2, size=mesh.nelements)

    def solved(unit):
        problem = dd.Conduction(mesh, lambda x: unit * source(x))
        space = dd.equilibrium_set(problem, weight=unit * weight)
        return dd.solve(space, dd.Samples(unit * r, w, weight=unit * weight), solver)

    assert np.allclose(solved(4.0**10).fields.potential, solved(1.0).fields.potential, atol=1e-8)
