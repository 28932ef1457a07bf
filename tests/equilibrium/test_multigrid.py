import numpy as np
import pytest

import ddflux as dd
from benchmarks.bodies import SOLIDS
from bodies import PROBLEMS, block_with_tunnel, cooled, held, mixed, random_state
from ddflux.equilibrium.hybrid import systems
from ddflux.equilibrium.linear import krylov
from ddflux.mesh.geometry import centroids


@pytest.fixture
def both_forms(monkeypatch):
    """The set by factors, and by multigrid that never finds factors worth their cost."""

    def build(problem, weight=1.0, apart=False):
        found = []
        monkeypatch.setattr(krylov, "SPARE_MEMORY", -1)
        for most_cycles in (np.inf, -1):
            monkeypatch.setattr(systems, "MOST_CYCLES_TO_FACTOR", most_cycles)
            equilibrium = dd.equilibrium_set(problem, weight=weight)
            found.append(equilibrium.with_films() if apart else equilibrium)
            assert found[-1]._solver.iterates == (most_cycles < 0)
        return found

    return build


def assert_same_projection(direct, iterative, seed=0):
    y = random_state(direct, seed) / direct.norm.scale
    error = direct.squared_distance(iterative.project(y), direct.project(y))
    assert error < 1e-15 * direct.squared_distance(y, direct.zero())
    return y


@pytest.mark.parametrize("apart", [False, True])
@pytest.mark.parametrize("pose", PROBLEMS)
def test_multigrid_equals_the_factors_across_a_jump_in_the_weight(both_forms, pose, apart):
    mesh = block_with_tunnel(8)
    direct, iterative = both_forms(pose(mesh), np.where(centroids(mesh)[0] > 0.5, 1e4, 1.0), apart)
    for seed in range(15):  # more loads than the warm start remembers
        y = assert_same_projection(direct, iterative, seed)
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
    assert_same_projection(*both_forms(held(dd.unit_cube(1))))


def steps_of(equilibrium):
    return equilibrium.systems.apart.solvers[0].steps


@pytest.mark.parametrize("kind", ["sheet", "layers", "graded", "slivers", "convection", "contrast"])
def test_multigrid_needs_about_as_many_steps_as_on_a_plain_cube(both_forms, kind):
    cube = SOLIDS["cube"](10)
    plain = both_forms(mixed(cube))
    assert_same_projection(*plain)
    mesh = SOLIDS[kind](10) if kind in SOLIDS else cube
    is_inside = (abs(centroids(mesh) - 0.5) < 0.2).all(axis=0) & (kind == "contrast")
    pose = cooled if kind == "convection" else mixed
    direct, iterative = both_forms(pose(mesh), np.where(is_inside, 1e12, 1.0), apart=True)
    assert_same_projection(direct, iterative)
    assert 0 < steps_of(iterative) < 2.5 * steps_of(plain[1])


@pytest.fixture
def iterating(monkeypatch):
    """These meshes are small enough to be factored at once."""
    monkeypatch.setattr(systems, "MOST_CYCLES_TO_FACTOR", 0)


def stalling():
    return dd.equilibrium_set(mixed(SOLIDS["flat slivers"](13)))


def test_multigrid_that_stalls_falls_back_on_factors(iterating, monkeypatch):
    iterative = stalling()
    monkeypatch.setattr(systems, "MOST_CYCLES_TO_FACTOR", np.inf)
    assert_same_projection(stalling(), iterative)
    assert iterative.systems.apart.solvers[0].factors
    assert steps_of(iterative) <= 200


def test_a_stall_with_no_memory_for_factors_says_so(iterating, monkeypatch):
    monkeypatch.setattr(krylov, "usable_bytes", lambda: 1e3)
    monkeypatch.setattr(krylov, "MOST_STEPS", 50)
    equilibrium = stalling()
    with pytest.raises(dd.ConvergenceError, match=r"stalls.*memory"):
        equilibrium.project(random_state(equilibrium))


def test_many_loads_pay_for_factors(iterating):
    equilibrium = dd.equilibrium_set(held(dd.unit_cube(14)))
    solver = equilibrium.systems.apart.solvers[0]
    equilibrium.project(random_state(equilibrium))
    assert solver.factors is None
    for seed in range(1, 20):
        equilibrium.project(random_state(equilibrium, seed))
    assert solver.factors
