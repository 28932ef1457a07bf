"""`python -m pipeline.ui`: MLflow's UI on this folder's runs, for this machine alone."""

import argparse
import os
import socket
import subprocess
import sys
import time
import webbrowser

from ddflux.core.errors import DdfluxError, InputError
from ddflux.core.exits import exit_status
from pipeline.track.connection import UI_PORT, Connection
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
    with connection.exclusive():
        experiments = [e for e in connection.client.search_experiments() if e.name != "Default"]
    links = {e.name: connection.link(e.experiment_id, port=options.port) for e in experiments}

    def show() -> None:
        print(*(f"{name:12} {link}" for name, link in links.items()), sep="\n", flush=True)
        if links and not options.no_browser:
            webbrowser.open(next(iter(links.values())))

    if connection.is_server:
        show()
        return 0
    if not 0 < options.port < 2**16 or _is_listening(options.port):
        raise InputError(f"Port {options.port} is taken or does not exist. Give another --port.")
    command = [sys.executable, "-m", "mlflow", "server", "--backend-store-uri", connection.uri]
    command += ["--host", HOST, "--port", str(options.port), "--workers", "1"]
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


def _is_listening(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex((HOST, port)) == 0


if __name__ == "__main__":
    sys.exit(exit_status(lambda: main(sys.argv[1:]), (130, "stopped.")))
