import numpy as np
import pytest

import ddflux as dd
from bodies import PROBLEMS, block_with_tunnel, held, random_state
from ddflux.equilibrium.hybrid import projection as hybrid
from ddflux.equilibrium.linear.multigrid import Multigrid
from ddflux.mesh.geometry import centroids


@pytest.fixture
def both_forms(monkeypatch):
    def build(problem, weight=1.0):
        direct = dd.equilibrium_set(problem, weight=weight)
        monkeypatch.setattr(hybrid, "MOST_FACTORED_TETRAHEDRA", 0)
        iterative = dd.equilibrium_set(problem, weight=weight)
        assert isinstance(iterative.systems, Multigrid)
        assert not isinstance(direct.systems, Multigrid)
        return direct, iterative

    return build


@pytest.mark.parametrize("pose", PROBLEMS)
def test_multigrid_equals_the_factors_across_a_jump_in_the_weight(both_forms, pose):
    mesh = block_with_tunnel(8)
    weight = np.where(centroids(mesh)[0] > 0.5, 1e4, 1.0)
    direct, iterative = both_forms(pose(mesh), weight)
    for seed in range(15):  # more loads than the warm start remembers
        y = random_state(direct, seed) * np.repeat(np.c_[weight, np.ones_like(weight)], 3, axis=1)
        expected = direct.project(y)
        error = direct.squared_distance(iterative.project(y), expected)
        assert error < 1e-15 * direct.squared_distance(y, direct.zero())
    np.testing.assert_allclose(iterative.fields(y).inflow, direct.fields(y).inflow, rtol=1e-8)


@pytest.mark.parametrize("solver", [dd.PG(), dd.PS(), dd.DR2(patience=10)])
def test_the_stopping_rules_hold_with_multigrid(both_forms, solver):
    exact = dd.Manufactured(dd.Nonlinear())
    samples = dd.Samples(*dd.sample_law(exact.law, 5000, dim=3))
    problem = dd.Conduction(block_with_tunnel(4), exact.source)
    direct, iterative = (dd.solve(form, samples, solver) for form in both_forms(problem))
    assert iterative.iterations == direct.iterations
    np.testing.assert_array_equal(iterative.assignment.index, direct.assignment.index)


def test_multigrid_works_without_a_free_corner(both_forms):
    direct, iterative = both_forms(held(dd.unit_cube(1)))
    y = random_state(direct)
    np.testing.assert_allclose(iterative.project(y), direct.project(y), atol=1e-8)
