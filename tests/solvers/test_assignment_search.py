import itertools

import numpy as np
import pytest

import ddflux as dd
from ddflux.solvers.assignment import pod
from ddflux.solvers.assignment.starts import representatives
from ddflux.solvers.base import solver_classes


def problem(law, n, count, *, noise=0.0, element="RT0xP1", weight=1.0):
    conduction = dd.Conduction(dd.unit_square(n, element == "RT0xQ1"), dd.Manufactured(law).source)
    return (
        dd.equilibrium_set(conduction, element, weight=weight),
        dd.Samples(*dd.sample_law(law, count, noise=noise), weight=weight),
    )


def shuffled(data, seed):
    return dd.Samples(*np.hsplit(np.random.default_rng(seed).permutation(data.points), 2))


def last_notes(result):
    return {name: values[-1] for name, values in result.notes.items()}


@pytest.fixture(scope="module")
def table_1():
    return problem(dd.Fourier(), 20, 11025)


@pytest.mark.parametrize("seed", range(4))
def test_ls_ps_meets_table_1(table_1, seed):
    result = dd.solve(table_1[0], shuffled(table_1[1], seed), dd.LSPS(seed=seed))
    notes = last_notes(result)
    assert result.objective <= 1.2478e-02
    assert result.objective < notes["start_objective"]
    assert notes["passes"] == result.iterations
    # As printed, the model spares no candidate its exact evaluation.
    assert notes["exact_evaluations"] == notes["candidates"] == result.iterations * 800 * 20


def test_ls_exact_meets_table_1_in_any_order_of_the_samples(table_1):
    equilibrium, data = table_1
    first, second = (dd.solve(equilibrium, d, dd.LSExact()) for d in (data, shuffled(data, 0)))
    assert first.objective <= 1.249e-02
    assert first.objective < last_notes(first)["start_objective"]
    assert np.array_equal(first.assignment.state, second.assignment.state)


def test_screening_spares_most_evaluations_and_patches_gain(table_1):
    printed, screened, patched = (
        dd.solve(*table_1, dd.LSPS(**settings))
        for settings in ({}, {"screen": True}, {"patch_cells": 8})
    )
    spent, spared = last_notes(printed), last_notes(screened)
    assert spared["exact_evaluations"] < spent["exact_evaluations"] / 10
    assert spared["linear_solves"] < spent["linear_solves"]
    assert screened.objective <= 1.2478e-02
    assert patched.objective < printed.objective
    assert last_notes(patched)["patch_gain"] == pytest.approx(printed.objective - patched.objective)


def algorithm_1(equilibrium, data, start, solver):
    """Line by line, with a whole projection for each candidate and a whole SVD for each basis."""
    weights = np.repeat(np.c_[1 / equilibrium.weight, equilibrium.weight], 2, axis=1)
    scale = np.sqrt(equilibrium.volumes[:, None] * weights)
    y, v, before = start.state, equilibrium.objective(start.state), None
    snapshots, basis, evaluations = [], np.empty((0, y.size)), 0
    while v != before:
        before = v
        for cell in range(equilibrium.cells):
            distances = np.linalg.norm(scale[cell] * (data.points - y[cell]), axis=1)
            for sample in np.argsort(distances)[1 : solver.neighbours + 1]:
                trial, z = y.copy(), equilibrium.project(y)
                trial[cell] = data.points[sample]
                reduced = basis.T @ (basis @ (scale * (trial - z)).ravel())
                v_a = equilibrium.objective(trial, z + reduced.reshape(y.shape) / scale)
                is_checked = abs(v_a - v) / v > solver.epsilon_1
                if not (is_checked or v_a < (1 + solver.epsilon_3) * v):
                    continue
                evaluations += 1
                v_e = equilibrium.objective(trial)
                if v_e < v or (is_checked and abs(v_a - v_e) / v_e > solver.epsilon_2):
                    snapshots.append((scale * (equilibrium.project(trial) - z)).ravel())
                    _, values, basis = np.linalg.svd(snapshots, full_matrices=False)
                    basis = basis[values > 1e-9 * values[0]]
                if v_e < v:
                    y, v = trial, v_e
    return y, evaluations, len(snapshots)


@pytest.mark.parametrize("tolerances", [{}, {"epsilon_1": 0.05, "epsilon_3": 0.002}])
def test_takes_the_path_of_the_printed_algorithm(monkeypatch, tolerances):
    monkeypatch.setattr(pod, "BATCH", 1)
    equilibrium, data = problem(dd.Nonlinear(), 4, 300, noise=0.2, weight=3.0)
    start = data.project(equilibrium.project(equilibrium.zero()))
    solver = dd.LSPS(neighbours=6, basis_limit=500, **tolerances)
    result = dd.solve(equilibrium, data, solver, start=start)
    state, evaluations, snapshots = algorithm_1(equilibrium, data, start, solver)
    notes = last_notes(result)
    assert np.array_equal(result.assignment.state, state)
    assert (notes["exact_evaluations"], notes["snapshots"]) == (evaluations, snapshots)
    assert (evaluations < notes["candidates"]) == bool(tolerances)


