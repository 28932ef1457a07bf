"""A batch of jobs on Dask workers. Inputs and records travel with the tasks: no disk is shared.

When a worker dies, each job that it had is a suspect. Suspects run after all other jobs, alone on
their worker, so that the next death points to one of them.
"""

import pickle
import time
from collections import Counter, deque
from collections.abc import Generator
from concurrent.futures import FIRST_COMPLETED, CancelledError, wait

from distributed import KilledWorker

from pipeline.execute.errors import SCHEDULER_GONE, ClusterError
from pipeline.execute.progress import say
from pipeline.execute.remote import Survey
from pipeline.execute.workers import Worker, Workers
from pipeline.jobs.base import Inputs, Job, Record

POLL_SECONDS = 0.5
# Tasks in flight for each worker thread: enough to hide the driver's logging, and few enough
# that the workers go through the meshes together and keep their factors.
AHEAD = 2
# A task that has waited this long behind others moves to an idle worker.
MOVE_SECONDS = 2
# A job fails after this many deaths or pauses of its workers, at the latest.
MOST_TRIES = 3


class Batch:
    def __init__(self, workers: Workers, jobs: list[Job]) -> None:
        self._workers, self._left = workers, len(jobs)
        self._waiting = deque(jobs)
        self._suspects: list[Job] = []
        self._deaths: Counter[Job] = Counter()
        self._ended: deque[tuple[Job, Record]] = deque()
        self._content: tuple[Inputs | None, bytes] | None = None
        self._moved = time.monotonic()

    def results(self) -> Generator[tuple[Job, Record], None, None]:
        try:
            while self._left or self._ended:
                if self._left:
                    self._step()
                if self._ended:
                    yield self._ended.popleft()
                elif records := [t.record for w in self._workers.present for t in w.tasks]:
                    wait(records, POLL_SECONDS, FIRST_COMPLETED)
                else:
                    time.sleep(POLL_SECONDS)
        except Exception as error:
            yield from self._ended
            if isinstance(error, OSError | CancelledError) or not self._workers.is_connected:
                raise ClusterError(SCHEDULER_GONE) from None
            raise
        finally:
            self._workers.withdraw()

    def _step(self) -> None:
        workers = self._workers
        for worker in workers.present:
            self._collect(worker)
        for worker in workers.refresh():
            self._collect(worker)
            self._blame(worker)
        for worker, survey in workers.revive().items():
            self._relieve(worker, survey)
        self._hand_out()
        self._even_out()
        if self._left:
            workers.keep_going()

    def _end(self, job: Job, record: Record) -> None:
        self._ended.append((job, record))
        self._left -= 1
        self._workers.ended_cells += 1

    def _fail(self, job: Job, error: str) -> None:
        self._end(job, Record(time.time(), time.time(), error=error))

    def _collect(self, worker: Worker) -> None:
        for task in [task for task in worker.tasks if task.record.done()]:
            error = task.record.exception()
            if isinstance(error, KilledWorker):
                continue  # the worker's absence will tell
            if isinstance(error, OSError | CancelledError):
                raise error
            try:
                record = pickle.loads(task.record.result())
            except Exception as failure:
                record = Record.of_failure(failure, time.time())
            worker.tasks.remove(task)
            worker.finished, worker.stalls = worker.finished + 1, 0
            task.future.release()
            self._end(task.job, record)

    def _blame(self, dead: Worker) -> None:
        # The cause may also be the end of its SLURM job, or memory that earlier cells left there.
        is_telling = not dead.has_lost_its_job and not (dead.finished and dead.nanny)
        log = f" See {dead.log}." if dead.log else ""
        before = len(self._suspects)
        for task in dead.tasks:
            task.cancel()
            self._deaths[task.job] += 1
            deaths = self._deaths[task.job]
            if len(dead.tasks) > 1 or deaths < (2 if is_telling else MOST_TRIES):
                self._suspects.append(task.job)
                continue
            cause = "the SLURM job's walltime or memory" if dead.has_lost_its_job else "memory"
            fault = f"{deaths} workers died while they had this cell"
            self._fail(task.job, f"{fault}: it crashes, or runs out of {cause}.{log}")
        if len(self._suspects) > before:
            say(f"The worker at {dead.address} died. Its cells will run again at the end.{log}")

    def _relieve(self, paused: Worker, survey: Survey) -> None:
        jobs = self._take_back(paused, survey)
        paused.stalls += bool(jobs) and not survey.is_busy
        if paused.stalls >= MOST_TRIES:
            paused.stalls = 0
            self._fail(
                jobs.pop(0),
                f"The worker at {paused.address} pauses whenever it gets this cell's inputs. Give "
                "it a larger --memory-limit.",
            )
        self._suspects += [job for job in jobs if job in self._deaths]
        self._waiting.extendleft(job for job in reversed(jobs) if job not in self._deaths)

    def _take_back(self, worker: Worker, survey: Survey, most: int | None = None) -> list[Job]:
        tasks = [task for task in worker.tasks if task.future.key not in survey.started][:most]
        for task in tasks:
            worker.tasks.remove(task)
            task.cancel()
        return [task.job for task in tasks]

    def _hand_out(self) -> None:
        ready = [
            worker
            for worker in self._workers.present
            if worker.is_ready and not any(task.job in self._deaths for task in worker.tasks)
        ]
        while ready and self._waiting:
            worker = min(ready, key=lambda each: len(each.tasks) / each.threads)
            if len(worker.tasks) >= AHEAD * worker.threads:
                return
            self._give(worker, self._waiting.popleft())
        for worker in sorted(ready, key=lambda each: each.finished):
            if not self._suspects or worker.tasks:
                continue
            # The last that a worker got is the least likely to have killed it.
            job = max(reversed(self._suspects), key=self._deaths.__getitem__)
            if self._deaths[job] > 1 and self._workers.expects_one_back:
                return  # its last try is on a new worker
            self._suspects.remove(job)
            self._give(worker, job)

    def _even_out(self) -> None:
        """A task may be stuck behind a long cell, or behind someone else's work."""
        present, now = self._workers.present, time.monotonic()
        idle = sorted((w for w in present if w.is_ready and not w.tasks), key=lambda w: w.given)
        if not idle or now - self._moved < MOVE_SECONDS:
            return
        slow = [worker for worker in present if worker.tasks and now - worker.given > MOVE_SECONDS]
        for worker, survey in self._workers.survey(slow, frees_memory=False).items():
            for job in self._take_back(worker, survey, most=len(idle) if survey.is_busy else 0):
                self._give(idle.pop(0), job)
        self._moved = time.monotonic()

    def _give(self, worker: Worker, job: Job) -> None:
        try:
            if self._content is None or self._content[0] != job.data:
                self._content = job.data, pickle.dumps(job.data.load() if job.data else None)
            sealed = pickle.dumps(job)
        except Exception as error:  # such as a user's file that has changed
            self._end(job, Record.of_failure(error, time.time()))
        else:
            self._workers.give(worker, job, sealed, self._content[1])
