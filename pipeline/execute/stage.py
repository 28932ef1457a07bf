"""The second stage: running the jobs, in an order that lets them share their set-up."""

import time
from collections.abc import Generator

from pipeline.config.schema import Config
from pipeline.execute import store
from pipeline.jobs.base import Inputs, Job, Record


class Runner:
    """Runs one batch of jobs after another, as a search needs. Close it at the end."""

    def __init__(self, config: Config, most_jobs: int) -> None:
        self._config, self._most_jobs = config, most_jobs

    def run(
        self, pending: list[Job], failures: dict[Inputs, Exception]
    ) -> Generator[tuple[Job, Record], None, None]:
        """Each job with its record, as it ends. `failures` are the inputs that cannot be had."""
        config = self._config
        for job in pending:
            if job.data in failures:
                yield job, Record.of_failure(failures[job.data], time.time())
        jobs = _grouped([job for job in pending if job.data not in failures])
        if jobs and (config.scheduler or config.cluster or min(config.workers, len(jobs)) > 1):
            from pipeline.execute.distributed import run_on_cluster  # Dask is slow to import

            yield from run_on_cluster(jobs, config)
            return
        for job in jobs:
            # Another sweep in this folder may have finished the job in the meantime.
            done = None if config.fresh else store.load(job)
            yield job, done or job.run(job.data.load() if job.data else None)

    def close(self) -> None:
        pass


def _grouped(jobs: list[Job]) -> list[Job]:
    """Jobs that share factors together and, among them, those that share samples."""
    first: dict[object, int] = {}

    def place(job: Job) -> list[int]:
        return [first.setdefault(key, len(first)) for key in (job.setup, (job.setup, job.data))]

    return sorted(jobs, key=place)