def test_the_basis_is_the_leading_singular_vectors_of_the_snapshots():
    rng = np.random.default_rng(0)
    snapshots = rng.normal(size=(100, 5)) @ rng.normal(size=(5, 40))
    for limit, count in ((8, 100), (3, pod.BATCH)):
        model = pod.ReducedModel((10, 4), limit)
        for snapshot in snapshots[:count]:
            model.add(snapshot.reshape(10, 4))
        model.update()
        leading = np.linalg.svd(snapshots[:count])[2][: min(limit, 5)]
        overlaps = model.modes.reshape(-1, 40) @ leading.T
        assert abs(overlaps) == pytest.approx(np.eye(len(leading)), abs=1e-8)


@pytest.mark.parametrize("solver", [dd.LSPS(neighbours=5, starts=3), dd.LSExact(neighbours=5)])
@pytest.mark.parametrize("element", ["RT0xP1", "RT1xP2", "BDM1xP1", "RT0xQ1", "P0xP1"])
def test_ends_where_no_neighbour_gains(solver, element):
    cells = 16 if element == "RT0xQ1" else 32
    weight = np.random.default_rng(0).choice([1.0, 4.0], cells)
    equilibrium, data = problem(dd.Nonlinear(), 4, 400, noise=0.1, element=element, weight=weight)
    result = dd.solve(equilibrium, data, solver)
    state = result.assignment.state
    assert result.stop_reason == "fixed_point"
    assert result.objective == pytest.approx(equilibrium.objective(state), rel=1e-13)
    assert (np.diff([last_notes(result)["start_objective"], *result.history]) <= 0).all()
    for cell, samples in enumerate(data.neighbours(state, 6)):
        for sample in samples[1:]:
            trial = state.copy()
            trial[cell, :4] = data.points[sample]
            assert equilibrium.objective(trial) > result.objective


def test_the_widest_margin_loses_no_move():
    equilibrium, data = problem(dd.Nonlinear(), 6, 500, noise=0.1)
    printed = dd.solve(equilibrium, data, dd.LSExact())
    screened = dd.solve(equilibrium, data, dd.LSExact(screen=True, margin=1))
    assert np.array_equal(screened.assignment.index, printed.assignment.index)
    assert last_notes(screened)["exact_evaluations"] < last_notes(printed)["exact_evaluations"]


@pytest.mark.parametrize(("count", "seed"), list(itertools.product((1, 12), range(3))))
def test_a_patch_of_the_whole_mesh_finds_the_optimum(count, seed):
    equilibrium, data = problem(dd.Nonlinear(), 2, count, noise=0.3, element="BDM1xP1", weight=2.0)
    solver = dd.LSPS(starts=1, seed=seed, neighbours=1, patch_cells=16, patch_samples=12)
    optimum = dd.solve(equilibrium, data, dd.Exact()).objective
    assert dd.solve(equilibrium, data, solver).objective == pytest.approx(optimum, rel=1e-11)


def test_works_in_three_dimensions():
    law = dd.Nonlinear()
    equilibrium = dd.equilibrium_set(dd.Conduction(dd.unit_cube(2), dd.Manufactured(law).source))
    data = dd.Samples(*dd.sample_law(law, 2000, dim=3))
    result = dd.solve(equilibrium, data, dd.LSPS(starts=2, patch_cells=3))
    assert result.objective < last_notes(result)["start_objective"]


def test_the_seed_decides_the_start():
    sets = problem(dd.Nonlinear(), 5, 500)
    first, again, other = (dd.solve(*sets, dd.LSPS(seed=seed)).history for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert first[0] != other[0]


def test_representatives_of_a_grid_are_a_coarser_grid():
    points = np.hstack(dd.sample_law(dd.Fourier(), 400))
    chosen = points[representatives(points, 16), 2:]
    assert set(map(tuple, chosen.round())) == set(itertools.product((-3, -1, 1, 3), repeat=2))
    assert sorted(representatives(points[:5], 16)) == [0, 1, 2, 3, 4]


def test_only_the_two_local_searches_are_named():
    named = solver_classes()
    assert (named["LS-PS"], named["LS-exact"]) == (dd.LSPS, dd.LSExact)
    assert dd.Exact not in named.values()


@pytest.mark.parametrize("solver", [dd.LSPS(), dd.LSExact()])
def test_a_large_mesh_is_refused_with_its_size(solver):
    with pytest.raises(dd.TooLargeError, match="20,000 cells"):
        dd.solve(*problem(dd.Fourier(), 100, 16), solver)


def test_data_without_samples_is_refused(table_1):
    class Everything(dd.DataSet):
        dim, project, with_weight = 2, None, None

    with pytest.raises(dd.InputError, match="Give Samples"):
        dd.solve(table_1[0], Everything(), dd.LSPS())


@pytest.mark.parametrize(
    ("name", "value"),
    [("epsilon_2", -1), ("neighbours", 0), ("screen", "no"), ("margin", 2), ("patch_cells", 99)],
)
def test_bad_settings_are_named(name, value):
    with pytest.raises(dd.InputError, match=name):
        dd.LSExact(**{name: value})
