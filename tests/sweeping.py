"""Running the pipeline in a scratch folder, in this process or as a user would."""

import contextlib
import signal
import socket
import subprocess
import sys
import time

import pandas as pd
import psutil

from pipeline.command import main

SMALL = [
    "+sweep=nonlinear",
    "figures=false",
    "n=[6,8]",
    "samples=500",
    "noise=[0.1,0]",
    "output=out",
]
SMALL_CELLS = 16
TABLE = "out/table3_nonlinear.csv"


class Folder:
    def __init__(self, path):
        self.path = path
        self._processes = []

    def run(self, *arguments):
        return main(list(arguments))

    def start(self, *arguments, module="pipeline", **options):
        """Its output goes to a file, as a pipe that nobody reads would fill up."""
        log = self.path / f"process-{len(self._processes)}.log"
        with log.open("w") as output:
            command = [sys.executable, "-m", module, *arguments]
            options = {"cwd": self.path, "stdout": output, "stderr": output} | options
            process = subprocess.Popen(command, **options)
        process.output = lambda: log.read_text("utf-8")
        self._processes.append(process)
        return process

    def end_processes(self):
        for process in self._processes:
            if process.poll() is None:
                for each in [*psutil.Process(process.pid).children(recursive=True), process]:
                    with contextlib.suppress(psutil.NoSuchProcess):
                        each.kill()
                process.wait()

    def table(self, name=TABLE):
        return pd.read_csv(self.path / name)

    def numbers(self, name=TABLE):
        return self.table(name).drop(columns=["seconds", "setup_seconds"])

    def finished_cells(self):
        return {file.name: file.read_bytes() for file in self.path.glob(".ddflux/cells/[!.]*.json")}

    def client(self, uri=None):
        from mlflow import MlflowClient  # after the pipeline has switched its telemetry off

        return MlflowClient(uri or f"sqlite:///{self.path / 'mlflow.db'}")

    def runs(self, sweep="nonlinear", uri=None):
        client = self.client(uri)
        return client.search_runs([client.get_experiment_by_name(sweep).experiment_id])

    def assert_one_finished_run_a_cell(self, cells, uri=None):
        runs = self.runs(uri=uri)
        assert [run.info.status for run in runs] == ["FINISHED"] * cells
        assert len({frozenset(run.data.params.items()) for run in runs}) == cells


def with_ctrl_c():
    """A shell starts background jobs with Ctrl-C ignored, and their children inherit that."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def wait_until(condition, *processes, seconds=180):
    deadline = time.monotonic() + seconds
    while not condition():
        for process in processes:
            assert process.poll() is None, process.output()
        assert time.monotonic() < deadline
        time.sleep(0.02)


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0
