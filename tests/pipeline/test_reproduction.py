"""Saying that a table was reproduced, and only then."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import ddflux as dd
import pipeline
from pipeline.aggregate.stage import tabulate
from pipeline.config.plan import make_plan
from pipeline.jobs.stored import _stored, fingerprint
from pipeline.verify.agreement import compare
from pipeline.verify.references import own_reference

OWN = "n: [3, 4, 6]\nsamples: 200\nalgorithm: [PS, DR2]\n"


def write_sweep(text):
    Path("conf/sweep").mkdir(parents=True, exist_ok=True)
    Path("conf/sweep/own.yaml").write_text(text)


def contents(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def table_of(*overrides):
    plan = make_plan("own", list(overrides))
    return plan, tabulate(plan, {j: j.run(j.data and j.data.load()) for j in plan.jobs})


def agreement(reference, *overrides):
    Path("results").mkdir(exist_ok=True)
    reference.to_csv("results/own.csv", index=False)
    plan, tables = table_of(*overrides)
    return compare(plan, tables, [own_reference(plan)])


def test_results_change_only_when_they_are_not_reproduced(folder, capsys):
    write_sweep("n: 3\nsamples: 200\nalgorithm: [PS, DR2]\n")
    own = ["+sweep=own", "figures=false"]
    with pytest.raises(dd.InputError, match=r"no results/own\.csv to compare with"):
        folder.run(*own, "stage=verify")
    assert folder.run(*own) == 0
    first = contents("results")
    assert "Reproduced" not in capsys.readouterr().out

    Path("results/own.md").unlink()
    for more in ([], ["fresh=true"], ["stage=verify"]):
        assert folder.run(*own, *more) == 0
        assert "Reproduced: 2 of 2 cells in common with results/own.csv" in capsys.readouterr().out
        assert contents("results") == first
    (timings,) = Path("outputs").glob("*/own.csv")
    assert timings.read_bytes() != first[Path("results/own.csv")]

    shutil.copytree("results", "kept")
    table = pd.read_csv("results/own.csv")
    table.loc[1, "err_h1"] *= 1 + 1e-6
    table.to_csv("results/own.csv", index=False)
    changed = contents("results")
    assert folder.run(*own, "stage=verify") == 1
    assert "algorithm=DR2" in capsys.readouterr().out.partition("NOT reproduced: 1 of 2")[2]
    with pytest.raises(dd.DdfluxError, match="err_h1 is"):
        pipeline.run_sweep("own", stage="verify")
    assert contents("results") == changed
    assert folder.run(*own, "stage=verify", "reference=kept") == 0
    for clash in ("output=results", f"reference={timings.parent}"):
        with pytest.raises(dd.InputError, match="would replace"):
            folder.run(*own, "stage=verify", clash)
    capsys.readouterr()
    assert folder.run(*own) == 0
    said = capsys.readouterr().out
    assert "2 cells came from an earlier run" in said
    assert "results/own.csv now holds the new results" in said
    assert contents("results") != changed


@pytest.mark.parametrize("kind", ["cells", "rates", "convergence"])
def test_a_change_in_any_result_is_caught_and_rounding_is_not(bare, kind):
    write_sweep(f"{OWN}kind: {kind}\ncolumns: [n]\n")
    plan, tables = table_of()
    table = tables.table
    assert agreement(table).is_same_table
    axes = {"n", "samples", "noise", "gamma", "seed", "outliers"}
    names = [c for c in table.select_dtypes("number") if c not in axes and "seconds" not in c]
    assert len(names) >= 6
    for name in names:
        for change, differing in ((1e-6, 1), (1e-13, 0)):
            other = table.astype({name: float})
            other.loc[other[name].last_valid_index(), name] += change
            other.to_csv("results/own.csv", index=False)
            found = compare(plan, tables, [own_reference(plan)])
            assert len(found.differing) == differing or table[name].dropna().iloc[-1] >= 100, name


def test_cells_are_matched_by_what_they_mean(bare):
    write_sweep(OWN)
    table = table_of()[1].table
    shuffled = table.iloc[::-1, ::-1]
    assert agreement(shuffled, "n=4").is_complete
    found = agreement(table, "algorithm=PS", "algorithms.PS.cut=[0.9,0.5]")
    assert (found.equal, found.differing, len(found.unmatched)) == (3, [], 3)
    assert not found.is_complete

    stratified = table_of("sampling=stratified")[1].table
    released = stratified.drop(columns=["sampling", "domain"])
    assert agreement(released, "sampling=stratified").is_complete
    assert (agreement(released).equal, agreement(released).differing) == (0, [])


def test_rates_from_other_meshes_are_no_difference(bare):
    write_sweep(f"{OWN}kind: rates\ncolumns: [n]\n")
    found = agreement(table_of()[1].table, "n=[3,6]", "algorithm=PS")
    assert (found.equal, found.is_complete) == (4, True)
    found = agreement(table_of()[1].table, "n=[3,4]", "algorithm=PS", "gamma=[1.2,1.4]")
    assert (found.equal, found.differing, len(found.unmatched)) == (4, [], 2)


def test_a_cell_that_stands_in_several_rows_is_checked_in_each(bare):
    write_sweep(f"{OWN}kind: rates\ncolumns: [n]\nseed: [0, 1]\n")
    table = table_of()[1].table
    table.loc[0, "fe_err_h1"] = 9.0
    assert len(agreement(table).differing) == 1


def test_a_failed_cell_is_missed_in_a_table_of_rates(bare, monkeypatch):
    write_sweep(f"{OWN}kind: rates\ncolumns: [n]\n")
    table = table_of()[1].table
    monkeypatch.setattr(dd.DR2, "steps", None)
    found = agreement(table)
    assert not found.is_complete
    assert found.report(True)[0].startswith("NOT reproduced")


def test_a_solvers_own_seed_tells_cells_apart(bare):
    write_sweep("n: 3\nsamples: 200\nalgorithm: anneal\nseed: 1\n")
    found = agreement(table_of()[1].table, "algorithms.anneal.seed=[0,1]")
    assert (found.equal, found.differing, len(found.unmatched)) == (1, [], 1)


@pytest.mark.parametrize("law", [dd.Nonlinear(), dd.Fourier()], ids=repr)
def test_a_fingerprint_survives_rounding_and_no_real_change(law):
    points = np.hstack(dd.sample_law(law, 100_000))
    rounded = points * (1 + np.random.default_rng(0).integers(-2, 3, points.shape) * 2.0**-52)
    assert (rounded != points).mean() > 0.5
    assert fingerprint(rounded) == fingerprint(points)
    rounded[-1, 0] += 1e-4
    assert fingerprint(rounded) != fingerprint(points)


@pytest.mark.parametrize("damage", ["zeros", "cut", "bit"])
def test_damaged_samples_are_made_again(bare, damage):
    write_sweep(OWN)
    data = make_plan("own", []).jobs[0].data
    points = data.load(fresh=True)
    (path,) = Path(".ddflux/data").rglob("*.npy")
    whole = path.read_bytes()
    tail = {"zeros": bytes(800), "cut": b"", "bit": bytes([whole[-800] ^ 1]) + whole[-799:]}
    path.write_bytes(whole[:-800] + tail[damage])
    _stored.cache_clear()
    assert np.array_equal(data.load(), points)
    assert path.read_bytes() == whole
