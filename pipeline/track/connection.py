"""Opening MLflow's store: the embedded database, or whatever MLFLOW_TRACKING_URI names."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from urllib.parse import quote

from filelock import FileLock
from mlflow import MlflowClient
from mlflow.exceptions import MlflowException
from mlflow.store.db.utils import _initialize_tables
from requests import RequestException
from sqlalchemy import create_engine
from sqlalchemy.exc import SQLAlchemyError

from ddflux.core.errors import DdfluxError
from ddflux.core.files import replacing
from pipeline.workspace import ARTIFACTS, DATABASE, STATE, make_ignored

UI_PORT = 5000
# MLflow's own defaults try a dead server for minutes.
_IMPATIENCE = {
    "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "1",
    "MLFLOW_HTTP_REQUEST_BACKOFF_FACTOR": "0",
    "MLFLOW_HTTP_REQUEST_BACKOFF_JITTER": "0",
    "MLFLOW_HTTP_REQUEST_TIMEOUT": "6",
}


class TrackingError(DdfluxError):
    """MLflow's store cannot be reached or written."""


class Connection:
    def __init__(self) -> None:
        for name, value in _IMPATIENCE.items():
            os.environ.setdefault(name, value)
        given = os.environ.get("MLFLOW_TRACKING_URI", "").strip()
        self.is_embedded = not given
        self.uri = given or _sqlite_uri(str(DATABASE.resolve()))
        self.public_uri = re.sub(r"//[^/@]*@", "//", self.uri)
        self.is_server = self.uri.startswith(("http://", "https://"))
        make_ignored(STATE)
        self._lock = FileLock(STATE / "mlflow.lock")
        with self.exclusive():
            if self.is_embedded and not (DATABASE.exists() and DATABASE.stat().st_size):
                _create_database()
            self.client = MlflowClient(self.uri)

    @contextmanager
    def exclusive(self) -> Iterator[None]:
        """Sole use of the store among this folder's sweeps, with its failures explained."""
        try:
            with self._lock:
                yield
        except (MlflowException, RequestException, SQLAlchemyError) as error:
            cause = re.sub(r"//[^/@\s]*@", "//", str(error).strip().splitlines()[0])
            if self.is_server and re.search("Max retries|timeout|timed out", cause, re.IGNORECASE):
                cause = "it does not answer"
            remedy = (
                f"If it is damaged, move {DATABASE} away"
                if self.is_embedded
                else "Check the server and MLFLOW_TRACKING_URI, or unset that to use mlflow.db"
            )
            raise TrackingError(
                f"MLflow's store at {self.public_uri} failed: {cause.rstrip('.')}. {remedy}. "
                "Finished cells are kept, and the same command logs them."
            ) from None

    def experiment(self, name: str) -> str:
        with self.exclusive():
            found = self.client.get_experiment_by_name(name)
            if found is None:
                location = None
                if not self.is_server:
                    make_ignored(ARTIFACTS)
                    location = (ARTIFACTS / name).resolve().as_uri()
                kind = {"mlflow.experimentKind": "custom_model_development"}
                return str(self.client.create_experiment(name, location, kind))
            if found.lifecycle_stage == "deleted":  # its name stays taken
                self.client.restore_experiment(found.experiment_id)
            return str(found.experiment_id)

    def link(self, experiment: str, run: str | None = None, port: int = UI_PORT) -> str:
        """The page of an experiment's runs, or of one run's artifacts."""
        site = self.public_uri.rstrip("/") if self.is_server else f"http://127.0.0.1:{port}"
        page = "runs" if run is None else f"runs/{run}/artifacts"
        return f"{site}/#/experiments/{experiment}/{page}?workflowType=machine_learning"


def _sqlite_uri(path: str) -> str:
    return f"sqlite:///{path.replace('%', quote('%')).replace('?', quote('?'))}"


def _create_database() -> None:
    # Creating the tables takes seconds, and a store that is cut off half way never opens again.
    with replacing(DATABASE) as draft:
        engine = create_engine(_sqlite_uri(str(draft.resolve())))
        _initialize_tables(engine)
        engine.dispose()
