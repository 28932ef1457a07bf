"""A folder in which the release ran some sweeps, opened by today's code."""

import gzip
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

HERE = Path(__file__).parent
USER = {"LOGNAME": "someone"}  # the owner of the stored runs, who alone could lose them
TABLES = ["table1_fourier", "table2_stepsize", "table4_eoc", "convergence", "conformity"]


def restore(folder):
    for file in (file for file in (HERE / "workspace").rglob("*") if file.is_file()):
        target = folder / file.relative_to(HERE / "workspace").as_posix().replace("dot-", ".")
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(file, target)
    dump = gzip.decompress((HERE / "mlflow.sql.gz").read_bytes()).decode()
    dump = dump.replace("@FOLDER_URI@", folder.as_uri()).replace("@FOLDER@", str(folder))
    with closing(sqlite3.connect(folder / "mlflow.db")) as database:
        database.executescript(dump)


def stored_runs(folder):
    """Read by SQL, so that no later MLflow has touched the store before the pipeline does."""
    with closing(sqlite3.connect(folder / "mlflow.db")) as database:

        def select(what, run):
            return database.execute(f"SELECT {what} WHERE run_uuid = ?", [run]).fetchall()

        return {
            run: {
                "experiment": experiment,
                "params": dict(select("key, value FROM params", run)),
                "tags": dict(select("key, value FROM tags", run)),
                "metrics": sorted(select("key, step, value FROM metrics", run)),
            }
            for run, experiment in database.execute(
                "SELECT run_uuid, e.name FROM runs JOIN experiments e USING (experiment_id)"
            ).fetchall()
        }


@pytest.fixture(scope="module")
def workspace(new_folder):
    folder = new_folder()
    restore(folder.path)
    folder.old_runs = stored_runs(folder.path)
    folder.old_files = {name: folder.files(name) for name in (".ddflux/cells", "old", "mlruns")}
    axes = ["n=[2,4]", "samples=81", "algorithm=[PS,DR2]"]  # as the release was given them
    folder.pipeline("+sweep=fourier", *axes, "output=new", **USER)
    folder.pipeline("stage=report", "output=old", **USER)
    return folder


def test_the_same_sweep_gives_the_same_table(workspace):
    new, old = (workspace.rows(f"{name}/table1_fourier.csv") for name in ("new", "old"))
    for row, before in zip(new, old, strict=True):
        assert set(row) >= set(before)
        for name in ("n", "samples", "algorithm", "law", "status"):
            assert row[name] == before[name]
        # So coarse a grid has ties between samples, which rounding decides.
        assert float(row["objective"]) == pytest.approx(float(before["objective"]), rel=0.05)


@pytest.mark.parametrize("name", [".ddflux/cells", "old", "mlruns"])
def test_old_files_stay_byte_for_byte(workspace, name):
    old, now = workspace.old_files[name], workspace.files(name)
    assert len(old) > 10
    assert [path for path in old if now.get(path) != old[path]] == []


def test_old_runs_stay_whole(workspace):
    client = workspace.client()
    assert len(workspace.old_runs) == 22
    for run_id, old in workspace.old_runs.items():
        run = client.get_run(run_id)
        assert (run.info.status, run.info.lifecycle_stage) == ("FINISHED", "active")
        assert client.get_experiment(run.info.experiment_id).name == old["experiment"]
        assert run.data.params == old["params"]
        assert run.data.tags.items() >= old["tags"].items()
        histories = (client.get_metric_history(run_id, key) for key in run.data.metrics)
        assert sorted((m.key, m.step, m.value) for h in histories for m in h) == old["metrics"]


def test_old_artifacts_can_be_fetched(workspace, tmp_path):
    for run_id, old in workspace.old_runs.items():
        if "has_tables" in old["tags"]:
            workspace.client().download_artifacts(run_id, "tables", str(tmp_path))
    for table in TABLES:
        (fetched,) = tmp_path.rglob(f"{table}.csv")
        assert fetched.read_bytes() == workspace.old_files["old"][f"{table}.csv"]


def test_the_report_reads_the_old_tables(workspace):
    files = workspace.files("old")
    page = files["report.html"].decode()
    # One figure from each table, in the order of TABLES.
    for figure in ("4.474e-01", "1.596e+01", "7.690e-01", "1.651e+01", "1.152e-02"):
        assert figure in page
    assert all(table in files["README.md"].decode() for table in TABLES)
    assert any(name.startswith("figures/") for name in files)
    (run,) = workspace.runs("report")
    assert workspace.client().list_artifacts(run.info.run_id)
