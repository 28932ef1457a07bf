"""A store that is slow, missing, full or damaged. All servers are the tests' own, on 127.0.0.1."""

import errno
import os
import shutil
import socket
import ssl
import sys
import threading
from contextlib import contextmanager
from itertools import count
from pathlib import Path

import pytest
from sqlalchemy import Engine, event
from werkzeug.serving import make_server, make_ssl_devcert

from ddflux.core.exits import exit_status
from pipeline.track import connection
from pipeline.track.failures import TrackingError
from pipeline.track.runs import Tracker
from sweeping import free_port
from tracking import TAGS, Cell, record, statuses


@pytest.fixture(autouse=True)
def no_pauses(monkeypatch):
    monkeypatch.setattr(connection, "FIRST_PAUSE", 0)


@pytest.fixture
def mlflow_app(folder, monkeypatch):
    from mlflow.server import app, handlers
    from mlflow.store.tracking.sqlalchemy_store import SqlAlchemyStore

    store = SqlAlchemyStore(f"sqlite:///{folder.path / 'mlflow.db'}", str(folder.path / "served"))
    monkeypatch.setattr(handlers, "_tracking_store", store)
    return app


@contextmanager
def serving(app, monkeypatch, context=None):
    server = make_server("127.0.0.1", 0, app, threaded=True, ssl_context=context)
    scheme = "https" if context else "http"
    monkeypatch.setenv("MLFLOW_TRACKING_URI", f"{scheme}://127.0.0.1:{server.port}")
    thread = threading.Thread(target=server.serve_forever, args=[0.01])
    thread.start()
    try:
        yield
    finally:
        server.shutdown()
        thread.join()


def answering(status):
    def app(request, start):
        start(status, [])
        return [b"no"]

    return app


@pytest.mark.parametrize("has_done_it", [False, True])
def test_a_busy_server_costs_no_run_and_makes_no_twin(mlflow_app, monkeypatch, capsys, has_done_it):
    seen = {}

    def flaky(request, start):
        """Each kind of request fails three times."""
        if next(seen.setdefault(request["PATH_INFO"], count())) >= 3:
            return mlflow_app(request, start)
        if has_done_it:
            list(mlflow_app(request, lambda *_: None))
        return answering("503 Busy")(request, start)

    with serving(flaky, monkeypatch):
        tracker = Tracker("study")
        run = tracker.log(Cell(), record(series={"objective": [1.0, 0.5]}), TAGS)
        assert statuses(tracker, view=3) == ["FINISHED"]
        seen["/api/2.0/mlflow/metrics/get-history"] = count(3)
        assert len(tracker.client.get_metric_history(run, "objective")) == 2
    assert not capsys.readouterr().out
    assert "MLFLOW_HTTP_REQUEST_TIMEOUT" not in os.environ


def test_only_a_server_that_has_answered_is_waited_for(mlflow_app, monkeypatch):
    waits = []

    def noting(request, start):
        waits.append(int(os.environ["MLFLOW_HTTP_REQUEST_TIMEOUT"]))
        return mlflow_app(request, start)

    with serving(noting, monkeypatch):
        Tracker("study").log(Cell(), record(), TAGS)
    assert waits[0] == connection.FIRST_WAIT
    assert set(waits[1:]) == {connection.PATIENCE}

    monkeypatch.setattr(connection, "FIRST_WAIT", 1)
    with socket.create_server(("127.0.0.1", 0)) as mute:
        monkeypatch.setenv(
            "MLFLOW_TRACKING_URI", f"http://a:secret@127.0.0.1:{mute.getsockname()[1]}"
        )
        with pytest.raises(TrackingError, match=r"//127.0.0.1:\d+ failed: it does not answer"):
            Tracker("study")


def test_sweeps_of_two_folders_that_log_a_job_at_once_leave_one_run(folder, monkeypatch):
    monkeypatch.setenv("MLFLOW_TRACKING_URI", "sqlite:///mlflow.db")
    first, second = Tracker("study"), Tracker("study")
    second.connection.lock = threading.Lock()  # as it has its own in another folder
    records, log_batch = [record(), record()], first.client.log_batch

    def interrupted(*arguments, **options):
        if records:
            second.log(Cell(), records.pop(), TAGS)
        return log_batch(*arguments, **options)

    monkeypatch.setattr(first.client, "log_batch", interrupted)
    first.log(Cell(), records.pop(0), TAGS)
    assert statuses(first) == ["FINISHED"]


