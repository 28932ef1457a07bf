"""Users' own solvers, laws and sets, which know only what the release asked of them."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import pytest

import ddflux as dd

EXACT = dd.Manufactured(dd.Fourier())


@dataclass(frozen=True)
class Alternating(dd.Solver):
    """PG, as a user would write it."""

    name: ClassVar[str] = "users-alternating"

    def steps(self, equilibrium, data, start):
        y = start
        while True:
            z = equilibrium.project(equilibrium.zero() if y is None else y.state)
            before, y = y, data.project(z, near=y)
            is_over = before is not None and np.array_equal(before.state, y.state)
            stop = dd.StopReason.FIXED_POINT if is_over else None
            yield dd.Step(y, equilibrium.objective(y.state), stop)


class Reporting(dd.Solver):
    """Neither a dataclass nor named, as only the pipeline needs that."""

    def steps(self, equilibrium, data, start):
        y = data.project(equilibrium.zero())
        yield dd.Step(y, 3.0)
        yield dd.Step(y, 2.0, None, 5.0, {"mine": 7.0})
        stop = dd.StopReason.TOLERANCE
        yield dd.Step(answer=y, objective=1.0, stop=stop, current=4.0, notes={"mine": 8.0})
        raise AssertionError("A run ends at the first step with a stop reason.")


class Endless(dd.Solver):
    def steps(self, equilibrium, data, start):
        y = data.project(equilibrium.zero())
        while True:
            yield dd.Step(y, 1.0)


@dataclass(frozen=True)
class Cubic(dd.Law):
    name: ClassVar[str] = "users-cubic"
    growth: float = 0.1

    def flux(self, gradient):
        return (1 + self.growth * (gradient**2).sum(axis=-1, keepdims=True)) * gradient


class Doubling(dd.Law):
    def flux(self, w):
        return 2 * w

    def tangent(self, w):
        return 2 * np.broadcast_to(np.eye(w.shape[-1]), (*w.shape, w.shape[-1]))

    def sample_gradients(self, count, dim, rng):
        return rng.uniform(1, 2, (count, dim))


class Misleading(Doubling):
    def tangent(self, w):
        return -super().tangent(w)


class Plane(dd.DataSet):
    """Fourier's law itself. It keeps its weight to itself, as the release allowed."""

    dim = 2

    def __init__(self, weight=1.0):
        self._c = np.reshape(weight, (-1, 1))

    def project(self, z, near=None):
        w = (z[:, :2] / self._c + z[:, 2:4] * self._c) / (1 / self._c + self._c)
        return dd.Assignment(np.hstack([w, w]), np.full(len(z), -1))

    def with_weight(self, weight):
        return Plane(weight)


class WrappedData(dd.DataSet):
    def __init__(self, inner):
        self.inner, self.dim = inner, 2

    def project(self, z, near=None):
        found = self.inner.project(z, near)
        return dd.Assignment(state=found.state, index=found.index)

    def with_weight(self, weight):
        return WrappedData(self.inner.with_weight(weight))


class WrappedEquilibrium(dd.Equilibrium):
    def __init__(self, inner):
        self.inner = inner
        self.dim, self.width, self.volumes = inner.dim, inner.width, inner.volumes
        self.weight, self.floor = inner.weight, inner.floor

    def project(self, y):
        return self.inner.project(y)

    def project_change(self, dy):
        return self.inner.project_change(dy)

    def fields(self, y):
        return self.inner.fields(y)

    def with_weight(self, weight):
        return WrappedEquilibrium(self.inner.with_weight(weight))


def sets(weight=1, n=3, count=300):
    gradient = np.random.RandomState(0).uniform(-4, 4, (count, 2))
    equilibrium = dd.equilibrium_set(dd.Conduction(dd.unit_square(n), EXACT.source), weight=weight)
    return equilibrium, dd.Samples(gradient, gradient, weight=weight)


def name_of(solver):
    return type(solver).__name__


def test_a_solver():
    own, known = (dd.solve(*sets(), solver) for solver in (Alternating(), dd.PG()))
    assert list(own.history) == pytest.approx(list(known.history))
    assert own.fields.potential == pytest.approx(known.fields.potential)
    assert dd.solve(*sets(), Alternating(), start=own.assignment).iterations == 1


