"""Settings as axes, searches, commands and the calls from Python."""

import shlex
import shutil
from pathlib import Path

import numpy as np
import pytest
import yaml

import ddflux as dd
import pipeline
from pipeline.config.arguments import parse_arguments
from pipeline.config.overrides import arguments_for, read_value
from pipeline.config.plan import make_plan

ONE = ["n=4", "samples=300", "noise=0.1"]
QUICK = {"n": 4, "samples": 300, "noise": 0.1, "figures": False}
PLATE = Path(__file__).parents[2] / "examples" / "plate"


def test_a_setting_is_an_axis_of_its_own_solver_alone(bare):
    lists = ["algorithms.PS.cut=[0.8,0.9]", "algorithms.dr1.Patience=range(10,40,10)"]
    jobs = make_plan("nonlinear", [*ONE, *lists]).jobs
    assert [job.algorithm.name for job in jobs] == ["PG", "PS", "PS", *["DR1"] * 3, "DR2"]
    assert [job.axes().get("algorithms.PS.cut") for job in jobs[:4]] == [None, 0.8, 0.9, None]
    assert [job.algorithm.build().patience for job in jobs[3:]] == [10, 20, 30, 50]
    assert jobs[1].run_name.startswith("PS cut=0.8 n4")
    assert jobs[2].key == make_plan("nonlinear", [*ONE, "algorithm=PS"]).jobs[0].key


def test_which_of_an_axis_and_a_setting_counts(bare, capsys):
    def setting(name, *overrides):
        jobs = make_plan("nonlinear", [*ONE, *overrides]).jobs
        return [job.algorithm.settings[name] for job in jobs]

    assert setting("gamma", "algorithm=PS", "algorithms.PS.gamma=[1.1,1.2]") == [1.1, 1.2]
    assert setting("gamma", "algorithm=LS-PS", "algorithms.LS-PS.gamma=${algorithms.PS.cut}") == [
        0.9
    ]
    assert setting("seed", "algorithm=anneal", "seed=3") == [3]
    assert capsys.readouterr().err == ""
    assert setting("seed", "algorithm=anneal", "seed=3", "algorithms.anneal.seed=[5,60]") == [5, 60]
    assert "is the solver's seed" in capsys.readouterr().err
    assert setting("gamma", "algorithm=PS", "algorithms.PS.gamma=1.1", "gamma=1.5") == [1.5]
    assert "the axis gamma replaces it" in capsys.readouterr().err
    setting("gamma", "algorithm=PS", "algorithms.DR1.patience=5")
    assert "no cell of this sweep uses algorithms.DR1" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("sweep", "overrides"),
    [
        ("frontier", [*ONE, "outliers=0", "law=fourier", "algorithm=[FE,regression,anneal]"]),
        ("convergence", ["n=[2,3]", "algorithms.PS.cut=[0.7,2e-2]", "workers=2", "output=a b"]),
        (
            "nonlinear",
            [*ONE, "algorithms.PS.gamma=1.25", "domain=cube", "algorithms.PG.solver=DR1"],
        ),
        ("problem", ["problem=my plate/problem.yaml", "set.boundaries.left.value=[4,'2*x']"]),
    ],
)
def test_a_jobs_command_gives_that_job_alone(bare, sweep, overrides):
    shutil.copytree(PLATE, "my plate")
    plan = make_plan(sweep, overrides)
    assert len(plan.jobs) > 1
    for job in plan.jobs:
        request = parse_arguments(shlex.split(plan.command(job))[3:])
        again = make_plan(request.sweeps[0], request)
        assert [(each.key, each.axes()) for each in again.jobs] == [(job.key, job.axes())]
        assert (again.config.fresh, again.config.workers, again.config.output) == (True, 1, None)


@pytest.mark.parametrize("value", ["a b", "1e3", "null", 'it\'s "so"', "a,b\\", 1e-7, True, None])
def test_a_value_is_read_as_it_was_spelt(value):
    (argument,) = arguments_for("algorithms.x.y", [value])
    assert read_value(*argument.split("=", 1)) == [value]


