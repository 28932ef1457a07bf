"""Logging jobs so that, however a sweep is cut off or repeated, each has one run."""

import getpass
import math
import re
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from mlflow.entities import Metric, Param, Run

from pipeline.jobs.base import Job, Record
from pipeline.sources.version import code_version
from pipeline.track.connection import Connection
from pipeline.track.provenance import git_commit

JOB, COMPUTATION = "ddflux.cell", "ddflux.computation"


class Tracker:
    def __init__(self, experiment: str) -> None:
        self.connection = Connection()
        self.client = self.connection.client
        self.experiment = self.connection.experiment(experiment)
        self._user = _user()
        with self.connection.exclusive():
            self._logged = {
                run.data.tags.get(COMPUTATION): run.info.run_id
                for run in self._search("attributes.status = 'FINISHED'")
            }

    def log(self, job: Job, record: Record, tags: dict[str, str | None]) -> str:
        """The id of the record's run. Earlier runs of the job move to MLflow's deleted runs."""
        if record.computation not in self._logged:
            with self.connection.exclusive():
                self._logged[record.computation] = self._log_once(job, record, tags)
        return str(self._logged[record.computation])

    def _log_once(self, job: Job, record: Record, tags: dict[str, str | None]) -> str:
        earlier = list(self._search(f"tags.`{JOB}` = '{job.key}'"))
        for run in earlier:  # another sweep in this folder may have been quicker
            if run.info.status == "FINISHED" and run.data.tags[COMPUTATION] == record.computation:
                return str(run.info.run_id)
        # Deleting first means that no moment has two finished runs; the record is safe on disk.
        for run in earlier:
            if record.error is None or run.info.status != "FINISHED":
                self.client.delete_run(run.info.run_id)

        words = {name: value for name, value in record.values.items() if isinstance(value, str)}
        tags = {JOB: job.key, COMPUTATION: record.computation, **words, **tags}
        run_id = self._start(job.run_name, tags | {"error": record.error}, record.started)
        parameters = (job.axes() | job.settings()).items()
        self.client.log_batch(
            run_id,
            list(_metrics(record)),
            [Param(name, str(value)) for name, value in parameters if value is not None],
        )
        if record.traceback:
            self.client.log_text(run_id, record.traceback, "traceback.txt")
        status = "FINISHED" if record.error is None else "FAILED"
        self.client.set_terminated(run_id, status, _milliseconds(record.ended))
        return run_id

    def _start(self, name: str, tags: dict[str, str | None], started: float) -> str:
        source = {
            "code_version": code_version(),
            "mlflow.source.git.commit": git_commit(),
            "mlflow.source.name": "python -m pipeline",
            "mlflow.user": self._user,
        }
        given = {key: value[:4000] for key, value in (source | tags).items() if value is not None}
        run = self.client.create_run(self.experiment, _milliseconds(started), given, name)
        return str(run.info.run_id)

    def attach_tables(self, run_id: str, files: list[Path], folder: str) -> str:
        """Store the tables with one of the jobs' runs, as an experiment cannot hold artifacts."""
        with self.connection.exclusive():
            for file in files:
                self.client.log_artifact(run_id, str(file), folder)
            self.client.set_tag(run_id, "has_tables", "true")
            page = f"#/experiments/{self.experiment}/runs/{run_id}/artifacts"
            note = f"One run a cell. [The latest tables]({page}) are artifacts of its last cell."
            self.client.set_experiment_tag(self.experiment, "mlflow.note.content", note)
        return self.connection.link(self.experiment, run_id)

    def log_files(self, name: str, files: list[Path], folder: Path) -> str:
        """A run that holds files alone, laid out as they are under `folder`."""
        with self.connection.exclusive():
            run_id = self._start(name, {}, time.time())
            for file in files:
                inner = file.parent.relative_to(folder)
                self.client.log_artifact(
                    run_id, str(file), inner.as_posix() if inner.parts else None
                )
            self.client.set_terminated(run_id)
        return self.connection.link(self.experiment, run_id)

    def _search(self, condition: str) -> Iterator[Run]:
        """This user's runs alone: on a shared server, colleagues' runs are theirs."""
        token = None
        while True:
            page = self.client.search_runs([self.experiment], condition, page_token=token)
            yield from (run for run in page if run.data.tags.get("mlflow.user") == self._user)
            if not (token := page.token):
                return


def _metrics(record: Record) -> Iterator[Metric]:
    ended = _milliseconds(record.ended)
    finals = {name: [v] for name, v in record.values.items() if isinstance(v, int | float)}
    for name, values in (finals | record.series).items():
        allowed = re.sub(r"[^\w\- ]", "_", name)
        for step, value in enumerate(values, start=1 if name in record.series else 0):
            # A note is logged where it changes; the objective at every step.
            is_news = "objective" in name or step <= 1 or value != values[step - 2]
            if is_news and not math.isnan(value):
                yield Metric(allowed, value, ended, step)


def _milliseconds(seconds: float) -> int:
    return round(1000 * seconds)


def _user() -> str:
    with suppress(KeyError, OSError):  # a container's user may have no name
        return getpass.getuser()
    return "unknown"
