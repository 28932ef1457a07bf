"""Opening MLflow's store, and asking it with due patience."""

import logging
import os
import sqlite3
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any, TypeVar

from filelock import FileLock
from mlflow import MlflowClient
from mlflow.entities import Experiment, Run
from mlflow.store.db.utils import _initialize_tables
from mlflow.store.tracking.sqlalchemy_store import SqlAlchemyStore
from sqlalchemy import NullPool, create_engine, inspect

from ddflux.core.errors import DdfluxError, InputError
from ddflux.core.files import replacing
from pipeline.track.address import Address, sqlite_uri
from pipeline.track.failures import explained, is_busy, is_silence
from pipeline.track.moving import follow_folder
from pipeline.workspace import ARTIFACTS, STATE, make_ignored

T = TypeVar("T")

# Seconds. A server that has never answered is probably not there, and gets two short tries.
FIRST_WAIT, PATIENCE = 6, 60
FIRST_PAUSE, LONGEST_PAUSE = 0.25, 4
PAGE_SIZE = 1000


class Connection:
    def __init__(self, is_reading: bool = False) -> None:
        """One that `is_reading` makes no store and no folder."""
        self.address = Address()
        self._has_answered = False
        if is_reading:
            self.client = self.ask(self._open_existing)
        else:
            make_ignored(STATE)
            self.lock = FileLock(STATE / "mlflow.lock")  # among this folder's sweeps
            with self.lock:
                self.client = self.ask(self._open)
        self._has_answered = False  # making a client sends nothing to a server

    def ask(self, request: Callable[..., T], *arguments: Any, **options: Any) -> T:
        """The result of a request that is safe to repeat, or a TrackingError that explains it."""
        deadline = time.monotonic() + PATIENCE
        for attempt in count():
            try:
                with _quietly(PATIENCE if self._has_answered else FIRST_WAIT):
                    result = request(*arguments, **options)
            except DdfluxError:
                raise
            except Exception as error:  # each driver of a database or a bucket has its own kinds
                self._has_answered |= is_busy(error)
                has_time = self._has_answered and time.monotonic() < deadline
                if not (is_busy(error) or is_silence(error)) or (attempt and not has_time):
                    raise explained(error, self.address) from error
                time.sleep(min(FIRST_PAUSE * 2**attempt, LONGEST_PAUSE))
            else:
                break
        self._has_answered = True
        return result

    def experiments(self) -> Iterator[Experiment]:
        return self._pages(self.client.search_experiments)

    def runs(self, experiments: list[str], condition: str = "") -> Iterator[Run]:
        """The active runs, the latest first."""
        return self._pages(partial(self.client.search_runs, experiments, condition))

    def _pages(self, search: Callable[..., Any]) -> Iterator[Any]:
        token = None
        while True:
            page = self.ask(search, max_results=PAGE_SIZE, page_token=token)
            yield from page
            if not (token := page.token):
                return

    def _open(self) -> MlflowClient:
        file = self.address.file
        if file is not None and not _has_content(file):
            _create_database(file)
        self._has_tables()  # MLflow would try a database that is down for minutes
        client = self._client()
        if file is not None:
            follow_folder(file)
        return client

    def _open_existing(self) -> MlflowClient:
        file = self.address.file
        if (file is not None and not _has_content(file)) or not self._has_tables():
            raise InputError(
                f"There are no runs in {file or self.address.public_uri}. Go to the folder in "
                "which the sweep ran, or set MLFLOW_TRACKING_URI as it was then."
            )
        client = self._client()
        if file is not None and ARTIFACTS.is_dir():
            with suppress(OSError, sqlite3.OperationalError):  # the folder may be read-only
                follow_folder(file)
        return client

    def _has_tables(self) -> bool:
        if self.address.scheme not in ("sqlite", "postgresql", "mysql", "mssql"):
            return True
        if self.address.scheme == "sqlite" and self.address.file is None:
            raise ValueError("Invalid SQLite URL")  # or one in memory, which would keep nothing
        return inspect(create_engine(self.address.uri, poolclass=NullPool)).has_table("runs")

    def _client(self) -> MlflowClient:
        # MLflow's open connections may be to a file that has since been moved or deleted.
        if (engine := SqlAlchemyStore._engine_map.get(self.address.uri)) is not None:
            engine.dispose()
        return MlflowClient(self.address.uri)


@contextmanager
def _quietly(timeout: int) -> Iterator[None]:
    """Without MLflow's own retries and tracebacks. A notebook's later calls get them back."""
    settings = {
        "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "0",
        "MLFLOW_HTTP_REQUEST_TIMEOUT": str(timeout),
        "MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT": "true",
    }
    added = {name: value for name, value in settings.items() if name not in os.environ}
    logger = logging.getLogger("mlflow.store.db.utils")
    was_disabled, logger.disabled = logger.disabled, True
    os.environ.update(added)
    try:
        yield
    finally:
        logger.disabled = was_disabled
        for name in added:
            os.environ.pop(name, None)


def _has_content(file: Path) -> bool:
    return file.exists() and file.stat().st_size > 0


def _create_database(file: Path) -> None:
    # Creating the tables takes seconds, and a store that is cut off half way never opens again.
    with replacing(file) as draft:
        _initialize_tables(create_engine(sqlite_uri(draft), poolclass=NullPool))