def test_two_calls_run_a_sweep_and_load_its_runs(folder):
    settings = {"PS": {"cut": np.array([0.8, 0.9])}}
    keys = {"algorithm": ("PG", "PS"), "output": Path("a, b"), "experiment": "my study"}
    table = pipeline.run_sweep("nonlinear", algorithms=settings, **keys, **QUICK)
    written = folder.table("a, b/table3_nonlinear.csv")
    assert list(table.columns) == list(written.columns)
    assert list(table["objective"]) == pytest.approx(list(written["objective"]))
    config = yaml.safe_load(Path("a, b/config.yaml").read_text("utf-8"))
    assert config["algorithms"]["PS"] == {"solver": "PS", "gamma": 1.4, "cut": [0.8, 0.9]}

    runs = pipeline.load_runs("my study")
    assert sorted(runs["objective"]) == pytest.approx(sorted(table["objective"]))
    assert sorted(runs["algorithms.PS.cut"].dropna()) == [0.8, 0.9]
    assert runs["command"].str.startswith("python -m pipeline +sweep=nonlinear").all()
    with pytest.raises(dd.InputError, match="cannot be a value"):
        pipeline.run_sweep("nonlinear", algorithm=dd.PS())


def test_a_search_has_a_row_and_a_run_for_each_trial_and_goes_on_from_them(folder):
    def search(trials):
        keys = {"algorithm": ["PG", "PS"], "gamma": "interval(0.05,1.5)", "trials": trials}
        return pipeline.run_sweep("nonlinear", minimize="objective", **keys, **QUICK)

    first = search(3)
    assert list(first["algorithm"]) == ["PG", "PS", "PS", "PS"]
    assert list(first["trial"].dropna()) == [1, 2, 3]
    longer = search(14)
    assert longer[:4].equals(first)  # the timings too
    assert len(folder.runs()) == len(folder.finished_cells()) == len(longer) == 15
    assert longer["gamma"].dropna().between(0.05, 1.5).all()
    assert longer["objective"][11:].median() < longer["objective"][1:11].median()


def test_a_search_takes_whole_settings_seeds_and_either_direction(folder):
    keys = ["algorithm=DR1", "algorithms.DR1.patience=tag(log,interval(1,40))", "seed=[1,2]"]
    table = pipeline.run_sweep("nonlinear", *keys, trials=2, maximize="Iterations", **QUICK)
    assert table[["trial", "seed"]].to_numpy().tolist() == [[1, 1], [1, 2], [2, 1], [2, 2]]
    assert (table["algorithms.DR1.patience"] % 1 == 0).all()
    with pytest.raises(dd.InputError, match="Did you mean 'err_h1'"):
        pipeline.run_sweep("nonlinear", *keys, trials=2, minimize="err_h", **QUICK)


def test_a_problem_file_is_swept_resumed_and_tracked_with_its_report(folder, capsys):
    shutil.copytree(PLATE, "plate")
    command = ["+sweep=problem", "problem=plate/problem.yaml", "output=out", "figures=false"]
    command += ["set.boundaries.left.value=[2000,60]"]
    Path("out").mkdir()
    Path("out/config.yaml").write_text("mine")
    assert folder.run(*command) == 0
    assert "outside_range" in capsys.readouterr().out
    assert Path("out/config.yaml").read_text() == "mine"
    table = folder.table("out/problem.csv")
    assert list(table["boundaries.left.value"]) == [2000, 60]
    alone = dd.solve_file("plate/problem.yaml", overrides={"boundaries.left.value": 60})
    assert table["inflow.left"][1] == pytest.approx(alone.inflow["left"])
    for run in folder.runs("problem"):
        assert "report.html" in [
            each.path for each in folder.client().list_artifacts(run.info.run_id)
        ]
    assert folder.run(*command) == 0
    assert "2 of 2 cells are done already" in capsys.readouterr().err
