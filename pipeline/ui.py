"""`python -m pipeline.ui`: MLflow's UI on this folder's runs, for this machine alone."""

import argparse
import os
import socket
import subprocess
import sys
import time
import webbrowser
from contextlib import ExitStack, suppress

from ddflux.core.errors import DdfluxError, InputError
from ddflux.core.exits import exit_status
from ddflux.core.interrupts import children_shielded
from ddflux.core.messages import shorten
from pipeline.workspace import DATABASE

HOST = "127.0.0.1"
CLOSING_SECONDS = 5
_SERVER_SETTINGS = {
    "MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false",  # saves half a minute and 2 GB
    "MLFLOW_MODEL_CATALOG_URI": "",  # else it fetches price lists of language models
    "PYTHONWARNINGS": "ignore:starlette.middleware.wsgi",  # which is meant for MLflow's makers
}


def main(arguments: list[str]) -> int:
    # These are slow enough for a Ctrl-C to come meanwhile.
    from pipeline.track.address import UI_PORT
    from pipeline.track.connection import Connection
    from pipeline.track.view import experiment_links

    parser = argparse.ArgumentParser("python -m pipeline.ui", description=__doc__)
    parser.add_argument("--port", type=int, default=UI_PORT)
    parser.add_argument("--no-browser", action="store_true", help="only print the links")
    options = parser.parse_args(arguments)
    if not os.environ.get("MLFLOW_TRACKING_URI") and not DATABASE.exists():
        raise InputError("This folder has no runs. First run: python -m pipeline +sweep=fourier")
    connection = Connection()
    links = experiment_links(connection, options.port)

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
    with suppress(KeyboardInterrupt), ExitStack() as stack:
        with children_shielded():
            server = subprocess.Popen(command, env=_SERVER_SETTINGS | os.environ)
            stack.callback(_end, server)
        while not _is_listening(options.port):
            if server.poll() is not None:
                raise DdfluxError("MLflow's UI did not start. Its own message is above.")
            time.sleep(0.2)
        show()
        return server.wait()
    return 0


def _end(server: subprocess.Popen[bytes]) -> None:
    server.terminate()
    with suppress(subprocess.TimeoutExpired):  # it first answers the requests that are open
        server.wait(CLOSING_SECONDS)


def _is_listening(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex((HOST, port)) == 0


if __name__ == "__main__":
    sys.exit(exit_status(lambda: main(sys.argv[1:]), (130, "stopped.")))
