"""`python -m pipeline`: flags, keys, sweeps, files and exit statuses.

A process takes seconds to start, so each command here tries many things at once.
"""

import json
import os
import shutil
import signal
import socket
import subprocess
import sys
import time
from http.client import HTTPConnection
from pathlib import Path

import pytest
import yaml

# What the release printed for `+cluster=slurm --cfg`, less the sweep and its axes.
CONFIG = yaml.safe_load((Path(__file__).parent / "config.yaml").read_text("utf-8"))
AXES = {"n", "samples", "noise", "outliers", "law", "algorithm", "gamma", "element", "seed"}
RESULTS = {"objective", "err_l2", "err_h1", "err_flux", "err_div", "iterations"}
RESULTS |= {"seconds", "setup_seconds", "stop_reason", "status"}
USUAL = "n samples noise algorithm objective err_l2 err_h1 iterations seconds"
STEP_SIZE = "n samples noise gamma objective iterations"
# Each sweep's table, and its first columns.
SWEEPS = {
    "fourier": ("table1_fourier", USUAL),
    "stepsize": ("table2_stepsize", STEP_SIZE),
    "nonlinear": ("table3_nonlinear", USUAL),
    "eoc": (
        "table4_eoc",
        "n fe_err_l2 fe_eoc_l2 dr2_err_l2 dr2_eoc_l2 fe_err_h1 fe_eoc_h1 ps_err_h1 ps_eoc_h1",
    ),
    "localsearch": (
        "localsearch",
        "algorithm start_objective objective iterations exact_evaluations basis_size seconds",
    ),
    "elements": ("elements", "element n objective err_l2 err_h1 err_div"),
    "convergence": ("convergence", "n samples hausdorff objective err_h1"),
    "frontier": ("frontier", USUAL),
    "seeds": ("seeds", USUAL),
    "stepsize_seeds": ("stepsize_seeds", STEP_SIZE),
}
TABLE_1 = ["+sweep=fourier", "algorithm=[PG,PS,DR1,DR2]"]
TINY = ["+sweep=fourier", "n=2", "samples=9", "algorithm=PG"]


def column(rows, name, kind=str):
    return [kind(row[name]) for row in rows]


@pytest.fixture(scope="module")
def table_1(new_folder):
    """A folder that began empty, after `make quick`."""
    folder = new_folder()
    folder.pipeline(*TABLE_1)
    (table,) = folder.path.glob("outputs/*/table1_fourier.csv")
    folder.output = table.parent
    return folder


@pytest.fixture
def tracked(folder, table_1):
    """A new folder with a store, whose tables MLflow would take seconds to create."""
    shutil.copy(table_1.path / "mlflow.db", folder.path)
    return folder


def test_help_lists_the_sweeps(folder):
    text = folder.pipeline("--help").stdout
    assert [name for name in [*SWEEPS, "conformity"] if name not in text] == []
    assert folder.pipeline("-h").stdout == text


def assert_holds(config, expected):
    for key, value in expected.items():
        if isinstance(value, dict):
            assert_holds(config[key], value)
        else:
            assert config[key] == value, key


def test_each_key_keeps_its_default(folder):
    assert_holds(yaml.safe_load(folder.pipeline("+cluster=slurm", "--cfg").stdout), CONFIG)
    assert folder.files(".") == {}


