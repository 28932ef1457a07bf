"""A problem file as a job: its values, its key, and its files on a worker."""

import json
import os
import pickle
import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import h5py
import meshio
import numpy as np
import openpyxl
import pytest
from threadpoolctl import threadpool_limits

import ddflux as dd
from ddflux.core.errors import DdfluxError
from ddflux.io.problem import sections
from ddflux.io.problem.values import spelt
from pipeline.aggregate.tables import readings
from pipeline.config.problem_values import override_values
from pipeline.jobs import problem as problem_module
from pipeline.jobs import problem_files
from pipeline.jobs.axes import PROBLEM_KEYS, axis_columns
from pipeline.jobs.problem import problem_job
from pipeline.jobs.recipes import KnownLaw, Recipe
from pipeline.sources.version import code_of
from problems.making import Folder, box, drop, grid

PROBLEM, VALUE = Path("case/problem.yaml"), "boundaries.right.value"
POINTS, CELLS = grid(3)
CURVE = [[0, 0], [1, 2], [2, 3], [4, 4], [8, 5]]


@pytest.fixture
def case(tmp_path, monkeypatch):
    (tmp_path / "work" / "case").mkdir(parents=True)
    monkeypatch.chdir(tmp_path / "work")
    folder = Folder(PROBLEM.parent)
    folder.write(
        mesh=folder.mesh(POINTS, CELLS),
        materials={"all": folder.table(*np.transpose(CURVE))},
        boundaries=drop(),
        probes={"middle": [0.5, 0.5]},
    )
    return folder


def job(overrides=None, algorithm=None, path=PROBLEM):
    return problem_job(path, overrides or {}, algorithm)


def run(made):
    record = made.run(made.data.load())
    assert record.error is None, record.traceback
    return record


def recipe(kind, **settings):
    code = code_of(kind.__module__, kind.__name__)
    return Recipe("solver", kind.name, kind.name, json.dumps(settings), code)


def edit(path, old, new):
    """Keeping the time of modification, as a copy may."""
    before, content = Path(path).stat(), Path(path).read_bytes()
    assert old in content
    Path(path).write_bytes(content.replace(old, new, 1))
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))


def write_mesh(path):
    meshio.write(path, meshio.Mesh(np.pad(POINTS, [(0, 0), (0, 1)]), [("triangle", CELLS)]))


def write_included():
    write_mesh("part.inp")
    Path("case/main.inp").write_text("*INCLUDE, INPUT=../part.inp\n")


@pytest.mark.parametrize(
    ("path", "text", "values"),
    [
        (VALUE, "[40,60,80]", [40, 60, 80]),
        (VALUE, "40,60,80", [40, 60, 80]),
        (VALUE, "1e-3,1e-2", [0.001, 0.01]),
        (VALUE, "[0,5]", [0, 5]),
        (VALUE, "max(x,0)", ["max(x,0)"]),
        (VALUE, "[max(x,0), 'min(x, 1)', 2]", ["max(x,0)", "min(x, 1)", 2]),
        ("probes.tip", "[[0.1,0.2]]", [[0.1, 0.2]]),
        ("probes.tip.0", "[0.1,0.2]", [0.1, 0.2]),
        ("solver", "[PG, {name: PS, gamma: 1.2}]", ["PG", {"name": "PS", "gamma": 1.2}]),
        (
            "materials.a.sheet",
            "[1.10, 2, '2', Bob's, 'a #1']",
            ["1.10", 2, '"2"', "Bob's", '"a #1"'],
        ),
        (
            "boundaries",
            "{3: {value: 1}, '4': {value: 'min(x,1)'}}",
            [{3: {"value": 1}, "4": {"value": "min(x,1)"}}],
        ),
    ],
)
def test_the_values_of_an_axis_are_read_and_can_be_written_again(path, text, values):
    assert override_values(path, text) == values
    assert [override_values(path, f"[{spelt(value)}]")[0] for value in values] == values


@pytest.mark.parametrize(
    ("path", "text", "words"),
    [
        *(
            (VALUE, text, "decimals or thousands")
            for text in ("0,5", "10,500", "[1,000]", "[0,5, 1,5]")
        ),
        (VALUE, "[]", "missing"),
        ("probes.tip", "[0.1,0.2]", r"write \[\[0.1,0.2\]\]"),
        ("probes.tip", "[[0,1, 0,2]]", "may mark decimals"),
    ],
)
def test_doubtful_values_are_asked_about(path, text, words):
    with pytest.raises(dd.InputError, match=words):
        override_values(path, text)


