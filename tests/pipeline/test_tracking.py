"""What a run holds, and how it is read again."""

import json
import math
import shutil
import subprocess
from pathlib import Path

import pandas as pd
import pytest
import scipy

from ddflux.core.errors import InputError
from pipeline.execute import store
from pipeline.jobs.recipes import Recipe
from pipeline.sources.imports import Source
from pipeline.sources.version import Code
from pipeline.track import connection, provenance
from pipeline.track.load import load_runs
from pipeline.track.runs import Tracker
from pipeline.track.view import VIEW_TAG
from tracking import TAGS, Cell, record, statuses


def test_loaded_runs_match_the_table_and_the_link_shows_the_results(folder, capsys, monkeypatch):
    axes = "n=[4,6]", "samples=200", "noise=0.1", "algorithm=[PG,PS]"
    assert folder.run("+sweep=nonlinear", *axes, "output=out") == 0
    monkeypatch.setattr(connection, "PAGE_SIZE", 3)
    table, runs = folder.table(), load_runs("nonlinear")
    runs = runs.sort_values(["n", "algorithm"], ignore_index=True)
    pd.testing.assert_frame_equal(runs[table.columns], table, check_dtype=False)
    assert runs["n"].dtype == runs["iterations"].dtype == "Int64"
    assert runs["command"].str.startswith("python -m pipeline").all()
    assert set(runs["version.scipy"]) == {scipy.__version__}

    assert f"viewStateShareKey={VIEW_TAG.rpartition('.')[2]}" in capsys.readouterr().out
    view = json.loads(folder.client().get_experiment_by_name("nonlinear").tags[VIEW_TAG])
    shown = json.loads(view["state"])["selectedColumns"]
    assert shown[:3] == ["metrics.`objective`", "metrics.`err_h1`", "metrics.`err_l2`"]
    assert "params.`n`" in shown
    assert "params.`samples`" not in shown


def test_steps_carry_their_times_and_end_on_the_tables_value(folder):
    series = {"objective": [3.0, 2.0, 1.0], "cut": [7.0, 7.0, 7.0], "seconds": [9.0, math.nan]}
    made = record(values={"objective": 1.0, "seconds": 0.5}, series=series, clock=[100.0, 100.25])
    tracker = Tracker("study")
    run = tracker.log(Cell(), made, TAGS)

    def points(name):
        history = tracker.client.get_metric_history(run, name)
        return sorted((each.step, each.value, each.timestamp) for each in history)

    ended = round(1000 * made.ended)
    assert points("objective") == [(1, 3, 100_000), (2, 2, 100_250), (3, 1, ended)]
    assert points("cut") == [(1, 7, 100_000), (3, 7, ended)]
    data = tracker.client.get_run(run).data
    assert data.metrics == {"objective": 1, "cut": 7, "seconds": 0.5}
    assert data.tags.items() >= {**TAGS, "code_version": "the version"}.items()


def test_users_names_and_long_values_come_back_whole(folder):
    names = ["probes.tip (°C)", "probes.tip (°F)", "probes.tip _C_", "probes.a/../b", "..", ""]
    names += ["probes." + 300 * "x" + end for end in "12"]
    values = {name: number + 0.5 for number, name in enumerate(names)}
    values |= {"inflow.left": -math.inf, "why (really)": "it's `so`"}
    axes = {"materials.Stahl ä.conductivity": 1e-7, "set.probes.x": "[1, 2]", "mesh": "007"}
    axes |= {"source": "x + " * 4000, "boundaries.a:b.value": 4, "boundaries.a;b.value": True}
    command = "python -m pipeline " + "k=1 " * 3000
    tracker = Tracker("study")
    run = tracker.log(Cell(1, axes), record(values=values), TAGS | {"command": command})

    (row,) = load_runs("study").to_dict("records")
    assert row.items() >= {**values, **axes, "command": command, "run_id": run}.items()
    data = tracker.client.get_run(run).data
    assert {"materials.Stahl ä.conductivity", "set.probes.x"} < data.params.keys()
    assert "inflow.left" in data.metrics


def test_a_jobs_files_become_artifacts(folder):
    tracker, contents = Tracker("study"), {"report.html": b"page", "pictures/a b.png": b"image"}
    run = tracker.log(Cell(), store.save(Cell(), record(contents=contents), True), TAGS)
    fetched = Path(tracker.client.download_artifacts(run, ""))
    files = {f.relative_to(fetched).as_posix(): f.read_bytes() for f in fetched.rglob("*.*")}
    assert files == contents


