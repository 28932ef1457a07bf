"""Getting each job's record, from disk or by running it, and logging it as it comes."""

import sys
from contextlib import closing

from pipeline.config.plan import Plan
from pipeline.execute import store
from pipeline.execute.generate import Generated
from pipeline.execute.progress import Progress, say
from pipeline.execute.stage import Runner
from pipeline.jobs.base import Job, Record
from pipeline.track.runs import Tracker


class Batches:
    """A grid is one batch of jobs, and a search is many. Close it at the end."""

    def __init__(self, plan: Plan) -> None:
        self._plan, self._config = plan, plan.config
        self.tracker = Tracker(plan.config.experiment or plan.name)
        self.generated = Generated()
        self.records: dict[Job, Record] = {}
        self.reused = 0
        self.runs: dict[Job, str] = {}
        self._runner = Runner(plan.config, plan.most_jobs)
        self._progress: Progress | None = None

    def run(self, jobs: list[Job]) -> None:
        config = self._config
        new = [job for job in dict.fromkeys(jobs) if job not in self.records]
        self.generated.add(new, fresh=config.fresh and config.stage != "solve")
        done = {job: record for job in new if not config.fresh and (record := store.load(job))}
        if done and not self._plan.searches:
            print(f"{len(done)} of {len(new)} cells are done already.", file=sys.stderr)
        self.reused += len(done)
        for job, record in done.items():
            self._keep(job, record)
        pending = [job for job in new if job not in done]
        if (progress := self._progress) is None:
            total = self._plan.most_jobs
            progress = self._progress = Progress(self._plan.name, pending, total, total - len(jobs))
        else:
            progress.add(pending, len(jobs))
        with closing(self._runner.run(pending, self.generated.failures)) as results:
            for job, record in results:
                self._keep(job, store.save(job, record, config.fresh))
                if record.error is not None:
                    say(f"FAILED {job.label}: {record.error}")
                progress.advance(job)

    def _keep(self, job: Job, record: Record) -> None:
        tags = {
            "sweep": self._plan.name,
            "command": self._plan.command(job),
            "data_fingerprint": self.generated.fingerprint(job),
        }
        self.records[job], self.runs[job] = record, self.tracker.log(job, record, tags)

    def close(self) -> None:
        try:
            self._runner.close()
        finally:
            if self._progress is not None:
                self._progress.close()