@pytest.mark.parametrize("more", [{}, {"solver": "PS", "solver.max_steps": 3}])
def test_a_job_gives_what_the_command_gives(case, more):
    overrides = {VALUE: 3, "probes.middle": [0.25, 0.5]} | more
    with threadpool_limits(1, "blas"):  # as in a job, since BLAS's threads change the last digits
        solution = dd.solve_file(PROBLEM, "out", overrides=overrides)
    record = run(made := job(overrides))
    assert record.contents == {file.name: file.read_bytes() for file in Path("out").iterdir()}
    assert record.values["probes.middle"] == solution.probes["middle"]
    assert record.values["inflow.right"] == solution.inflow["right"]
    assert ("not_converged" in (record.values["warning_codes"] or "")) == bool(more)
    assert record.series["objective"] == solution.history.tolist()
    assert len(record.clock) == len(record.elapsed) == solution.iterations
    axes = {"problem": "case/problem.yaml", VALUE: 3, "set.probes.middle": "[0.25, 0.5]"} | more
    assert made.axes() == axes
    assert axis_columns([*axes, *record.values]) == list(axes)
    assert made.overrides()["set.probes.middle"] == [[0.25, 0.5]]


def test_an_algorithm_replaces_the_files_solver(case):
    PROBLEM.write_text(PROBLEM.read_text() + "solver: {name: PG, max_steps: 1}\n")
    made = job({"solver.max_steps": 2}, recipe(dd.PS, gamma=1.2))
    expected = dd.solve_file(PROBLEM, overrides={"solver": "{name: PS, gamma: 1.2, max_steps: 2}"})
    assert run(made).series["objective"] == expected.history.tolist()
    assert made.axes().items() >= {"algorithm": "PS", "gamma": 1.2}.items()
    assert made.key != job({"solver.max_steps": 2}, recipe(dd.PS, gamma=1.3)).key
    with pytest.raises(dd.InputError, match=r"algorithms\.PS\.KEY"):
        job({"solver.gamma": 1.1}, recipe(dd.PS))
    with pytest.raises(dd.InputError, match=r"FE .* cannot solve a problem file"):
        job({}, recipe(KnownLaw))


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        ({"boundaries.rigt.value": 1}, "Did you mean 'right'"),
        ({"materials.all.flux": 5}, "column"),
        ({"probes.middle": [2, 2]}, "outside"),
        ({"mesh": "fine.msh"}, "no such file"),
        ({"solver": "LS-PS"}, "vector samples"),
    ],
)
def test_mistakes_are_found_before_any_work(case, overrides, words):
    with pytest.raises(dd.InputError, match=words):
        job(overrides)


def test_a_table_that_cannot_be_fitted_fails_its_cell(case):
    gradient = box(200, 1)
    made = job({"materials.all": case.table(gradient, gradient * [1, -1])})
    record = made.run(made.data.load())
    assert "the override materials.all=" in record.error
    assert not record.values


def test_the_key_follows_the_content_and_not_its_place(case, tmp_path, monkeypatch):
    def key():
        return job({"mesh": Path("case/mesh0.msh").absolute()}, path=PROBLEM.absolute()).key

    keys = [key()]
    shutil.copytree(tmp_path / "work", tmp_path / "moved", copy_function=shutil.copy)
    monkeypatch.chdir(tmp_path / "moved")
    PROBLEM.write_text("# a comment\n" + PROBLEM.read_text())
    assert key() == keys[0]
    for change in (
        ("case/table1.csv", b"8,5", b"8,6"),
        ("case/mesh0.msh", np.float64(1 / 3).tobytes(), np.float64(0.3).tobytes()),
        (PROBLEM, b"value: 0", b"value: 2"),
    ):
        edit(*change)
        keys.append(key())
    assert len(set(keys)) == 4
    twin = job(path=shutil.copy(PROBLEM, PROBLEM.with_name("twin.yaml")))
    assert twin != job()
    assert twin.key != job().key


def test_the_key_follows_a_meshs_companions(case):
    write_mesh("case/m.xdmf")
    write_included()
    before = [job({"mesh": name}).key for name in ("m.xdmf", "main.inp")]
    with h5py.File("case/m.h5", "r+") as store:
        store["data0"][5, 0] = 0.3
    edit("part.inp", b"3.3333", b"3.1333")
    assert not {job({"mesh": name}).key for name in ("m.xdmf", "main.inp")} & set(before)

    shutil.copy("case/m.h5", "case/other.h5")
    with h5py.File("case/m.h5", "r+") as store:
        del store["data0"]
        store["data0"] = h5py.ExternalLink("other.h5", "data0")
    with pytest.raises(dd.InputError, match="in another file"):
        job({"mesh": "m.xdmf"})


def test_the_version_follows_the_solver_and_the_reader(case, monkeypatch):
    made = job({"solver": "PS"})
    assert made.solver.code == code_of(dd.PS.__module__, "PS")
    assert made.version != job().version
    monkeypatch.setattr(problem_module, "module_version", lambda name: name.endswith("gmsh"))
    edited = job().version
    monkeypatch.setattr(problem_module, "module_version", lambda name: False)
    assert job().version != edited


def test_many_jobs_read_each_file_once(case, monkeypatch):
    hashed, file_hash = [], problem_files.file_hash
    monkeypatch.setattr(problem_files, "file_hash", lambda p: hashed.append(p.name) or file_hash(p))
    monkeypatch.setattr(problem_files, "KEPT_BYTES", 0)
    assert len({job({VALUE: value}).key for value in range(10)}) == 10
    assert hashed == ["mesh0.msh", "table1.csv"]