def test_a_solver_that_fills_each_field_of_a_step():
    steps = []
    result = dd.solve(*sets(), Reporting(), on_step=steps.append)
    assert (result.objective, result.stop_reason) == (1, "tolerance")
    assert list(result.history) == [3, 5, 4]
    assert np.array_equal(result.notes["mine"], [np.nan, 7, 8], equal_nan=True)
    assert (steps[0].stop, steps[0].current, dict(steps[0].notes)) == (None, None, {})
    assert np.array_equal(steps[-1].answer.index, result.assignment.index)


def test_a_run_ends_after_10000_steps():
    result = dd.solve(*sets(), Endless())
    assert (result.iterations, result.stop_reason) == (10_000, "step_limit")


def test_a_solver_that_builds_on_the_steps_of_another():
    class Halted(dd.Solver):
        def steps(self, equilibrium, data, start):
            first = next(dd.PS().steps(equilibrium=equilibrium, data=data, start=start))
            yield dd.Step(first.answer, first.objective, dd.StopReason.TIME_LIMIT)

    assert dd.solve(*sets(), Halted()).objective == dd.solve(*sets(), dd.PS()).history[0]


def test_a_law_with_its_flux_alone():
    law, w = Cubic(growth=0.5), np.array([[1.0, 2.0]])
    assert law.tangent(w)[0] == pytest.approx(3.5 * np.eye(2) + w.T @ w)
    flux, gradient = dd.sample_law(law, 1000)
    assert flux == pytest.approx(law.flux(gradient))
    assert (gradient.min(), gradient.max()) == pytest.approx((-4, 4), abs=0.1)
    exact = dd.Manufactured(law)
    assert exact.errors(dd.solve_newton(dd.unit_square(12), law, exact.source).fields).h1 < 0.15


def test_a_law_with_its_own_tangent_and_gradients():
    flux, gradient = dd.sample_law(Doubling(), 50, dim=3)
    assert ((gradient >= 1) & (gradient <= 2)).all()
    assert flux == pytest.approx(2 * gradient)
    with pytest.raises(dd.ConvergenceError):
        dd.solve_newton(dd.unit_square(3), Misleading(), EXACT.source)


@pytest.mark.parametrize("weight", [1, 2])
@pytest.mark.parametrize("solver", [dd.PG(), dd.DR2(), dd.Manifold(), Alternating()], ids=name_of)
def test_a_data_set_with_no_samples(solver, weight):
    result = dd.solve(sets(weight)[0], Plane(weight), solver, max_steps=200)
    assert EXACT.errors(result.fields).h1 == pytest.approx(0.49308, rel=5e-3)
    assert (result.assignment.index == -1).all()


@pytest.mark.parametrize("solver", [dd.PG(), dd.PS(), dd.DR1(), dd.DR2()], ids=name_of)
def test_a_data_set_that_wraps_samples(solver):
    equilibrium, data = sets(2)
    wrapped = dd.solve(equilibrium, WrappedData(data), solver)
    assert wrapped.objective == pytest.approx(dd.solve(equilibrium, data, solver).objective)


@pytest.mark.parametrize(
    "solver",
    [dd.PG(), dd.PS(), dd.DR1(), dd.DR2(), dd.LSPS(), dd.LS(), dd.Anneal(), dd.Manifold()],
    ids=name_of,
)
def test_an_equilibrium_that_wraps_another(solver):
    equilibrium, data = sets(2)
    wrapped = dd.solve(WrappedEquilibrium(equilibrium), data, solver)
    known = dd.solve(equilibrium, data, solver)
    assert wrapped.objective == pytest.approx(known.objective)
    assert wrapped.fields.potential == pytest.approx(known.fields.potential)


def test_what_an_equilibrium_inherits():
    inner, data = sets(2, n=2, count=5)
    wrapped = WrappedEquilibrium(inner)
    y = data.project(wrapped.zero()).state
    assert wrapped.cells == 8
    assert wrapped.objective(y) == pytest.approx(inner.objective(y))
    assert wrapped.squared_distance(y, 2 * y) == pytest.approx(inner.squared_distance(y, 2 * y))
    assert wrapped.response() == pytest.approx(inner.response(), abs=1e-9)
    best = dd.solve(inner, data, dd.Exact())
    assert dd.solve(wrapped, data, dd.Exact()).objective == pytest.approx(best.objective)
