"""The files of a transient: while it runs, when it stops short, and when another run follows."""

import json
import os
import shutil
import sys
import time
from xml.etree import ElementTree

import meshio
import numpy as np
import pandas as pd
import pytest

import ddflux as dd
from ddflux.cli import main
from ddflux.io import solve_file as run
from ddflux.io.progress_bar import Clock, showing_progress
from ddflux.io.results import series
from ddflux.problem.course import Course, Frame
from ddflux.problem.progress import Stage
from problems.making import LEFT, drop, grid, report_text

STEADY = {"solution.vtu", "summary.json", "report.html"}
LINES = {"axis": {"from": [0, 0.5], "to": [1, 0.5]}}


def warming(folder, **changes):
    """An insulated square that a source warms from 20 by 2 a second."""
    entries = {
        "temperature_unit": "C",
        "mesh": folder.mesh(*grid(2)),
        "materials": {"all": {"conductivity": 1, "density": 2, "specific_heat": 3, "power": 12}},
        "boundaries": {"side": {"where": LEFT, "inflow": 0}},
        "time": {"end": 4, "initial": 20, "outputs": [1, 2], "step": 0.5},
        "probes": {'=a,"b"': [0.5, 0.5]},
        "lines": LINES,
    }
    return folder.write(**entries | changes)


def steady(folder, **changes):
    keys = {"mesh": folder.mesh(*grid(2)), "materials": {"all": {"conductivity": 1}}}
    return folder.write(**keys, boundaries=drop(), **changes)


def files(out):
    return {p.relative_to(out).as_posix(): p.read_bytes() for p in out.rglob("*") if p.is_file()}


def played(out):
    """Each frame's time and mean temperature."""
    sets = ElementTree.parse(out / "solution.pvd").findall("Collection/DataSet")
    grids = {float(each.get("timestep")): meshio.read(out / each.get("file")) for each in sets}
    return {t: round(grid.point_data["potential"].mean(), 6) for t, grid in grids.items()}


def stopping(share, action):
    def progress(stage):
        if isinstance(stage, Stage) and stage.share >= share:
            action()

    return progress


def interrupt(*_):
    raise KeyboardInterrupt


def test_the_files_of_a_transient(folder, capsys):
    out = folder.path / "out"
    assert main(["solve", str(warming(folder)), "--out", str(out)]) == 0
    assert played(out) == {0: 20, 1: 22, 2: 24, 4: 28}
    history = pd.read_csv(out / "history.csv")
    assert list(history)[:3] == ["time", 'probes.=a,"b"', "inflow.side"]
    assert history["time"].tolist() == pytest.approx(np.arange(9) / 2)
    assert np.allclose(history.iloc[:, 1], 20 + 2 * history["time"])
    assert np.allclose(history[["stored", "entered"]].T, 12 * history["time"])
    summary = json.loads((out / "summary.json").read_text("utf-8"))
    expected = {"end": 4, "steps": 8, "stored": 48, "entered": 48, "lowest": 20, "highest": 28}
    assert summary["time"] == pytest.approx(expected)
    for text in capsys.readouterr().out, report_text(out):
        assert "t = 4 s" in text
        assert "the heat stored is 48 J/m, and the heat that entered is 48 J/m" in text
        assert "measur" not in text
    assert "Time (s) Temperature (°C)" in report_text(out)

    dd.write_solution(dd.solve_file(warming(folder)), later := folder.path / "later")
    same = files(out).keys() - {"summary.json", "report.html"}
    assert {name: files(later)[name] for name in same} == {name: files(out)[name] for name in same}


def test_at_no_time_does_an_older_result_lie_beside_the_new_frames(folder):
    """A copy of the folder is what a kill would leave."""
    out, copy = folder.path / "out", folder.path / "copy"
    dd.solve_file(
        warming(folder, time={"end": 9, "initial": 0, "outputs": [1, 2, 3, 4], "step": 1}), out
    )
    take = stopping(0.7, lambda: copy.exists() or shutil.copytree(out, copy))
    dd.solve_file(warming(folder), out, progress=take)
    assert played(copy) == {0: 20, 1: 22, 2: 24}
    assert len(files(copy)) == 3 + 2
    assert pd.read_csv(copy / "history.csv")["time"].max() == 2


def test_an_interrupted_run_keeps_its_outputs_and_says_where(folder, monkeypatch, capsys):
    out, solve = folder.path / "out", run.solve_problem
    dd.solve_file(steady(folder, lines=LINES), out)
    stop = {"progress": stopping(0.7, interrupt)}
    monkeypatch.setattr(run, "solve_problem", lambda *a, **keys: solve(*a, **keys | stop))
    assert main(["solve", str(warming(folder)), "--out", str(out)]) == 1
    assert f"is kept in {out}: history.csv, and 3 frames" in capsys.readouterr().err
    assert played(out) == {0: 20, 1: 22, 2: 24}
    assert pd.read_csv(out / "history.csv")["time"].max() > 2
    assert {path.name for path in out.iterdir()} == {"frames", "history.csv", "solution.pvd"}


