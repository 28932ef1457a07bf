"""`solve`, and each solver with its settings and notes."""

import itertools

import numpy as np
import pytest

import ddflux as dd

EXACT = dd.Manufactured(dd.Nonlinear())
SEARCH = {
    "epsilon_1": 0.002,
    "epsilon_2": 0.001,
    "epsilon_3": 0.01,
    "neighbours": 20,
    "basis_limit": 20,
    "screen": False,
    "margin": 0.5,
    "patch_cells": 0,
    "patch_samples": 9,
}
# In the order of the positional arguments.
DEFAULTS = {
    "PG": {},
    "PS": {"gamma": 1.4, "cut": 0.9},
    "DR1": {"patience": 50},
    "DR2": {"patience": 50},
    "LSPS": SEARCH | {"starts": 10, "reach": 4.0, "gamma": 1.4, "seed": 0},
    "LSExact": SEARCH | {"coarse_samples": 16},
    "Exact": {"time_limit": 60.0},
    "Manifold": {"tolerance": 1e-4, "patience": 12},
    "Anneal": {"seed": 0, "effort": 1.0},
    "LS": {"candidates": 8},
}
SEARCH_NOTES = {"start_objective", "passes", "candidates", "exact_evaluations", "moves"}
SEARCH_NOTES |= {"basis_size", "snapshots", "linear_solves"}
PATCH_NOTES = {"patch_gain", "patch_solves", "patch_moves", "patch_nodes", "patch_unproven"}


def sets(n=4, count=1000, dim=2, weight=1, plain=False, noise=0):
    random = np.random.RandomState(0)  # whose draws NumPy never changes
    gradient = random.uniform(-4, 4, (count, dim))
    flux = EXACT.law.flux(gradient) + random.uniform(-noise, noise, gradient.shape)
    problem = dd.Conduction(dd.unit_square(n) if dim == 2 else dd.unit_cube(n), EXACT.source)
    options = {"weight": weight, "plain": plain}
    return dd.equilibrium_set(problem, **options), dd.Samples(flux, gradient, **options)


@pytest.mark.parametrize("name", DEFAULTS)
def test_settings_by_default_by_keyword_and_by_position(name):
    kind, defaults = getattr(dd, name), DEFAULTS[name]
    others = {
        key: True if value is False else value + 2 if type(value) is int else value * 0.75
        for key, value in defaults.items()
    }
    for solver, settings in [
        (kind(), defaults),
        (kind(**others), others),
        (kind(*others.values()), others),
    ]:
        assert isinstance(solver, dd.Solver)
        assert {key: getattr(solver, key) for key in settings} == settings


@pytest.mark.parametrize(
    ("solver", "options", "objective", "iterations", "reason"),
    [
        (dd.PG(), {}, 4.30223508, 4, "fixed_point"),
        (dd.PS(), {}, 4.21995003, 11, "fixed_point"),
        (dd.PS(), {"plain": True}, 4.21995003, 11, "fixed_point"),
        (dd.PS(1.8, 0.5), {"weight": 4}, 2.24945859, 23, "fixed_point"),
        (dd.PS(), {"weight": np.tile([2, 5], 16)}, 2.45302249, 15, "fixed_point"),
        (dd.PS(), {"n": 2, "dim": 3}, 9.41448848, 9, "fixed_point"),
        (dd.DR1(), {}, 4.35350448, 57, "no_improvement"),
        (dd.DR2(patience=5), {}, 4.368365, 6, "no_improvement"),
        (dd.LSPS(), {}, 4.1961229, 3, "fixed_point"),
        (dd.LSExact(), {}, 4.77825461, 7, "fixed_point"),
    ],
)
def test_the_papers_solvers_keep_their_digits(solver, options, objective, iterations, reason):
    result = dd.solve(*sets(**options), solver)
    assert result.objective == pytest.approx(objective, rel=1e-6)
    assert (result.iterations, result.stop_reason) == (iterations, reason)


def test_what_a_result_holds():
    (equilibrium, data), steps = sets(), []
    result = dd.solve(
        equilibrium=equilibrium, data=data, solver=dd.DR1(), start=None, on_step=steps.append
    )
    assert isinstance(result, dd.Result)
    assert isinstance(result.stop_reason, dd.StopReason)
    assert np.array_equal(result.assignment.state, data.points[result.assignment.index])
    assert result.objective == pytest.approx(equilibrium.objective(result.assignment.state))
    assert result.fields.flux == pytest.approx(equilibrium.project(result.assignment.state)[:, :2])
    assert len(steps) == result.iterations
    assert all(isinstance(step, dd.Step) for step in steps)
    assert list(result.history) == [step.current for step in steps]
    assert (steps[-1].objective, steps[-1].stop) == (result.objective, result.stop_reason)
    errors = EXACT.errors(result.fields)
    assert (errors.l2, errors.h1, errors.flux, errors.div) == pytest.approx(
        (0.166359193, 0.380315, 0.288384573, 0.302957489), rel=1e-6
    )