def test_a_file_that_changes_during_a_sweep_gives_no_result(case):
    made = job()
    listed = made.data.describe(made.data.load())["files"]
    assert [file["name"] for file in listed] == ["case/mesh0.msh", "case/table1.csv"]
    edit("case/table1.csv", b"8,5", b"8,6")
    with pytest.raises(DdfluxError, match=r"table1\.csv has changed"):
        made.data.load()
    Path("case/mesh0.msh").unlink()
    with pytest.raises(DdfluxError, match=r"mesh0\.msh can no longer be read"):
        made.data.load()


def test_jobs_run_side_by_side_where_none_of_their_files_is(case, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path / "work"))
    meshes = ["m.xdmf", "m.vtu", "m.vtk", "m.med", "m.mesh"]
    for name in meshes:
        write_mesh(f"case/{name}")
    write_included()
    np.save("curve.npy", CURVE)
    book = openpyxl.Workbook()
    for row in CURVE:
        book.active.append(row)
    book.save("curve.xlsx")
    tables = ["../curve.npy", "~/curve.xlsx", Path("case/table1.csv").absolute()] * 2
    jobs = [
        job({"mesh": mesh, "materials.all.data": table, VALUE: number})
        for number, (mesh, table) in enumerate(zip([*meshes, "main.inp"], tables, strict=True), 1)
    ]
    sent = pickle.dumps([(each, each.data.load()) for each in jobs])
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path))
    shutil.rmtree("work")

    with ThreadPoolExecutor(2) as pool:
        outcomes = list(pool.map(lambda pair: pair[0].compute(pair[1]), pickle.loads(sent)))
    flows = [outcome.values["inflow.right"] for outcome in outcomes]
    assert flows == pytest.approx(np.interp(range(1, 7), *np.transpose(CURVE)), rel=1e-2)
    assert "curve.npy: " in outcomes[0].contents["report.html"].decode()


def test_each_key_of_a_problem_file_is_known_as_an_axis():
    assert set(PROBLEM_KEYS) - {"set"} == set(sections.KEYS) - {"probes"}


def test_a_sweep_takes_an_accuracy_and_gives_the_intervals_ends(case):
    given = {"source": 3, "materials.all.symmetry": "isotropic"}
    jobs = [job(given | {"accuracy": accuracy}) for accuracy in ("none", "1 %")]
    coarse, fine = (run(each).values for each in jobs)
    assert coarse["cells"] == len(CELLS) < fine["cells"]
    assert coarse["low.probes.middle"] < fine["probes.middle"] < coarse["high.probes.middle"]
    assert {"accuracy", "materials.all.symmetry"} < set(axis_columns([*jobs[1].axes(), *fine]))
    assert readings(fine) == ["probes.middle", "inflow.left", "inflow.right"]


def test_a_transient_job_hashes_its_tables_and_keeps_its_series(case):
    Path("case/labs").mkdir()
    Path("case/labs/a.csv").write_text("T (K),k\n200,2\n400,2\n")
    Path("case/power.csv").write_text("t,P\n0,0\n1,4\n")
    storing = {"density": 1, "specific_heat": 1}
    table = {"data": "labs/*.csv", "temperature": 1, "value": 2}
    case.write(
        mesh=case.mesh(*grid(2), lambda centre: 1 + (centre[:, 0] > 0.5)),
        materials={
            "a": {"where": "x < 0.5", "conductivity": table, **storing},
            "all": {
                "conductivity": 2,
                "power": {"data": "power.csv", "time": 1, "value": 2},
                **storing,
            },
        },
        boundaries={"joint": {"between": ["all", "a"], "contact": {"conductance": 5}}},
        time={"end": 1, "initial": 300, "outputs": [0.5], "step": 0.25},
        lines={"axis": {"from": [0, 0], "to": [1, 0]}},
    )
    with pytest.raises(DdfluxError, match=r"solver=PS: The solver PS cannot solve .* time"):
        job({"solver": "PS"})
    half, made = job({"scale": 0.5, "materials.a.where": "x < 0.25"}), job({"time.end": 0.75})
    content = made.data.load()
    assert half.key != made.key == job({"time.end": 0.75}).key
    Path("case/labs/b.csv").write_text("T (K),k\n200,3\n400,3\n")
    assert job({"time.end": 0.75}).key != made.key
    shutil.rmtree("case")
    record = pickle.loads(pickle.dumps(made)).run(content)
    assert record.error is None, record.traceback
    assert {"history.csv", "solution.pvd", "lines/axis.csv"} < record.contents.keys()
    assert sum(name.startswith("frames/") for name in record.contents) == 3
    inputs = json.loads(record.contents["summary.json"])["inputs"]
    assert {"labs/a.csv", "power.csv"} < inputs.keys()
    # The heated half gets 3 at the end, and passes on less than half of that.
    assert 0 < record.values["across.joint"] < 1.5
    assert record.values["iterations"] == 3
    assert not record.series and not record.clock
