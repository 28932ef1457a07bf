"""What holds for every solver, and how the paper's four stop."""

from dataclasses import dataclass

import numpy as np
import pytest

import ddflux as dd
from bodies import MESHES, mixed
from ddflux.equilibrium.elements import ELEMENTS, needs_quadrilaterals
from ddflux.solvers.base import solver_classes

EXACT = dd.Manufactured(dd.Nonlinear())
PAPER = [dd.PG(), dd.PS(), dd.DR1(), dd.DR2()]
SOLVERS = solver_classes()


def sets(n=6, element="RT0xP1", count=3000):
    mesh = dd.unit_square(n, needs_quadrilaterals(element))
    equilibrium = dd.equilibrium_set(dd.Conduction(mesh, EXACT.source), element)
    return equilibrium, dd.Samples(*dd.sample_law(EXACT.law, count, noise=0.01))


@pytest.mark.parametrize("name", SOLVERS)
def test_every_solver_ends_on_what_it_reports_and_repeats_itself(name):
    equilibrium, samples = sets()
    result = dd.solve(equilibrium, samples, SOLVERS[name]())
    state, index = result.assignment.state, result.assignment.index
    equilibrium = equilibrium.with_weight(result.norm.weight)
    assert result.stop_reason.converged
    if name == "auto":  # its objective is Fenchel's gap, which is the distance but for the bend
        material, z = dd.fit_material(*np.hsplit(samples.points, 2)), result.fields
        assert result.objective == pytest.approx(equilibrium.objective(state), rel=0.05)
        of_means = material.gap(z.flux, z.gradient)[0] @ equilibrium.volumes / 2
        assert result.objective == pytest.approx(of_means + equilibrium.floor)
        nearest = equilibrium.project(np.c_[z.flux, z.gradient])  # its fields are in equilibrium
    else:
        assert result.objective == pytest.approx(equilibrium.objective(state), rel=1e-9)
        nearest = equilibrium.project(state)
    np.testing.assert_array_equal(state[index >= 0], samples.points[index[index >= 0]])
    np.testing.assert_allclose(result.fields.flux, nearest[:, :2], atol=1e-12)
    assert EXACT.errors(result.fields).h1 < 0.35
    again = dd.solve(*sets(), SOLVERS[name]())
    np.testing.assert_array_equal(again.history, result.history)


@pytest.mark.parametrize("solver", PAPER, ids=lambda solver: solver.name)
@pytest.mark.parametrize("make_mesh", MESHES)
def test_the_fast_and_the_plain_form_go_through_the_same_states(solver, make_mesh):
    problem = mixed(make_mesh())
    data = dd.sample_law(EXACT.law, 3000, noise=0.05, dim=problem.mesh.dim())
    fast, plain = (
        dd.solve(dd.equilibrium_set(problem, plain=p), dd.Samples(*data, plain=p), solver)
        for p in (False, True)
    )
    np.testing.assert_array_equal(fast.assignment.index, plain.assignment.index)
    np.testing.assert_allclose(fast.history, plain.history, rtol=1e-10)


@pytest.mark.parametrize("element", ELEMENTS)
@pytest.mark.parametrize("solver", [dd.DR1(), dd.DR2()], ids=["DR1", "DR2"])
def test_douglas_rachford_with_shared_solves_follows_its_formula(element, solver):
    equilibrium, samples = sets(4, element)
    first, second = equilibrium.project, lambda z: samples.project(z).state
    if solver.name == "DR2":
        first, second = second, first
    y, expected = equilibrium.zero(), []
    for _ in range(12):
        a = first(y)
        y = y + second(2 * a - y) - a
        expected.append(equilibrium.objective(samples.project(y).state))
    result = dd.solve(equilibrium, samples, solver, max_steps=12)
    np.testing.assert_allclose(result.history, expected, rtol=1e-9)
    assert result.objective == result.history.min()
    assert result.stop_reason is dd.StopReason.STEP_LIMIT


@pytest.mark.parametrize("element", ELEMENTS)
@pytest.mark.parametrize("solver", PAPER, ids=lambda solver: solver.name)
def test_each_solver_converges_with_each_pair_of_elements(element, solver):
    coarse, fine = (
        EXACT.errors(dd.solve(*sets(n, element, 50_000), solver).fields) for n in (6, 12)
    )
    assert fine.h1 < 0.6 * coarse.h1
    assert (fine.div is None) if element == "P0xP1" else (fine.div < 0.65 * coarse.div)


def test_the_unit_cube_converges_at_the_rates_of_p1():
    samples = dd.Samples(*dd.sample_law(EXACT.law, 400_000, dim=3))
    problems = (dd.Conduction(dd.unit_cube(n), EXACT.source) for n in (6, 12))
    coarse, fine = (
        EXACT.errors(dd.solve(dd.equilibrium_set(each), samples, dd.PS()).fields)
        for each in problems
    )
    assert np.log2(coarse.h1 / fine.h1) == pytest.approx(1, abs=0.1)
    assert np.log2(coarse.l2 / fine.l2) == pytest.approx(2, abs=0.2)


@dataclass
class Carousel(dd.DataSet):
    """Goes round three samples for ever, unless a query has hardly moved from the last answer."""

    samples: dd.Samples
    dim: int = 2

    def project(self, z, near=None):
        if near is not None and np.abs(z - near.state).max() < 0.5:
            return near
        following = 0 if near is None else (near.index[0] + 1) % 3
        return self.samples.assign(np.full(len(z), following), z.shape[1])

    def with_weight(self, weight):
        return self


def test_a_cycle_of_three_ends_pg_and_cuts_the_step_of_ps():
    equilibrium, samples = sets()
    alternating = dd.solve(equilibrium, Carousel(samples), dd.PG())
    assert alternating.stop_reason is dd.StopReason.CYCLE
    assert alternating.iterations <= 6
    stepping = dd.solve(equilibrium, Carousel(samples), dd.PS())
    assert stepping.stop_reason is dd.StopReason.FIXED_POINT
    assert stepping.notes["gamma"][-1] < 0.5


def test_pg_never_raises_the_objective_and_stays_at_its_own_answer():
    both = sets(12)
    result = dd.solve(*both, dd.PG())
    assert (np.diff(result.history) <= 0).all()
    again = dd.solve(*both, dd.PG(), start=result.assignment)
    np.testing.assert_array_equal(again.assignment.index, result.assignment.index)


def test_wrong_settings_are_refused():
    with pytest.raises(dd.InputError, match="gamma is 0"):
        dd.PS(gamma=0)
    with pytest.raises(dd.InputError, match=r"patience is 1\.5"):
        dd.DR1(patience=1.5)
    with pytest.raises(dd.InputError, match="3 dimensions and the mesh 2"):
        dd.solve(sets()[0], dd.Samples(*dd.sample_law(EXACT.law, 9, dim=3)), dd.PG())