@pytest.mark.parametrize(
    ("status", "said"), [("503 Busy", "keeps answering.* 503"), ("401 No", "TRACKING_PASSWORD")]
)
def test_a_server_that_goes_on_refusing_is_given_up(bare, monkeypatch, status, said):
    monkeypatch.setattr(connection, "PATIENCE", 1)
    monkeypatch.setattr(connection, "FIRST_PAUSE", 1)
    with serving(answering(status), monkeypatch), pytest.raises(TrackingError, match=said):
        Tracker("study")


def test_a_certificate_error_is_named(bare, monkeypatch):
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(*make_ssl_devcert("own", host="127.0.0.1"))
    said = "certificate is not accepted .self.signed.*MLFLOW_TRACKING_SERVER_CERT_PATH"
    server = serving(answering("200 OK"), monkeypatch, context)
    with server, pytest.raises(TrackingError, match=said):
        Tracker("study")


@pytest.mark.parametrize(
    ("uri", "said"),
    [
        ("postgresql+psycopg2://a:secret@127.0.0.1:{}/db", "pip install psycopg2-binary"),
        ("mysql://a:se/c@ret@127.0.0.1:{}/db?password=secret", "pip install mysqlclient"),
        ("postgres://a:secret@127.0.0.1:{}/db", "no address of a store.*postgresql://"),
        ("127.0.0.1:{}", "no address of a store"),
        ("sqlite://runs.db", "no address of a store.*sqlite:///FILE"),
    ],
)
def test_a_missing_driver_or_a_wrong_address_is_named(bare, monkeypatch, uri, said):
    for module in ("psycopg2", "MySQLdb"):
        monkeypatch.setitem(sys.modules, module, None)
    monkeypatch.setenv("MLFLOW_TRACKING_URI", uri.format(free_port()))
    with pytest.raises(TrackingError, match=said) as raised:
        Tracker("study")
    assert "ret" not in str(raised.value)


def test_a_missing_driver_for_the_artifacts_is_named_at_the_start(folder, monkeypatch):
    for module in ("boto3", "google.cloud.storage", "azure.storage.blob"):
        monkeypatch.setitem(sys.modules, module, None)
    for location, said in {
        "s3://bucket/a": "pip install boto3",
        "gs://bucket/a": "pip install google-cloud-storage",
        "wasbs://a@b/c": "pip install azure-storage-blob",
        "mlflow-artifacts:/1": "server on which the experiment was made",
    }.items():
        folder.client().create_experiment(location, location)
        with pytest.raises(TrackingError, match=said):
            Tracker(location)


def test_only_a_damaged_database_is_to_be_moved_away(folder):
    def full(database):
        database.connection.dbapi_connection.execute("PRAGMA max_page_count = 1")

    tracker = Tracker("study")
    event.listen(Engine, "engine_connect", full)
    try:
        with pytest.raises(TrackingError, match=r"the disk is full.*Free some space") as raised:
            tracker.log(Cell(), made := record(series={"objective": [1.0] * 500}), TAGS)
    finally:
        event.remove(Engine, "engine_connect", full)
    assert "away" not in str(raised.value)
    Tracker("study").log(Cell(), made, TAGS)
    assert statuses(tracker) == ["FINISHED"]

    whole = Path("mlflow.db").read_bytes()
    for content in (b"no database" * 100, whole[: len(whole) // 2]):
        Path("mlflow.db").write_bytes(content)
        with pytest.raises(TrackingError, match=r"damaged: move .*mlflow.db away"):
            Tracker("study")


def test_a_full_disk_is_named_wherever_it_strikes(folder, monkeypatch, capsys):
    def full(*_, **__):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    def short_write():
        raise OSError("4000 requested and 512 written")

    tracker = Tracker("study")
    run = tracker.log(Cell(), record(), TAGS)
    monkeypatch.setattr(shutil, "copyfileobj", full)
    monkeypatch.setattr("tempfile.TemporaryFile", full)
    for command in (
        lambda: tracker.attach_tables(run, [Path("mlflow.db")], "tables"),
        lambda: Tracker("study"),
        full,
        short_write,
    ):
        assert exit_status(command) == 1
        said = capsys.readouterr().err
        assert "the disk is full" in said
        assert "Free some space" in said
