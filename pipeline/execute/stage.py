"""The second stage: running the jobs, in an order that lets them share their set-up."""

import time
from collections.abc import Generator
from contextlib import ExitStack, closing
from typing import TYPE_CHECKING

from pipeline.config.schema import Config
from pipeline.execute import store
from pipeline.jobs.base import Inputs, Job, Record

if TYPE_CHECKING:
    from pipeline.execute.workers import Workers


class Runner:
    """Runs one batch of jobs after another, as a search needs. Close it at the end.

    The first job starts the cluster, if one is asked for, with at most `most_jobs` workers.
    """

    def __init__(self, config: Config, most_jobs: int) -> None:
        self._config, self._most_jobs = config, most_jobs
        self._workers: Workers | None = None
        self._open = ExitStack()

    def run(
        self, pending: list[Job], failures: dict[Inputs, Exception]
    ) -> Generator[tuple[Job, Record], None, None]:
        """Each job with its record, as it ends. `failures` are the inputs that cannot be had."""
        config = self._config
        for job in pending:
            if job.data in failures:
                yield job, Record.of_failure(failures[job.data], time.time())
        jobs = _grouped([job for job in pending if job.data not in failures])
        # Even one job goes to a worker: it may be the one that killed its process last time.
        if jobs and (config.scheduler or config.cluster or config.workers > 1):
            yield from self._on_cluster(jobs)
            return
        for job in jobs:
            # Another sweep in this folder may have finished the job in the meantime.
            done = None if config.fresh else store.load(job)
            yield job, done or _run_here(job)

    def close(self) -> None:
        self._workers = None
        self._open.close()

    def _on_cluster(self, jobs: list[Job]) -> Generator[tuple[Job, Record], None, None]:
        # Dask is slow to import.
        from pipeline.execute.clusters import connect
        from pipeline.execute.distributed import Batch
        from pipeline.execute.workers import Workers

        if self._workers is None:
            size = min(self._config.workers, max(self._most_jobs, 1))
            cluster = self._open.enter_context(connect(self._config, size))
            self._workers = self._open.enter_context(closing(Workers(*cluster)))
        yield from Batch(self._workers, jobs).results()


def _run_here(job: Job) -> Record:
    started = time.time()
    try:
        content = job.data.load() if job.data else None
    except Exception as error:  # such as a user's file that has changed
        return Record.of_failure(error, started)
    return job.run(content)


def _grouped(jobs: list[Job]) -> list[Job]:
    """Jobs that share factors together and, among them, those that share samples."""
    first: dict[object, int] = {}

    def place(job: Job) -> list[int]:
        return [first.setdefault(key, len(first)) for key in (job.setup, (job.setup, job.data))]

    return sorted(jobs, key=place)
