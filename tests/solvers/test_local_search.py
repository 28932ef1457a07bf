import numpy as np
import pytest

import bodies
import ddflux as dd
from ddflux.data.piecewise import Piecewise
from manufactured import equilibrium, samples


@pytest.mark.parametrize("first", [None, dd.PS()])
def test_it_reaches_the_papers_local_search_on_fouriers_law(first):
    problem = equilibrium(20, dd.Fourier()), samples(11_025, dd.Fourier())
    start = first and dd.solve(*problem, first).assignment
    assert dd.solve(*problem, dd.LS(), start=start).objective <= 1.248e-2


@pytest.mark.parametrize("first", [dd.PG(), dd.PS(), dd.DR1(), dd.Anneal()])
@pytest.mark.parametrize(
    ("element", "dim", "n"), [("RT0xP1", 2, 30), ("RT1xP2", 2, 14), ("RT0xP1", 3, 5)]
)
def test_it_polishes_any_result(first, element, dim, n):
    space, data = equilibrium(n, element=element, dim=dim), samples(3000, noise=0.05, dim=dim)
    start = dd.solve(space, data, first)
    result = dd.solve(space, data, dd.LS(), start=start.assignment)
    assert result.notes["start_objective"][-1] == pytest.approx(start.objective, rel=1e-12)
    assert (np.diff([start.objective, *result.history]) <= 0).all()
    # With RT1 the blocks are cautious estimates, and annealing may leave no gain that they see.
    if (element, first.name) != ("RT1xP2", "anneal"):
        assert result.objective < start.objective
    assert result.objective == pytest.approx(
        space.objective(data.points[result.assignment.index] @ np.eye(2 * dim, space.width))
    )
    assert result.stop_reason == dd.StopReason.FIXED_POINT


@pytest.mark.parametrize("problem", [bodies.held, bodies.cooled])
def test_no_single_move_is_left(problem):
    mesh = dd.unit_square(3)
    weight = 2.0 ** np.random.default_rng(0).integers(3, size=mesh.nelements)
    space, data = dd.equilibrium_set(problem(mesh), weight=weight), samples(40).with_weight(weight)
    start = data.assign(np.zeros(space.cells, dtype=np.int32), space.width)
    result = dd.solve(space, data, dd.LS(candidates=40), start=start)
    for cell, sample in np.ndindex(space.cells, len(data)):
        state = result.assignment.state.copy()
        state[cell] = data.points[sample]
        assert space.objective(state) >= result.objective * (1 - 1e-8)


def test_a_start_off_the_samples_is_moved_to_the_nearest():
    space, data = equilibrium(20), samples(3000)
    smooth = dd.solve(space, data, dd.Manifold()).assignment
    result = dd.solve(space, data, dd.LS(), start=smooth)
    nearest = space.objective(data.project(smooth.state).state)
    assert result.objective < nearest == pytest.approx(result.notes["start_objective"][0])


def test_it_polishes_several_materials():
    data = Piecewise([samples(2000, seed=seed) for seed in (1, 2)], np.split(np.arange(800), 2))
    start = dd.solve(equilibrium(20), data, dd.PG())
    result = dd.solve(equilibrium(20), data, dd.LS(), start=start.assignment)
    assert result.objective < start.objective and result.stop_reason.converged
