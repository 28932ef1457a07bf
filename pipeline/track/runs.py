"""Logging jobs so that, however a sweep is cut off or repeated, each has one run."""

import tempfile
import time
import uuid
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from itertools import count
from pathlib import Path

from mlflow.entities import Metric, Param, Run, RunTag
from mlflow.store.artifact.artifact_repository_registry import get_artifact_repository

from pipeline.jobs.base import Job, Record
from pipeline.sources.version import code_version
from pipeline.track.connection import Connection
from pipeline.track.experiments import open_experiment
from pipeline.track.failures import DeletedError
from pipeline.track.identity import (
    COMPUTATION,
    JOB,
    Entry,
    current_and_replaced,
    is_finished,
    sweep_tag,
    sweep_tags,
)
from pipeline.track.metrics import metrics, milliseconds
from pipeline.track.provenance import Provenance
from pipeline.track.texts import Texts, run_name
from pipeline.track.view import save_view, view_link
from pipeline.workspace import FILES

_NOTE, _NOTE_START = "mlflow.note.content", "One run a cell."
_MOST_RESTARTS = 3


class Tracker:
    def __init__(self, experiment: str) -> None:
        """Fails at once if the store or the place of the artifacts cannot be used."""
        self.connection = Connection()
        self.client, self._ask = self.connection.client, self.connection.ask
        self._name, self._provenance = experiment, Provenance()
        with self.connection.lock:
            self._open()

    def log(self, job: Job, record: Record, tags: dict[str, str | None]) -> str:
        """The id of the record's run. Earlier runs of the job move to MLflow's deleted runs."""
        texts = Texts()
        params = texts.pairs(job.settings() | job.axes())
        sweep = {sweep_tag(name): texts.value(name) for name in [tags.get("sweep")] if name}
        logged = self._logged.get(record.computation)
        if logged is not None and {*params, *sweep}.issubset(logged.keys):
            return logged.run_id

        def write() -> str:
            earlier = list(self._search(JOB, job.key))
            for run in earlier:  # another sweep may have been quicker, or had fewer axes
                if is_finished(run) and run.data.tags.get(COMPUTATION) == record.computation:
                    return self._complete(run, job.run_name, params, sweep | texts.tags)
            shared = {tag: name for run in earlier for tag, name in sweep_tags(run).items()}
            # Deleting first means that no moment has two finished runs; the record is on disk.
            for run in earlier:
                if self._gives_way(run, record):
                    self._ask(self.client.delete_run, run.info.run_id)
            return self._log_new(job, record, {**tags, **shared, **sweep}, params, texts)

        return self._alone(write)

    def attach_tables(self, run_id: str, files: list[Path], folder: str) -> str:
        """Store the tables with one of the jobs' runs, as an experiment cannot hold artifacts."""

        def write() -> str:
            run = self._ask(self.client.get_run, run_id)
            if run.info.lifecycle_stage == "deleted":  # another sweep has computed its job again
                run = next(self._search(JOB, run.data.tags[JOB]), run)
            if run.info.lifecycle_stage == "deleted":
                self._ask(self.client.restore_run, run_id)
            for file in files:
                self._upload(run, file, folder)
            self._ask(self.client.set_tag, run.info.run_id, "has_tables", "true")
            self._point_to_tables(run.info.run_id)
            return self.connection.address.page(self.experiment, run.info.run_id)

        return self._alone(write)

    def log_files(self, name: str, files: list[Path], folder: Path) -> str:
        """A run that holds files alone, laid out as they are under `folder`."""

        def write() -> str:
            texts = Texts()
            run = self._start(name, {COMPUTATION: uuid.uuid4().hex}, time.time())
            tags = texts.pairs({"code_version": code_version(), **self._provenance.tags()})
            self._add(run, tags | texts.tags)
            self._upload_under(run, files, folder)
            self._ask(self.client.set_terminated, run.info.run_id)
            return self.connection.address.page(self.experiment, run.info.run_id)

        return self._alone(write)

    def link(self) -> str:
        """The list of the experiment's runs, with their results as columns. Ask after logging."""

        def write() -> str:
            save_view(self.connection, self.experiment)
            return view_link(self.connection, self.experiment)

        return self._alone(write)

    def _open(self) -> None:
        self.experiment = open_experiment(self.connection, self._name)
        # Restoring an experiment brings back every run that was ever replaced.
        current = self._delete_replaced(self._search())
        self._logged = {each.computation: each for each in current if each.is_finished}

    def _alone(self, write: Callable[[], str]) -> str:
        """The lock holds off this folder's sweeps, but not the UI, nor a sweep elsewhere."""
        with self.connection.lock:
            for _ in range(_MOST_RESTARTS):
                with suppress(DeletedError):
                    return write()
                self._open()
            return write()

    def _gives_way(self, run: Run, record: Record) -> bool:
        if is_finished(run):
            return record.error is None
        # Two sweeps that deleted what the other is writing would start again for ever.
        is_others = run.info.status == "RUNNING" and not self.connection.address.is_embedded
        return not is_others or run.data.tags.get(COMPUTATION) == record.computation

    def _log_new(
        self,
        job: Job,
        record: Record,
        given: dict[str, str | None],
        params: dict[str, str],
        texts: Texts,
    ) -> str:
        words = {name: value for name, value in record.values.items() if isinstance(value, str)}
        source = self._provenance.tags(s for recipe in job.recipes() for s in recipe.code.sources)
        tags = texts.pairs(
            {**words, **source, "code_version": job.version, **given, "error": record.error}
        )
        numbers = list(metrics(record, texts.key))
        identity = {JOB: job.key, COMPUTATION: record.computation}
        run = self._start(job.run_name, tags | texts.tags | identity, record.started)
        self._add(run, {}, params, numbers)
        self._upload_under(run, record.paths, FILES / record.computation)
        if record.traceback:
            with tempfile.TemporaryDirectory() as scratch:
                file = Path(scratch, "traceback.txt")
                file.write_text(record.traceback, encoding="utf-8", errors="backslashreplace")
                self._upload(run, file, None)
        status = "FINISHED" if record.error is None else "FAILED"
        self._ask(self.client.set_terminated, run.info.run_id, status, milliseconds(record.ended))
        if not self.connection.address.is_embedded:  # a sweep elsewhere may have logged it too
            self._delete_replaced(self._search(JOB, job.key))
        return str(run.info.run_id)

    def _start(self, name: str, tags: dict[str, str], started: float) -> Run:
        attempts, tags = count(), tags | {"mlflow.user": self._provenance.user}

        def create() -> Run:
            # A request that seemed to fail may have made the run all the same.
            made = self._search(COMPUTATION, tags[COMPUTATION]) if next(attempts) else iter(())
            return next(made, None) or self.client.create_run(
                self.experiment, milliseconds(started), tags, run_name(name)
            )

        return self._ask(create)

    def _complete(self, run: Run, name: str, params: dict[str, str], tags: dict[str, str]) -> str:
        """Add what this sweep knows of the job, and the one that logged it did not."""
        missing = {key: value for key, value in params.items() if key not in run.data.params}
        if missing:
            others = [word for word in run.info.run_name.split() if word not in name.split()]
            fuller = run_name(" ".join([name, *others]))
            self._ask(self.client.update_run, run.info.run_id, name=fuller)
        self._add(run, tags, missing)
        return str(run.info.run_id)

    def _add(
        self,
        run: Run,
        tags: dict[str, str],
        params: dict[str, str] | None = None,
        numbers: Iterable[Metric] = (),
    ) -> None:
        pairs = [Param(*pair) for pair in (params or {}).items()]
        marks = [RunTag(*pair) for pair in tags.items()]
        self._ask(
            self.client.log_batch, run.info.run_id, list(numbers), pairs, marks, synchronous=True
        )

    def _upload_under(self, run: Run, files: list[Path], folder: Path) -> None:
        for file in files:
            inner = file.parent.relative_to(folder)
            self._upload(run, file, inner.as_posix() if inner.parts else None)

    def _upload(self, run: Run, file: Path, folder: str | None) -> None:
        # The client's own method remembers where a run's artifacts were before a folder moved.
        place = self._ask(
            get_artifact_repository, run.info.artifact_uri, tracking_uri=self.connection.address.uri
        )
        self._ask(place.log_artifact, str(file), folder)

    def _point_to_tables(self, run_id: str) -> None:
        note = self._ask(self.client.get_experiment, self.experiment).tags.get(_NOTE)
        if not note or note.startswith(_NOTE_START):  # a description by the user stays
            page = f"#/experiments/{self.experiment}/runs/{run_id}/artifacts"
            note = f"{_NOTE_START} [The latest tables]({page}) are artifacts of its last cell."
            self._ask(self.client.set_experiment_tag, self.experiment, _NOTE, note)

    def _delete_replaced(self, runs: Iterable[Run]) -> list[Entry]:
        """Returns those that stay."""
        current, replaced = current_and_replaced(runs)
        for each in replaced:
            self._ask(self.client.delete_run, each.run_id)
        return current

    def _search(self, tag: str | None = None, value: str = "") -> Iterator[Run]:
        """This user's runs alone: on a shared server, colleagues' runs are theirs."""
        runs = self.connection.runs([self.experiment], f"tags.`{tag}` = '{value}'" if tag else "")
        return (run for run in runs if run.data.tags.get("mlflow.user") == self._provenance.user)