def test_each_key_can_be_set(folder):
    def other(value):
        return not value if type(value) is bool else value + 2 if type(value) is int else value / 2

    algorithms = {
        name: {key: other(value) for key, value in settings.items() if key != "solver"}
        for name, settings in CONFIG["algorithms"].items()
    }
    cluster = {"cores": 2, "memory": "2GB", "walltime": "2h", "queue": "short", "account": "lab"}
    cluster |= {"interface": "ib0", "job_extra_directives": ["a"], "job_script_prologue": ["b"]}
    base = {"law": "saturating", "noise": 0.5, "outliers": 0.25, "element": "P0xP1", "seed": 4}
    groups = {f"algorithms.{name}": settings for name, settings in algorithms.items()}
    groups |= {"cluster": cluster, "base": base}
    keys = [f"{group}.{key}={value}" for group in groups for key, value in groups[group].items()]
    keys += ["workers=3", "fresh=true", "stage=solve", "output=there"]

    printed = folder.pipeline("+sweep=fourier", "+cluster=slurm", *keys, "--cfg").stdout
    expected = {"algorithms": algorithms, "cluster": cluster, "base": base}
    expected |= {"workers": 3, "fresh": True, "stage": "solve", "output": "there"}
    assert_holds(yaml.safe_load(printed), expected)
    printed = folder.pipeline("--multirun", "scheduler=tcp://HOST:8786", "-c", "job").stdout
    assert yaml.safe_load(printed)["scheduler"] == "tcp://HOST:8786"


def test_table_1_and_its_files(table_1):
    rows = table_1.rows(table_1.output / "table1_fourier.csv")
    assert not (table_1.path / "results").exists()
    assert column(rows, "algorithm") == ["PG", "PS", "DR1", "DR2"]
    assert column(rows, "gamma") == ["", "1.4", "", ""]
    assert column(rows, "objective", float) == pytest.approx(
        [0.0128058, 0.0124841, 0.0130506, 0.0129899], rel=1e-4
    )
    assert column(rows, "iterations", int) == [10, 17, 99, 52]
    for name, value in zip(
        ("err_l2", "err_h1", "err_flux", "err_div"),
        (0.0173146, 0.079725, 0.0462797, 0.0523487),
        strict=True,
    ):
        assert float(rows[0][name]) == pytest.approx(value, rel=1e-4)
    defaults = {"n": "20", "samples": "11025", "seed": "0", "element": "RT0xP1", "law": "fourier"}
    assert_holds(rows[0], defaults | {"stop_reason": "fixed_point", "status": "finished"})

    files = table_1.files(table_1.output)
    assert b"1.281e-02" in files["table1_fourier.md"]
    assert b"tabular" in files["table1_fourier.tex"] or b"longtable" in files["table1_fourier.tex"]
    (data,) = json.loads(files["data/fourier.json"])
    assert_holds(data, {"law": "fourier", "samples": 11025, "noise": 0, "outliers": 0, "seed": 0})
    assert len(data["sha256"]) == 64
    metrics = json.loads(files["metrics/fourier.json"])
    assert_holds(metrics, {"cells": 4, "failed": 0, "differing": 0})
    assert {"median_objective", "median_err_l2", "median_err_h1", "judged"} <= set(metrics)
    figures = table_1.rows(table_1.output / "table1_fourier_comparison.csv")
    assert set(column(figures, "verdict")) == {"agrees"}
    assert_holds(figures[0], {"algorithm": "PG", "quantity": "objective", "paper": "0.01281"})
    assert {"n", "samples", "noise", "gamma", "seed", "ours", "ratio", "rule"} <= set(figures[0])


def test_each_cell_is_a_run(table_1):
    rows = table_1.rows(table_1.output / "table1_fourier.csv")
    client, runs = table_1.client(), table_1.runs("fourier")
    assert [run.info.status for run in runs] == ["FINISHED"] * 4
    runs = {run.data.params["algorithm"]: run for run in runs}
    for row in rows:
        run = runs[row["algorithm"]]
        assert_holds(run.data.params, {axis: row[axis] for axis in AXES if row[axis]})
        assert run.data.tags["code_version"]
        assert run.data.metrics["err_h1"] == pytest.approx(float(row["err_h1"]))
        history = client.get_metric_history(run.info.run_id, "objective")
        assert len(history) == int(row["iterations"])
        assert max(history, key=lambda at: at.step).value == pytest.approx(float(row["objective"]))
    assert runs["DR1"].data.params["solver.patience"] == "50"
    assert "iterate_objective" in runs["DR1"].data.metrics
    assert "has_tables" in runs["DR2"].data.tags
    assert client.list_artifacts(runs["DR2"].info.run_id)
    assert list(table_1.path.glob("mlruns/**/table1_fourier.csv"))