@pytest.mark.parametrize("fails", [False, True])
def test_with_accuracy_the_frames_are_those_of_the_mesh_that_is_the_result(folder, fails):
    ends = []

    def progress(stage):
        if isinstance(stage, Stage):
            if fails and ends and 0.6 < stage.share < 1:
                raise MemoryError
            ends.extend([stage] * (stage.share == 1))

    boundaries, probes = {"side": {"where": LEFT, "value": 20}}, {"p": [0.3, 0.4]}
    path = warming(folder, boundaries=boundaries, probes=probes, accuracy=0.02)
    solution = dd.solve_file(path, out := folder.path / "out", progress=progress)
    assert (len(solution.cells) == 8) == fails
    frames = [meshio.read(each) for each in sorted((out / "frames").iterdir())]
    assert [len(each.points) for each in frames] == [len(solution.points)] * 4
    assert frames[-1].point_data["potential"] == pytest.approx(solution.potential)
    assert list(played(out)) == [0, 1, 2, 4]


def test_a_run_that_fails_in_its_first_step_loses_nothing(folder):
    dd.solve_file(warming(folder), out := folder.path / "out")
    before = files(out)
    boundaries = {"side": {"where": LEFT, "inflow": "sqrt(0.01 - t)"}}
    with pytest.raises(dd.InputError, match="no finite value"):
        dd.solve_file(warming(folder, boundaries=boundaries), out)
    assert files(out) == before


def test_a_later_run_removes_what_is_stale_and_nothing_of_the_users(folder):
    dd.solve_file(warming(folder), out := folder.path / "out")
    shutil.copy(out / "lines/axis.csv", out / "lines/kept.csv")
    shutil.copy(out / "solution.vtu", out / "frames/best.vtu")
    dd.solve_file(steady(folder), out)
    own = {"lines/kept.csv", "frames/best.vtu"}
    assert set(files(out)) == STEADY | own
    (out / "history.csv").write_text("time,load\n0,1\n")
    dd.solve_file(steady(folder), out)
    with pytest.raises(dd.InputError, match=r"history\.csv is not as ddflux writes it"):
        dd.solve_file(warming(folder), out)
    assert (out / "history.csv").read_text() == "time,load\n0,1\n"


def test_what_is_written_grows_linearly_with_the_outputs(tmp_path, monkeypatch):
    written = []
    monkeypatch.setattr(series, "FILE_COST", 200)
    monkeypatch.setattr(series, "write_fields", lambda path, _: path.touch())
    monkeypatch.setattr(series, "write_bytes", lambda _, content: written.append(len(content)))
    monkeypatch.setattr(os, "fsync", lambda _: None)
    totals = []
    for count in 200, 800:
        writer = series.SeriesWriter(tmp_path / str(count))
        for number in range(count):
            t = np.arange(number + 1.0)
            writer.output(
                Frame(number, t[-1], *[None] * 4), Course(t, {}, {}, {}, t, t, t, t, 0, 0)
            )
        totals.append(sum(written) - sum(totals))
    assert 3 < totals[1] / totals[0] < 6  # to write the lists at each output would give 16


def test_the_time_left_follows_the_recent_pace():
    clock = Clock()
    shares = np.r_[np.linspace(0, 0.01, 10), np.linspace(0.02, 0.4, 39)]  # 0.01 a second
    left = [clock.tell(Stage("", "stepping", share), now) for now, share in enumerate(shares)]
    assert (left[0], left[-1]) == (None, pytest.approx(60))
    assert clock.tell(Stage("", "stepping", 0.0), 50) is None  # a finer mesh starts again


def test_a_terminal_gets_a_bar_that_is_wiped_at_the_end(monkeypatch, capsys):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setattr("ddflux.io.progress_bar.SECONDS_BETWEEN_BARS", 0.01)
    monkeypatch.setenv("TERM", "xterm")
    shown, deadline = "", time.monotonic() + 20
    with showing_progress() as progress:
        progress(Stage("t = 0", "stepping", 0.0))
        progress(Stage("t = 2", "stepping", 0.5))
        while "t = 2" not in shown and time.monotonic() < deadline:
            time.sleep(0.01)
            shown += capsys.readouterr().err
    shown += capsys.readouterr().err
    assert "[##########----------]  50 %, 1 s left, t = 2" in shown
    assert "\n" not in shown
    assert shown.endswith(" \r")
