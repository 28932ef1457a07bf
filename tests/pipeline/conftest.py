import os
import shutil

import pytest

from pipeline.track.connection import Connection
from sweeping import Folder


@pytest.fixture(scope="session")
def empty_store(tmp_path_factory):
    """MLflow takes seconds to create its tables, so the tests copy them."""
    folder = tmp_path_factory.mktemp("store")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        patch.delenv("MLFLOW_TRACKING_URI", raising=False)
        Connection()
    return folder / "mlflow.db"


@pytest.fixture
def bare(tmp_path, monkeypatch):
    """An empty working directory."""
    monkeypatch.chdir(tmp_path)
    for name in [name for name in os.environ if name.startswith("MLFLOW_TRACKING")]:
        monkeypatch.delenv(name)
    folder = Folder(tmp_path)
    yield folder
    folder.end_processes()


@pytest.fixture
def folder(bare, empty_store):
    shutil.copy(empty_store, bare.path)
    return bare
