"""Overrides of a problem file, from the command line and from Python."""

import json
import shutil

import pytest

import ddflux as dd
from ddflux.cli import main
from ddflux.io.problem.read import read_problem
from problems.making import grid

TEXT = """\
mesh: mesh0.msh
materials:
  all: {conductivity: 2}
boundaries:
  left: &held {where: "x < 1e-9", Value: 1}
  Part-1.far side: {<<: *held, where: "x > 1 - 1e-9"}
probes:
  middle: &point [0.5,0.5]
  twin: *point
solver: auto
"""


@pytest.fixture
def problem(folder, monkeypatch):
    folder.mesh(*grid(4))
    (folder.path / "p.yaml").write_text(TEXT)
    (folder.path / "work").mkdir()
    monkeypatch.chdir(folder.path / "work")
    return folder.path / "p.yaml"


def test_the_command_takes_overrides_on_either_side_of_a_flag_and_records_them(problem):
    out = problem.parent / "out"
    arguments = ["set.boundaries.left.value=1e1", "--out", str(out), "probes.<b>=[0.25, 0.5]"]
    assert main(["solve", str(problem), *arguments]) == 0
    summary = json.loads((out / "summary.json").read_text())
    assert summary["probes"] == pytest.approx({"middle": 5.5, "twin": 5.5, "<b>": 7.75})
    assert summary["overrides"] == {"boundaries.left.value": 10, "probes.<b>": [0.25, 0.5]}
    report = (out / "report.html").read_text("utf-8")
    assert "probes.&lt;b&gt;=[0.25, 0.5]" in report
    assert "<b>" not in report
    assert problem.read_text() == TEXT

    dd.solve_file(problem, out)
    assert "overrides" not in json.loads((out / "summary.json").read_text())


@pytest.mark.parametrize(
    ("overrides", "middle", "twin"),
    [
        ({"BOUNDARIES.Left.VALUE": 3}, 2, 2),
        ({"boundaries.part-1.far side.value": "max(2, 5*x)"}, 3, 3),
        ({'boundaries."Part-1.far side".value': 5}, 3, 3),
        ({"boundaries.left": "{where: x < 1e-9, inflow: 4}"}, 2, 2),
        ({"boundaries.left.value": 5, "probes.twin.0": 0.25}, 3, 4),
        ({"boundaries.left.value": 5, "probes.middle[0]": "7.5e-1"}, 2, 3),
        ({"boundaries.left.value": 5, "probes.twin": (1, 0)}, 3, 1),
    ],
)
def test_an_override_changes_its_own_value_and_no_other(problem, overrides, middle, twin):
    probes = dd.solve_file(problem, overrides=overrides).probes
    assert probes == pytest.approx({"middle": middle, "twin": twin})


def test_new_names_may_have_dots(problem):
    top = {"boundaries.a.b.where": "y == 1", "boundaries.a.b.inflow": 0}
    added = {"probes.z0.5": [0, 0], "probes.twin2": [0, 0], 'probes."twins"': [0, 0]}
    posed = read_problem(problem, overrides=top | added).problem
    assert list(posed.boundaries)[-1] == "a.b"
    assert set(posed.probes) == {"middle", "twin", "z0.5", "twin2", "twins"}


def test_the_solvers_short_form_takes_settings_in_any_order(problem):
    def solver(overrides):
        return read_problem(problem, overrides=overrides).solver.solver

    assert solver({"solver.tolerance": "1e-2"}) == dd.Auto(tolerance=0.01)
    assert solver({"solver.gamma": 1.2, "solver": "ps"}) == dd.PS(gamma=1.2)
    problem.write_text(TEXT.replace("auto", "{name: PS, gamma: 1.1}"))
    assert solver({"solver": "PG"}) == dd.PG()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["boundaries.lft.value=1"], "Did you mean 'left'"),
        (["boundaries.Part-1.far sid.value=1"], "Did you mean 'Part-1.far side'"),
        (["boundaries.lft={where: y == 1, value: 1}"], "Did you mean 'left'"),
        (["boundaries.left.valu=1"], "Did you mean 'value'"),
        (["boundary.left.value=1"], "Did you mean 'boundaries'"),
        (["materials.al.conductivity=1"], "Did you mean 'all'"),
        (["probes.midle=[0, 0]"], "Did you mean 'middle'"),
        (["mesh=mesh.msh"], "Did you mean 'mesh0.msh'"),
        (["boundaries.left.inflow=1"], "override the whole boundary"),
        (["boundaries.left.value=0,5"], "Decimals are written with a point"),
        (["probes.middle=[0,5, 0,5]"], "may mark decimals"),
        (["probes.middle.2=0"], "numbered from 0"),
        (["mesh.name=a"], "single value"),
        (["solver="], "no value"),
        (["source=1 #2"], "a comment"),
        (["source=[1"], "not valid YAML"),
        (["source=!!python/name:os.getcwd"], "is not allowed"),
        (["source=1", "source=1"], "twice"),
        (["source=1", "set.SOURCE=2"], "twice"),
        (["solver=PS", "solver.name=PG"], "twice"),
        (["source=1", "materials.all.source=2"], "would not be used"),
        (["materials.1.conductivity=1", "materials.all.conductivity=3"], "picks no cell"),
        (["result"], "is not PATH=VALUE"),
        (["boundaries..value=1"], "no path of keys"),
    ],
)
def test_a_wrong_override_is_refused_by_its_own_name(problem, capsys, arguments, words):
    assert main(["solve", str(problem), *arguments]) == 2
    message = capsys.readouterr().err
    assert words in message
    assert any(each.partition("=")[0].removeprefix("set.") in message for each in arguments)
    assert ", line " not in message


def test_a_line_that_an_override_makes_wrong_is_named_with_it(problem, folder):
    points, cells = grid(2)
    with pytest.raises(dd.InputError, match=r"with mesh=mesh1.msh: .*p.yaml, line 6"):
        dd.solve_file(problem, overrides={"mesh": folder.mesh(points / 2, cells)})


def test_a_file_is_looked_for_in_both_folders_and_must_be_one(problem, folder):
    def cells(name):
        return read_problem(problem, overrides={"mesh": name}).problem.mesh.nelements

    beside = folder.path / folder.mesh(*grid(2))
    assert cells(beside.name) == 8
    shutil.copy(folder.path / "mesh0.msh", "here.msh")
    assert cells("here.msh") == 32
    shutil.copy(beside, beside.name)
    assert cells(beside.name) == 8
    shutil.copy("here.msh", beside.name)
    with pytest.raises(dd.InputError, match="ambiguous"):
        cells(beside.name)
    assert cells(beside) == 8
