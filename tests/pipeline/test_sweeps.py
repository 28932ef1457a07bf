import json
import os
from pathlib import Path

import pandas as pd
import pytest

from pipeline.paper.comparison import PAPER
from sweeping import SMALL, SMALL_CELLS


def test_a_sweep_writes_its_tables_and_logs_each_job(folder, capsys):
    assert folder.run("+sweep=fourier", "algorithm=[PG,PS,DR1,DR2]", "output=out") == 0
    said = capsys.readouterr().out
    assert "Agrees with the paper in all 16 judged figures" in said
    assert "/runs?workflowType=machine_learning" in said
    table, paper = folder.table("out/table1_fourier.csv"), pd.read_csv(PAPER / "table1_fourier.csv")
    assert list(table.columns[:9]) == list(paper.columns)
    assert {"gamma", "seed", "element", "law", "outliers", "err_flux"} < set(table.columns)
    assert "1.281e-02 | 1.731e-02 | 7.973e-02" in Path("out/table1_fourier.md").read_text()
    assert r"99 &" in Path("out/table1_fourier.tex").read_text()
    assert json.loads(Path("out/metrics/fourier.json").read_text())["differing"] == 0
    assert not Path("results").exists()

    client, runs = folder.client(), {r.data.params["algorithm"]: r for r in folder.runs("fourier")}
    assert len(folder.runs("fourier")) == 4
    for row in table.itertuples():
        run = runs[row.algorithm]
        assert run.data.params["samples"] == "11025"
        assert run.data.metrics["objective"] == pytest.approx(row.objective, rel=1e-13)
        assert run.data.metrics["err_h1"] == pytest.approx(row.err_h1, rel=1e-13)
        assert len(client.get_metric_history(run.info.run_id, "objective")) == row.iterations
        assert run.data.tags["code_version"]
    (variant,) = client.list_artifacts(runs["DR2"].info.run_id, "tables")
    stored = client.list_artifacts(runs["DR2"].info.run_id, variant.path)
    assert "table1_fourier.csv" in {Path(file.path).name for file in stored}


def test_a_job_depends_on_no_other_and_only_the_first_pays_for_set_up(folder):
    folder.run(*SMALL)
    whole, paid = folder.numbers(), folder.table()["setup_seconds"]
    assert (paid[::4] > 0).all()
    assert (paid[-3:] == 0).all()
    folder.run(
        SMALL[0], "n=8", "samples=500", "noise=0", "algorithm=[DR2,PS]", "output=out", "fresh=true"
    )
    alone = folder.numbers().set_index("algorithm").sort_index()
    expected = whole.query("n == 8 and noise == 0").set_index("algorithm").loc[alone.index]
    pd.testing.assert_frame_equal(alone, expected, check_exact=True)


def test_finished_jobs_are_reused_until_fresh_or_a_changed_setting(folder):
    folder.run(*SMALL)
    first = folder.table()
    folder.run(*SMALL)
    pd.testing.assert_frame_equal(folder.table(), first)
    folder.run(*SMALL, "fresh=true")
    assert (folder.table()["seconds"] != first["seconds"]).all()
    folder.assert_one_finished_run_a_cell(SMALL_CELLS)
    folder.run(*SMALL, "algorithms.DR1.patience=3")
    has_changed = folder.table()["iterations"] != first["iterations"]
    assert list(has_changed) == list(first["algorithm"] == "DR1")


def test_damaged_or_deleted_state_is_made_again(folder):
    folder.run(*SMALL)
    first, client = folder.numbers(), folder.client()
    for file in [*Path(".ddflux/cells").iterdir(), *Path(".ddflux/data").glob("*/*")][::2]:
        file.write_bytes(file.read_bytes()[:40])
    client.delete_experiment(client.get_experiment_by_name("nonlinear").experiment_id)
    assert folder.run(*SMALL) == 0
    pd.testing.assert_frame_equal(folder.numbers(), first)
    folder.assert_one_finished_run_a_cell(SMALL_CELLS)


def test_a_failed_job_is_marked_and_the_rest_still_run(folder, capsys):
    too_large = ["+sweep=fourier", "n=120", "algorithm=[LS-exact,PG]", "output=out"]
    for _ in range(2):
        assert folder.run(*too_large) == 1
        assert "1 of 2 cells FAILED" in capsys.readouterr().err
        assert sorted(run.info.status for run in folder.runs("fourier")) == ["FAILED", "FINISHED"]
    table = folder.table("out/table1_fourier.csv")
    assert list(table["status"]) == ["failed", "finished"]
    assert list(table["objective"].isna()) == [True, False]


