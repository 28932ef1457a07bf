"""A folder that is moved or copied takes its artifacts along."""

import gzip
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from pipeline.track.connection import Connection
from pipeline.track.load import load_runs
from pipeline.track.moving import local_path
from pipeline.track.runs import Tracker
from tracking import TAGS, Cell, record

RELEASE = Path(__file__).parents[1] / "release"


@pytest.fixture
def places(bare, empty_store, monkeypatch):
    old, new = bare.path / "old %41", bare.path / "new #ä"
    old.mkdir()
    shutil.copy(empty_store, old)
    monkeypatch.chdir(old)
    return old, new


def sweep(k):
    tracker = Tracker("study")
    Path("table.csv").write_text(str(k))
    tracker.attach_tables(tracker.log(Cell(k), record(), TAGS), [Path("table.csv")], "tables")


def tables(folder):
    """The tables that the runs point to, if they are in this folder."""
    client = Connection(is_reading=True).client
    runs = client.search_runs([client.get_experiment_by_name("study").experiment_id])
    files = [local_path(run.info.artifact_uri) / "tables/table.csv" for run in runs]
    return sorted(file.read_text() for file in files if file.is_relative_to(folder))


@pytest.mark.parametrize("uri", ["", "sqlite:///mlflow.db", "sqlite:///../mlflow.db"])
def test_a_moved_folder_gets_all_files(places, empty_store, monkeypatch, uri):
    old, new = places
    shutil.copy(empty_store, old.parent)
    monkeypatch.setenv("MLFLOW_TRACKING_URI", uri)
    sweep(1)
    old.rename(new)
    sweep(2)
    assert not old.exists()
    assert tables(new) == ["1", "2"]


def test_a_copy_leaves_the_original_alone_and_fetches_what_it_lacks(places, monkeypatch):
    old, new = places
    sweep(1)
    shutil.copytree(old, new, ignore=shutil.ignore_patterns("tables"))
    before = sorted(old.rglob("*"))
    monkeypatch.chdir(new)
    sweep(2)
    assert tables(new) == ["1", "2"]
    assert sorted(old.rglob("*")) == before


def test_a_place_that_the_user_chose_stays(places):
    old, new = places
    chosen = old.parent / "big/mlruns/study"
    Connection().client.create_experiment("study", chosen.as_uri(), {"mlflow.experimentKind": "x"})
    Tracker("other")
    sweep(1)
    old.rename(new)
    sweep(2)
    assert tables(chosen) == ["1", "2"]


def test_folders_that_share_a_database_keep_their_own_artifacts(places, monkeypatch):
    old, new = places
    monkeypatch.setenv("MLFLOW_TRACKING_URI", "sqlite:///../mlflow.db")
    shutil.move("mlflow.db", old.parent)
    sweep(1)
    shutil.copytree(old, new)
    monkeypatch.chdir(new)
    Tracker("study")
    assert tables(old) == ["1"]


def test_the_releases_store_follows_when_it_is_only_read(bare):
    shutil.copytree(RELEASE / "workspace/mlruns", "mlruns")
    gone = bare.path / "gone"
    dump = gzip.decompress((RELEASE / "mlflow.sql.gz").read_bytes()).decode()
    with closing(sqlite3.connect("mlflow.db")) as database:
        dump = dump.replace("@FOLDER_URI@", gone.as_uri()).replace("@FOLDER@", str(gone))
        database.executescript(dump)
    (run,) = load_runs("fourier").query("has_tables == 'true'")["run_id"]
    uri = bare.client().get_run(run).info.artifact_uri
    assert list(local_path(uri).rglob("table1_fourier.csv"))
    assert not gone.exists()