def test_sweeps_that_share_a_job_share_its_run(folder):
    made = record()
    run = Tracker("shared").log(Cell(1, {"a": 1}), made, TAGS)
    tracker, other = Tracker("shared"), {"sweep": "Ann's"}
    assert tracker.log(Cell(1, {"algorithms.PS.cut": 0.9}), made, other) == run
    tracker.log(Cell(2), record(), other)
    (row,) = load_runs("study").to_dict("records")
    assert (row["a"], row["algorithms.PS.cut"]) == (1, 0.9)
    assert row["run_name"] == "k=1 algorithms.PS.cut=0.9 a=1"

    tracker.log(Cell(1), record(), other)
    assert [len(load_runs(name)) for name in ("study", "Ann's", "shared")] == [1, 2, 2]
    with pytest.raises(InputError, match=r"Did you mean 'study'.*Ann's, shared, study"):
        load_runs("studdy")


def test_an_experiment_may_have_any_name(folder):
    names = ["../../out", "..", str(folder.path / "abs"), 'it\'s "a" `b` %41?#', "ü" * 400]
    Path("table.csv").write_text("1")
    for name in names:
        tracker = Tracker(name)
        tracker.attach_tables(tracker.log(Cell(), record(), TAGS), [Path("table.csv")], "tables")
        assert len(load_runs(name)) == 1
    assert len(list(Path("mlruns").glob("*/*/artifacts/tables/table.csv"))) == len(names)
    for name in (" ", "x" * 501):
        with pytest.raises(InputError, match="no name for MLflow"):
            Tracker(name)


def test_reading_makes_nothing(bare, empty_store):
    with pytest.raises(InputError, match="no runs"):
        load_runs("study")
    assert not list(bare.path.iterdir())
    shutil.copy(empty_store, bare.path)
    with pytest.raises(InputError, match="unknown experiment"):
        load_runs("study")
    assert [path.name for path in bare.path.iterdir()] == ["mlflow.db"]


def test_a_restored_experiment_has_one_run_a_cell(folder):
    tracker, latest = Tracker("study"), {}
    for job in [Cell(1), Cell(2)] * 2:
        latest[job] = record()
        tracker.log(job, latest[job], TAGS)
    before = set(load_runs("study")["run_id"])
    tracker.client.delete_experiment(tracker.experiment)
    Tracker("study").log(Cell(1), latest[Cell(1)], TAGS)
    assert set(load_runs("study")["run_id"]) == before

    tracker.client.delete_experiment(tracker.experiment)  # now in the middle of a sweep
    tracker.log(Cell(3), record(), TAGS)
    assert statuses(tracker) == ["FINISHED"] * 3


def test_tables_go_to_the_run_that_has_replaced_ours(folder):
    first, second = Tracker("study"), Tracker("study")
    ours, theirs = first.log(Cell(), record(), TAGS), second.log(Cell(), record(), TAGS)
    Path("table.csv").write_text("1")
    assert theirs in first.attach_tables(ours, [Path("table.csv")], "tables")
    assert first.client.list_artifacts(theirs, "tables")
    assert statuses(first) == ["FINISHED"]


def git(folder, *arguments):
    command = ["git", "-c", "user.name=a", "-c", "user.email=a@example.org", *arguments]
    return subprocess.check_output(command, cwd=folder, text=True).strip()


def committed(folder, files):
    for name in files:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text("a = 1\n")
    git(folder, "init", "-q")
    git(folder, "add", *files)
    git(folder, "commit", "-q", "-m", "Start")
    return git(folder, "rev-parse", "HEAD")


def test_a_run_says_whether_its_code_was_committed(folder, tmp_path_factory, monkeypatch):
    checkout = tmp_path_factory.mktemp("checkout")
    monkeypatch.setattr(provenance, "_CHECKOUT", checkout)

    def tags():
        source = Source("mine", str(folder.path / "mine.py"), Path("mine.py").read_text(), False)
        solver = Recipe("solver", "mine", "mine.A", "{}", Code("mine", "A", "1", (source,)))
        tracker = Tracker("study")
        run = tracker.log(Cell(solver=solver), record(), TAGS)
        return tracker.client.get_run(run).data.tags

    Path("mine.py").write_text("a = 1\n")
    assert tags()["uncommitted"] == "unknown"
    ours = committed(checkout, ["src/a.py", "results/table.csv"])
    assert tags()["uncommitted"] == "unknown"  # the user's solver is still outside git
    theirs = committed(folder.path, ["mine.py", "conf/mine.yaml", "results/table.csv"])
    for place in (checkout, folder.path):
        (place / "results/table.csv").write_text("other numbers")
    expected = {"uncommitted": "false", "ddflux_commit": ours, "folder_commit": theirs}
    assert tags().items() >= expected.items()

    for file in (checkout / "src/new.py", Path("mine.py"), Path("conf/mine.yaml")):
        file.write_text("a = 2\n")
    expected = {"uncommitted": "true", "uncommitted_files": "conf/mine.yaml, mine.py, src/new.py"}
    assert tags().items() >= expected.items()
    monkeypatch.setenv("PATH", "")
    assert tags()["uncommitted"] == "unknown"