@pytest.mark.parametrize("unbuffered", ["", "1"])
def test_a_closed_pipe_does_not_hide_a_failed_sweep(folder, unbuffered):
    reader, writer = os.pipe()
    os.close(reader)
    too_large = ["+sweep=fourier", "n=120", "algorithm=LS-exact", "output=out"]
    environment = os.environ | {"PYTHONUNBUFFERED": unbuffered}
    process = folder.start(*too_large, stdout=writer, env=environment)
    os.close(writer)
    assert process.wait() == 1
    assert "FAILED" in process.output()
    assert "Traceback" not in process.output()


def test_seeds_give_means_and_spreads(folder):
    arguments = [
        "+sweep=nonlinear",
        "n=6",
        "samples=300",
        "noise=0",
        "algorithm=[PG,PS]",
        "output=out",
    ]
    folder.run(*arguments, "seed=[1,2,3]")
    pg = folder.table().query("algorithm == 'PG'")["objective"]
    summary = folder.table("out/table3_nonlinear_summary.csv").set_index("algorithm")
    assert pg.nunique() == summary.loc["PG", "seeds"] == 3
    assert summary.loc["PG", "objective_mean"] == pytest.approx(pg.mean())
    assert summary.loc["PG", "objective_std"] == pytest.approx(pg.std())
    assert "±" in Path("out/table3_nonlinear.md").read_text("utf-8")
    folder.run(*arguments)
    assert not Path("out/table3_nonlinear_summary.csv").exists()


def test_table_4_has_a_row_for_each_mesh_and_seed(folder):
    folder.run("+sweep=eoc", "n=[24,12]", "samples=20000", "seed=[1,2]", "output=out")
    table, paper = folder.table("out/table4_eoc.csv"), pd.read_csv(PAPER / "table4_eoc.csv")
    assert list(table.columns[:9]) == list(paper.columns)
    assert list(zip(table["n"], table["seed"], strict=True)) == [(12, 1), (24, 1), (12, 2), (24, 2)]
    assert list(table["ps_eoc_h1"].isna()) == [True, False] * 2
    assert table["ps_eoc_h1"][1] == pytest.approx(1, abs=0.05)
    assert table["fe_eoc_l2"][3] == pytest.approx(2, abs=0.1)


def test_a_solver_off_the_samples_is_scored_on_its_nearest_samples(folder):
    folder.run(SMALL[0], "n=20", "samples=2000", "noise=0", "algorithm=[PS,manifold]", "output=out")
    ps, manifold = folder.table().itertuples()
    assert manifold.err_h1 < ps.err_h1
    assert ps.objective < manifold.objective < 2 * ps.objective


def test_the_studies_and_their_report(folder):
    for sweep in (
        ["+sweep=elements", "n=[4,16]", "samples=20000"],
        ["+sweep=conformity", "sweep.k=[1,16,256]"],
        ["+sweep=convergence", "n=[5,10,20]"],
        ["+sweep=stepsize", "n=6", "gamma=[1,1.4]", "seed=[1,2]"],
        ["+sweep=nonlinear", "n=[4,6]", "samples=[300,900]", "noise=[0.1,0]", "seed=[1,2]"],
        ["+sweep=frontier", "n=6", "samples=900", "noise=0", "law=nonlinear", "outliers=0"],
    ):
        assert folder.run(*sweep, "output=out") == 0
    for name, columns in {
        "elements": "element,n,objective,err_l2,err_h1,err_div",
        "conformity": "space,k,distance",
        "convergence": "n,samples,hausdorff,objective,err_h1",
        "frontier": "n,samples,noise,algorithm,objective,err_l2,err_h1,iterations,seconds",
    }.items():
        assert Path(f"out/{name}.csv").read_text().startswith(columns)
    elements = folder.table("out/elements.csv")
    assert list(elements["err_div"].isna()) == list(elements["element"] == "P0xP1")

    Path("out/README.md").write_text("my own notes")
    assert folder.run("stage=report", "output=out") == 0
    page, figures = Path("out/report.html").read_text("utf-8"), list(Path("out/figures").iterdir())
    assert page.count("data:image/png") == len(figures) / 2 == 9  # as PNG and as PDF
    assert "http" not in page.split("base64")[0]
    assert Path("out/README.md").read_text() == "my own notes"
    index = Path("out/report.md").read_text("utf-8")
    assert "approaches the true equilibrium set | met" in index
    assert "fall at each step | met" in index
    assert "PS has the lowest objective | holds" in index
    assert "auto against manifold: H¹ error, L² error and time | reported" in index
    (run,) = folder.runs("report")
    assert len(folder.client().list_artifacts(run.info.run_id, "figures")) == 18
