"""`python -m pipeline.ui`: MLflow's UI on this folder's runs, for this machine alone."""

import argparse
import os
import socket
import subprocess
import sys
import time
import webbrowser
from contextlib import suppress

from mlflow.entities import Experiment

from ddflux.core.errors import DdfluxError, InputError
from ddflux.core.exits import exit_status
from ddflux.core.messages import shorten
from pipeline.track.address import UI_PORT
from pipeline.track.connection import Connection
from pipeline.track.failures import TrackingError
from pipeline.track.view import VIEW_TAG, save_view, view_link
from pipeline.workspace import DATABASE

HOST = "127.0.0.1"
_SERVER_SETTINGS = {
    "MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false",  # saves half a minute and 2 GB
    "MLFLOW_MODEL_CATALOG_URI": "",  # else it fetches price lists of language models
}


def main(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser("python -m pipeline.ui", description=__doc__)
    parser.add_argument("--port", type=int, default=UI_PORT)
    parser.add_argument("--no-browser", action="store_true", help="only print the links")
    options = parser.parse_args(arguments)
    if not os.environ.get("MLFLOW_TRACKING_URI") and not DATABASE.exists():
        raise InputError("This folder has no runs. First run: python -m pipeline +sweep=fourier")
    connection = Connection()
    links = _links(connection, options.port)

    def show() -> None:
        print(*(f"{shorten(name):12} {link}" for name, link in links.items()), sep="\n", flush=True)
        if links and not options.no_browser:
            webbrowser.open(next(iter(links.values())))

    if connection.address.is_server:
        show()
        return 0
    if not 0 < options.port < 2**16 or _is_listening(options.port):
        raise InputError(f"Port {options.port} is taken or does not exist. Give another --port.")
    command = [sys.executable, "-m", "mlflow", "server", "--host", HOST, "--workers", "1"]
    command += ["--port", str(options.port), "--backend-store-uri", connection.address.uri]
    command += ["--uvicorn-opts", "--log-level warning"]
    print("Starting MLflow's UI. Ctrl-C ends it.", flush=True)
    with subprocess.Popen(command, env=_SERVER_SETTINGS | os.environ) as server:
        try:
            while not _is_listening(options.port):
                if server.poll() is not None:
                    raise DdfluxError("MLflow's UI did not start. Its own message is above.")
                time.sleep(0.2)
            show()
            return server.wait()
        except KeyboardInterrupt:
            return 0
        finally:
            server.terminate()


def _links(connection: Connection, port: int) -> dict[str, str]:
    return {
        each.name: view_link(connection, each.experiment_id, port)
        if _has_view(connection, each)
        else connection.address.page(each.experiment_id, port=port)
        for each in list(connection.experiments())
        if each.name != "Default" or VIEW_TAG in each.tags
    }


def _has_view(connection: Connection, experiment: Experiment) -> bool:
    """One is made if no sweep has ended with it, but not in a store that may be others' too."""
    if VIEW_TAG not in experiment.tags and connection.address.file is not None:
        with suppress(TrackingError):  # the store may be read-only
            save_view(connection, experiment.experiment_id)
            return True
    return VIEW_TAG in experiment.tags


def _is_listening(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex((HOST, port)) == 0


if __name__ == "__main__":
    sys.exit(exit_status(lambda: main(sys.argv[1:]), (130, "stopped.")))