def test_finished_cells_are_reused_unless_fresh(folder, table_1):
    shutil.copytree(table_1.path / ".ddflux", folder.path / ".ddflux")
    shutil.copy(table_1.path / "mlflow.db", folder.path / "other.db")
    store = {"MLFLOW_TRACKING_URI": f"sqlite:///{folder.path / 'other.db'}"}
    first = table_1.rows(table_1.output / "table1_fourier.csv")

    folder.pipeline(*TABLE_1, "output=again", "stage=solve", **store)
    assert folder.rows("again/table1_fourier.csv") == first  # the timings too
    assert not (folder.path / "again/data/fourier.json").exists()

    folder.pipeline(*TABLE_1, "output=fresh", "fresh=true", "stage=all", "workers=2", **store)
    fresh = folder.rows("fresh/table1_fourier.csv")
    assert column(fresh, "seconds") != column(first, "seconds")
    assert column(fresh, "objective", float) == pytest.approx(column(first, "objective", float))
    assert not (folder.path / "mlflow.db").exists()
    assert len(folder.runs("fourier", "other.db")) == 4
    assert len(folder.runs("fourier", "other.db", run_view_type=2)) == 4  # the deleted ones


def test_each_sweep_writes_its_table(tracked):
    axes = ["n=2,4", "samples=8.1e1", "noise=0", "algorithm=ps", "gamma=1.2", "seed=range(1,3)"]
    axes += ["law=Fourier", "outliers=0", "element=rt0xp1"]
    tracked.pipeline("-m", f"+sweep={','.join(SWEEPS)}", *axes, "output=out")
    files = tracked.files("out")
    for sweep, (table, first) in SWEEPS.items():
        rows = tracked.rows(f"out/{table}.csv")
        assert list(rows[0])[: len(first.split())] == first.split()
        assert sorted((row["n"], row["seed"]) for row in rows) == [
            (n, s) for n in "24" for s in "12"
        ]
        assert sweep == "eoc" or set(rows[0]) >= AXES | RESULTS
        assert {f"{table}.md", f"{table}.tex", f"data/{sweep}.json"} <= set(files)
        assert f"metrics/{sweep}.json" in files
        assert (f"{table}_comparison.csv" in files) or not table.startswith("table")

    last = tracked.rows("out/table4_eoc.csv")[-1]
    assert (float(last["fe_err_h1"]), float(last["fe_eoc_h1"])) == pytest.approx(
        (0.387403, 0.855381), rel=1e-4
    )
    last = tracked.rows("out/convergence.csv")[-1]
    assert float(last["hausdorff"]) == pytest.approx(1, rel=0.01)  # the middle of a grid's square
    assert {"eoc_hausdorff", "eoc_objective", "eoc_h1", "eoc_l2"} <= set(last)
    summary = tracked.rows("out/seeds_summary.csv")
    assert column(summary, "seeds", int) == [2, 2]
    for name in RESULTS - {"stop_reason", "status"}:
        assert {f"{name}_mean", f"{name}_std"} <= set(summary[0])
    assert "±" in files["seeds.md"].decode()