def test_a_run_that_was_cut_off_goes_on_from_its_assignment():
    equilibrium, data = sets()
    whole = dd.solve(equilibrium, data, dd.PG())
    first = dd.solve(equilibrium, data, dd.PG(), max_steps=2)
    rest = dd.solve(equilibrium, data, dd.PG(), start=first.assignment)
    assert (first.iterations, first.stop_reason) == (2, dd.StopReason.STEP_LIMIT)
    assert [*first.history, *rest.history] == pytest.approx(list(whole.history))


def test_stop_reasons():
    converged = ["fixed_point", "cycle", "no_improvement", "tolerance", "optimal"]
    for text in [*converged, "time_limit", "step_limit"]:
        reason = getattr(dd.StopReason, text.upper())
        assert reason is dd.StopReason(text)
        assert reason == str(reason) == text
        assert reason.converged == (text in converged)


def test_the_assignment_form_and_its_exact_solver():
    equilibrium, data = sets(n=2, count=3)
    form = dd.qsap_form(equilibrium, data)
    choices = np.array(list(itertools.product(range(3), repeat=8)))
    x = np.eye(3)[choices].reshape(-1, 24)
    values = ((x @ form.A) * x).sum(axis=1) + x @ form.b + form.c
    assert values[1234] == pytest.approx(equilibrium.objective(data.assign(choices[1234], 4).state))
    assert dd.qsap_form(equilibrium=equilibrium, data=data).c == pytest.approx(form.c)

    best = dd.solve(equilibrium, data, dd.Exact())
    assert best.stop_reason == "optimal"
    assert best.objective == pytest.approx(values.min())
    assert best.notes["lower_bound"][-1] == pytest.approx(best.objective)
    assert best.notes["nodes"][-1] > 0

    cut = dd.solve(*sets(n=6, count=50), dd.Exact(time_limit=0.01))
    assert cut.stop_reason == "time_limit"
    assert cut.notes["lower_bound"][-1] < cut.objective
    with pytest.raises(dd.TooLargeError):
        dd.qsap_form(*sets(n=30))


@pytest.mark.parametrize("kind", [dd.LSPS, dd.LSExact])
def test_screening_patches_and_the_notes_of_algorithm_1(kind):
    equilibrium, data = sets(n=3, count=200)
    plain = dd.solve(equilibrium, data, kind())
    assert {len(plain.notes[name]) for name in SEARCH_NOTES} == {plain.iterations}
    assert plain.notes["exact_evaluations"][-1] == plain.notes["candidates"][-1]

    screened = dd.solve(equilibrium, data, kind(screen=True, margin=1))
    assert screened.objective == pytest.approx(plain.objective)
    assert screened.notes["exact_evaluations"][-1] < screened.notes["candidates"][-1]

    patched = dd.solve(equilibrium, data, kind(patch_cells=4, patch_samples=4))
    assert set(patched.notes) >= PATCH_NOTES
    assert patched.notes["patch_gain"][-1] == pytest.approx(plain.objective - patched.objective)

    started = dd.solve(equilibrium, data, kind(), start=patched.assignment)
    assert started.notes["start_objective"][0] == pytest.approx(patched.objective)


def test_manifold():
    result = dd.solve(*sets(n=8, count=3000, weight=4, noise=0.01), dd.Manifold())
    assert result.stop_reason.converged
    assert EXACT.errors(result.fields).h1 == pytest.approx(0.19576, rel=5e-3)
    assert result.notes["fallback_cells"][-1] == (result.assignment.index != -1).sum() < 13
    assert 0 < result.notes["estimated_noise"][-1] < 0.05
    assert result.notes["neighbours"][-1] > 1
    assert result.notes["patches"][-1] > 0


def test_anneal_and_then_ls():
    equilibrium, data = sets(n=8)
    quick = dd.solve(equilibrium, data, dd.PS())
    annealed = dd.solve(equilibrium, data, dd.Anneal(seed=1))
    assert annealed.objective < quick.objective
    assert (annealed.notes["heat"][0], annealed.notes["heat"][-1]) == pytest.approx(
        (1, 0), abs=0.05
    )
    assert dd.solve(equilibrium, data, dd.Anneal(seed=1)).objective == annealed.objective
    assert dd.solve(equilibrium, data, dd.Anneal(effort=0.1)).iterations < annealed.iterations

    for start, before in [(annealed.assignment, annealed), (None, quick)]:
        polished = dd.solve(equilibrium, data, dd.LS(), start=start)
        assert polished.notes["start_objective"][-1] == pytest.approx(before.objective)
        assert polished.objective <= before.objective * (1 + 1e-12)
    assert polished.objective < quick.objective
