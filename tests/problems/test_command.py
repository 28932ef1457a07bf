import json
import os
import re
import subprocess
import sys
import time
from pathlib import Path

import meshio
import numpy as np
import pytest

from ddflux import InputError, solve_file
from ddflux.cli import main
from ddflux.io import outputs, progress_bar
from ddflux.io import solve_file as run
from ddflux.io.examples import example_folders
from problems.making import LEFT, RIGHT, box, cube, drop, rectangle


def problem(folder, size=1.0, **changes):
    gradient = box(300, 2)
    entries = {
        "mesh": folder.mesh(*rectangle(4, 4)),
        "materials": {"all": folder.table(gradient, 3 * gradient)},
        "boundaries": drop(size),
        "probes": {"middle": [0.5, 0.5]},
    }
    return folder.write(**entries | changes)


def solve(path):
    return main(["solve", str(path), "--out", str(path.parent / "out")])


def contents(folder):
    return {path.name: path.read_bytes() for path in (folder.path / "out").iterdir()}


def test_the_three_files(folder, capsys):
    assert solve(problem(folder, 5)) == 0
    files = contents(folder)
    summary, grid = json.loads(files["summary.json"]), meshio.read(folder.path / "out/solution.vtu")
    assert set(files) == {"solution.vtu", "summary.json", "report.html"}
    keys = ["format", "objective", "iterations", "stop_reason", "probes", "inflow", "warnings"]
    assert list(summary)[:7] == keys
    assert summary["format"] == 1
    assert summary["probes"] == pytest.approx({"middle": 2.5})
    assert summary["inflow"] == pytest.approx({"left": -15, "right": 15})
    assert grid.point_data["potential"] == pytest.approx(5 * grid.points[:, 0])
    assert np.allclose(grid.cell_data["gradient"][0], (5, 0, 0))
    assert np.allclose(grid.cell_data["flux"][0], (-15, 0, 0))
    assert grid.cell_data["distance"][0].min() > 1
    (warning,) = summary["warnings"]
    assert f"warning: {warning}" in capsys.readouterr().err
    assert "100 % of the body" in files["report.html"].decode()


def test_the_report_keeps_text_as_text_and_loads_nothing(folder):
    name = '<script>alert("$x$ é")</script>'
    boundaries = {name: {"where": LEFT, "value": 0}, "{{ 6*7 }}": {"where": RIGHT, "value": 1}}
    assert solve(problem(folder, boundaries=boundaries, probes={name: [0, 0]})) == 0
    page = contents(folder)["report.html"].decode()
    assert "<script" not in page
    assert page.count("&lt;script&gt;") == 5
    assert "{{ 6*7 }}" in page
    assert not re.search(r'(src|href)="(?!data:)|https?:|url\(', page)


def test_the_report_of_a_solid_shows_its_inside(folder):
    path = problem(
        folder, mesh=folder.mesh(*cube(3)), materials={"all": {"conductivity": 2}}, probes={}
    )
    assert solve(path) == 0
    page = contents(folder)["report.html"].decode()
    assert all(f"Cut at {axis} = 0.5" in page for axis in "xyz")


def test_bad_input_leaves_the_earlier_result(folder, capsys):
    solve(problem(folder))
    before = contents(folder)
    assert solve(problem(folder, probes={"far": [9, 9]})) == 2
    assert "error: " in capsys.readouterr().err
    assert contents(folder) == before


@pytest.mark.parametrize("error", [KeyboardInterrupt, MemoryError, OSError, ZeroDivisionError])
def test_a_failure_while_writing_leaves_the_earlier_result(folder, monkeypatch, capsys, error):
    def fail(*_):
        raise error

    solve(problem(folder))
    before = contents(folder)
    monkeypatch.setattr(outputs, "report_html", fail)
    assert solve(problem(folder, 1.5)) == 1
    assert "Traceback" not in capsys.readouterr().err
    assert contents(folder) == before


@pytest.mark.parametrize("move", range(6))
def test_an_interrupted_swap_is_undone(folder, monkeypatch, move):
    solve(problem(folder))
    before, replace, moves = contents(folder), Path.replace, iter(range(99))

    def interrupted(source, target):
        replace(source, target)
        if next(moves) == move:
            raise KeyboardInterrupt

    monkeypatch.setattr(Path, "replace", interrupted)
    assert solve(problem(folder, 1.5)) == 1
    assert contents(folder) == before


def test_other_files_survive_a_second_run(folder):
    solve(problem(folder))
    (folder.path / "out/mine.txt").write_text("mine")
    before = contents(folder)
    assert solve(problem(folder, 1.5)) == 0
    after = contents(folder)
    assert [name for name in after if after[name] == before[name]] == ["mine.txt"]


@pytest.mark.parametrize("out", ["file", "file/below", "taken", "locked"])
def test_an_unwritable_folder_is_refused_before_the_solve(folder, monkeypatch, out):
    (folder.path / "file").touch()
    (folder.path / "taken/report.html").mkdir(parents=True)
    (folder.path / "locked").mkdir(mode=0o555)
    if out == "locked" and os.access(folder.path / out, os.W_OK):
        pytest.skip("this user may write anywhere")
    monkeypatch.setattr(run, "solve_problem", lambda *_: pytest.fail("solved"))
    with pytest.raises(InputError, match="folder"):
        solve_file(problem(folder), folder.path / out)


def test_the_mesh_is_never_overwritten(folder):
    solve(problem(folder))
    with pytest.raises(InputError, match="is an input"):
        solve_file(problem(folder, mesh="out/solution.vtu"), folder.path / "out")


def test_a_long_stage_shows_on_the_terminal(folder, monkeypatch, capsys):
    def slow(*_):
        shown = ""
        for _ in range(2000):
            if "writing" in (shown := shown + capsys.readouterr().err):
                return
            time.sleep(0.01)
        pytest.fail("no progress was shown")

    monkeypatch.setattr(progress_bar, "SECONDS_BETWEEN_LINES", 0.01)
    monkeypatch.setattr("ddflux.io.outputs.write_files", slow)
    assert solve(problem(folder)) == 0


def test_progress_is_reported(folder):
    lines = []
    solve_file(problem(folder), progress=lines.append)
    assert any(line.startswith("auto, step 1") for line in lines)


@pytest.mark.parametrize("name", ["brake", "coil", "heatsink", "magnet", "plate", "support"])
def test_the_examples_solve_without_warnings(tmp_path, monkeypatch, capsys, name):
    monkeypatch.chdir(tmp_path)
    assert main(["example", name]) == 0
    assert main(capsys.readouterr().out.splitlines()[-1].split()[1:]) == 0
    assert json.loads(Path(name, "result/summary.json").read_text())["warnings"] == []
    assert Path(name, "result/report.html").stat().st_size < 1e6
    assert main(["inspect", f"{name}/{name}.msh"]) == 0
    assert name in example_folders()


def test_an_edited_example_is_not_overwritten(tmp_path):
    command = ["example", "plate", "--out", str(tmp_path)]
    assert main(command) == main(command) == 0
    (tmp_path / "problem.yaml").write_text("mine")
    assert main(command) == 2
    assert (tmp_path / "problem.yaml").read_text() == "mine"


@pytest.mark.parametrize(("argument", "status"), [("--help", 0), ("--version", 0), ("solv", 2)])
def test_the_command_starts_without_the_numerical_libraries(argument, status):
    command = [sys.executable, "-X", "importtime", "-m", "ddflux", argument]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == status
    assert "ddflux.cli" in done.stderr
    assert "numpy" not in done.stderr