def test_each_algorithm_law_and_element_runs(tracked):
    names, laws = list(CONFIG["algorithms"]), list(CONFIG["laws"])
    elements = ["RT0xP1", "RT1xP2", "BDM1xP1", "RT0xQ1", "P0xP1"]
    # Parts, and not axes, as their product would take a minute.
    parts = [
        f"samples:400,noise:0.01,algorithm:[{','.join(names)}]",
        f"samples:100,algorithm:PG,outliers:0.05,law:[{','.join(laws)}]",
        f"samples:100,algorithm:PG,element:[{','.join(elements)}]",
    ]
    grids = "sweep.parts=[" + ",".join(f"{{n:3,{part}}}" for part in parts) + "]"
    keys = [grids, "sweep.k=[2]", "algorithms.DR1.patience=3", "output=out"]
    tracked.pipeline("+sweep=localsearch,conformity", *keys, "sweep.law=nonlinear")
    table = tracked.rows("out/localsearch.csv")
    by_algorithm, by_law, by_element = table[:15], table[15:19], table[19:]
    assert column(by_law, "law") == laws
    assert column(by_law, "outliers", float) == [0.05] * 4
    assert column(by_element, "element") == elements
    assert len(set(column(by_law + by_element, "objective", float))) == 9

    assert column(by_algorithm, "algorithm") == names
    # The mesh sets this error, whatever the samples.
    assert column(by_algorithm, "err_h1", float) == pytest.approx([0.52] * 15, rel=0.15)
    rows = dict(zip(names, by_algorithm, strict=True))
    assert int(rows["DR1"]["iterations"]) < 50 < int(rows["DR2"]["iterations"])
    for search in ("LS-PS", "LS-exact"):
        screened = rows[f"{search}-screened"]
        assert float(screened["exact_evaluations"]) < float(screened["candidates"])
        assert float(rows[f"{search}-patches"]["patch_solves"]) > 0
    assert float(rows["LS"]["start_objective"]) == pytest.approx(float(rows["PS"]["objective"]))
    assert float(rows["manifold"]["fallback_cells"]) >= 0

    line = tracked.rows("out/conformity.csv")
    assert list(line[0])[:3] == ["space", "k", "distance"]
    assert column(line, "space") == ["conforming", "nonconforming"]
    assert column(line, "distance", float) == pytest.approx([1.152e-02, 1.005], rel=1e-3)


def test_the_first_stage_writes_the_manifest_alone(folder):
    folder.pipeline(*TINY, "noise=[0.1,0]", "stage=generate", "output=out")
    files = folder.files("out")
    assert list(files) == ["data/fourier.json"]
    assert sorted(data["noise"] for data in json.loads(files["data/fourier.json"])) == [0, 0.1]


@pytest.mark.parametrize("wrong", ["+sweep=no-such-sweep", "+sweep=fourier n=0"])
def test_a_wrong_value_has_status_2(folder, wrong):
    assert "Traceback" not in folder.pipeline(*wrong.split(), status=2).stderr


def interrupt(folder, arguments, is_ready):
    """Presses Ctrl-C once the command is ready, and returns its exit status."""
    log = folder.path / "log.txt"
    with log.open("w") as output:
        process = subprocess.Popen(
            [sys.executable, "-m", *arguments],
            cwd=folder.path,
            env=folder.environment,
            stdout=output,
            stderr=output,
            start_new_session=True,
            # A job in the background would inherit that Ctrl-C is ignored.
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )
    try:
        deadline = time.monotonic() + 180
        while not is_ready(log.read_text("utf-8")):
            assert process.poll() is None, log.read_text("utf-8")
            assert time.monotonic() < deadline
            time.sleep(0.05)
        os.killpg(process.pid, signal.SIGINT)
        return process.wait(60)
    finally:
        if process.poll() is None:
            os.killpg(process.pid, signal.SIGKILL)
            process.wait()


def test_ctrl_c_has_status_130(tracked):
    def has_begun(_):
        return len(list(tracked.path.glob(".ddflux/*/*"))) > 1

    assert interrupt(tracked, ["pipeline", *TINY, "seed=range(0,200)"], has_begun) == 130


def test_the_ui_serves_the_runs(tracked):
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    answers = []

    def has_answered(output):
        if f"http://127.0.0.1:{port}/#/experiments/" in output:
            server = HTTPConnection("127.0.0.1", port, timeout=120)
            server.request("GET", "/api/2.0/mlflow/experiments/get-by-name?experiment_name=fourier")
            answers.append(json.load(server.getresponse()))
            server.close()
        return answers

    interrupt(tracked, ["pipeline.ui", "--port", str(port), "--no-browser"], has_answered)
    assert answers[0]["experiment"]["name"] == "fourier"
