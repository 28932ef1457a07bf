"""Running the commands, and reading what they write, as a user would."""

import csv
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

os.environ["MLFLOW_DISABLE_TELEMETRY"] = "true"  # read when MLflow is imported


class Folder:
    """A working directory, with none of the caller's settings in its environment."""

    def __init__(self, path):
        self.path = path
        settings = ("DDFLUX_", "MLFLOW_TRACKING")
        self.environment = {k: v for k, v in os.environ.items() if not k.startswith(settings)}

    def python(self, *arguments, status=0, **variables):
        done = subprocess.run(
            [sys.executable, *arguments],
            cwd=self.path,
            env=self.environment | variables,
            capture_output=True,
            encoding="utf-8",
            timeout=600,
        )
        assert done.returncode == status, done.stdout + done.stderr
        return done

    def ddflux(self, *arguments, **options):
        return self.python("-m", "ddflux", *arguments, **options)

    def pipeline(self, *arguments, **options):
        return self.python("-m", "pipeline", *arguments, **options)

    def rows(self, name):
        with (self.path / name).open(encoding="utf-8", newline="") as file:
            return list(csv.DictReader(file))

    def files(self, name):
        root = self.path / name
        found = (file for file in root.rglob("*") if file.is_file())
        return {file.relative_to(root).as_posix(): file.read_bytes() for file in found}

    def client(self, database="mlflow.db"):
        from mlflow import MlflowClient

        return MlflowClient(f"sqlite:///{self.path / database}")

    def runs(self, experiment, database="mlflow.db", **options):
        client = self.client(database)
        found = client.get_experiment_by_name(experiment)
        return client.search_runs([found.experiment_id], **options)


@pytest.fixture(scope="session")
def new_folder(tmp_path_factory):
    return lambda: Folder(tmp_path_factory.mktemp("release"))


@pytest.fixture
def folder(new_folder):
    return new_folder()


@pytest.fixture
def problems(folder):
    """A folder with a copy of the stored problems."""
    shutil.copytree(Path(__file__).parent / "problems", folder.path, dirs_exist_ok=True)
    return folder
