"""Files that a researcher added to a checkout of the release, put into today's checkout."""

import json
import os
import shutil
from pathlib import Path

import pytest
import yaml

HERE = Path(__file__).parent
ROOT = HERE.parents[1]
# Beyond the page's five files: the rest of what it says about solvers and sweeps.
MORE = {
    "src/ddflux/solvers/noting.py": """
from dataclasses import dataclass
from typing import ClassVar

from ddflux import InputError, Solver, Step, StopReason


@dataclass(frozen=True)
class Noting(Solver):
    name: ClassVar[str] = "noting"
    seed: int = 0
    gamma: float = 1.0
    fails: bool = False
    label: str = "none"

    def __post_init__(self):
        if self.label == "wrong":
            raise InputError("That label is wrong.")

    def steps(self, equilibrium, data, start):
        y = data.project(equilibrium.zero())
        yield Step(y, 2 / (not self.fails), notes={"total": 0.5})
        yield Step(y, 1.2345, StopReason.TOLERANCE, notes={"total": self.seed + self.gamma})
""",
    "conf/algorithms/noting.yaml": "solver: noting\n",
    "conf/algorithms/failing.yaml": "solver: noting\nfails: true\nlabel: mine\n",
    "conf/sweep/keys.yaml": """
title: Each key of a sweep
table: named
kind: cells
columns: [objective, n, total]
digits: 3
samples_per_square: 5
n: 2
seed: 3
gamma: 1.5
algorithm: noting
parts:
  - {outliers: 0.1, element: P0xP1}
  - {n: 3, algorithm: [noting, failing]}
""",
    "conf/sweep/orders.yaml": "kind: rates\ncolumns: [n]\nn: [2, 4]\nsamples: 50\nalgorithm: PG\n",
    "conf/sweep/refined.yaml": "kind: convergence\nn: [2, 4]\nsamples: 50\nalgorithm: PG\n",
    "conf/sweep/line.yaml": "kind: counterexample\ncolumns: [space, k, distance]\nk: [3]\n",
}


@pytest.fixture(scope="module")
def checkout(new_folder):
    folder = new_folder()
    for part in ("src", "pipeline", "conf"):
        # With __pycache__ and the files' times, so that no kernel is compiled again.
        shutil.copytree(ROOT / part, folder.path / part)
    pages = HERE / "extending"
    files = {
        f.relative_to(pages).with_suffix(""): f.read_text("utf-8") for f in pages.rglob("*.txt")
    }
    assert len(files) == 5
    for name, text in (files | MORE).items():
        (folder.path / name).parent.mkdir(parents=True, exist_ok=True)
        (folder.path / name).write_text(text, "utf-8")
    folder.environment["PYTHONPATH"] = os.pathsep.join([str(folder.path / "src"), str(folder.path)])
    return folder


@pytest.fixture(scope="module")
def swept(checkout):
    sweeps = "+sweep=mine,keys,orders,refined,line"
    checkout.pipeline(sweeps, "algorithms.averaged.memory=0.6", status=1)  # as one cell fails
    return checkout


def test_the_pages_sweep(swept):
    (table,) = swept.path.glob("outputs/*/mine.csv")
    rows = swept.rows(table)
    assert [(row["law"], row["n"], row["algorithm"]) for row in rows] == [
        (law, n, algorithm)
        for law in ("nonlinear", "cubic")
        for n in ("20", "40")
        for algorithm in ("PS", "averaged")
    ]
    assert {(row["samples"], row["noise"]) for row in rows} == {("10000", "0.01")}
    assert all(float(row["err_h1"]) < 0.1 for row in rows)
    assert "My solver on two laws" in table.with_suffix(".md").read_text("utf-8")


def test_the_pages_settings_come_from_its_files_or_the_command_line(swept):
    runs = swept.runs(
        "mine", filter_string="params.algorithm = 'averaged' and params.law = 'cubic'"
    )
    settings = {(run.data.params["solver.memory"], run.data.params["law.growth"]) for run in runs}
    assert settings == {("0.6", "0.2")}
    config = yaml.safe_load(swept.pipeline("+sweep=mine", "laws.cubic.growth=0.5", "--cfg").stdout)
    assert config["algorithms"]["averaged"]["memory"] == 0.3
    assert config["laws"]["cubic"]["growth"] == 0.5


def test_the_pages_solver_in_a_problem_file(checkout):
    shutil.copytree(HERE / "problems", checkout.path / "problems")
    text = (HERE / "problems/solver_pg.yaml").read_text("utf-8").partition("solver:")[0]
    summaries = []
    for solver in ("averaged", "{name: averaged, memory: 0, metric: 1}"):
        (checkout.path / "problems/mine.yaml").write_text(f"{text}solver: {solver}\n", "utf-8")
        checkout.ddflux("solve", "problems/mine.yaml")
        summaries.append(json.loads(checkout.files("result")["summary.json"]))
    pg = json.loads((HERE / "problems/solver_pg.summary.json").read_text("utf-8"))
    assert [summary["solver"] for summary in summaries] == ["averaged"] * 2
    assert summaries[0]["probes"] == pytest.approx(pg["probes"], abs=0.1)
    assert summaries[1]["probes"] == pytest.approx(pg["probes"])  # with no memory, it is PG


def test_the_keys_of_a_sweep_and_a_solvers_notes(swept):
    (table,) = swept.path.glob("outputs/*/named.csv")
    rows = swept.rows(table)
    assert list(rows[0])[:3] == ["objective", "n", "total"]
    axes = ("n", "samples", "element", "algorithm", "total", "status")
    assert [tuple(row[axis] for axis in axes) for row in rows] == [
        ("2", "20", "P0xP1", "noting", "4.5", "finished"),
        ("3", "45", "RT0xP1", "noting", "4.5", "finished"),
        ("3", "45", "RT0xP1", "failing", "", "failed"),
    ]
    readable = table.with_suffix(".md").read_text("utf-8")
    assert "Each key of a sweep" in readable
    assert "1.23e+00" in readable
    run = swept.runs("keys", filter_string="attributes.status = 'FINISHED'")[0]
    history = swept.client().get_metric_history(run.info.run_id, "total")
    assert sorted(metric.value for metric in history) == [0.5, 4.5]


def test_each_kind_of_sweep_goes_to_results_as_it_stands(swept):
    assert float(swept.rows("results/orders.csv")[-1]["pg_eoc_h1"]) > 0
    assert float(swept.rows("results/refined.csv")[-1]["hausdorff"]) > 0
    assert [row["k"] for row in swept.rows("results/line.csv")] == ["3", "3"]


def test_a_solvers_own_check_is_a_wrong_value(checkout):
    refused = checkout.pipeline("+sweep=keys", "algorithms.noting.label=wrong", status=2)
    assert "That label is wrong." in refused.stderr
