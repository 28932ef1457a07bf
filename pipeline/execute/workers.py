"""The workers of a cluster: which are fit for work, which have died, and what each was given."""

import asyncio
import concurrent.futures
import time
import uuid
from collections.abc import Awaitable, Callable
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path
from typing import Any

from distributed import Client, Future

from pipeline.execute import remote
from pipeline.execute.errors import SCHEDULER_GONE, ClusterError
from pipeline.execute.progress import say
from pipeline.execute.slurm import SlurmJobs
from pipeline.jobs.base import Inputs, Job

# How long the sweep waits when all its workers have died or paused.
PATIENCE_SECONDS = 45
# A paused worker has this long to go on, once its memory is freed.
RESUME_SECONDS = 3
# Most workers are back before it is worth a message.
QUIET_SECONDS = 10
# A busy or broken worker holds the others up no longer than this: at the start, and later.
IMPORT_SECONDS, ANSWER_SECONDS = 30, 5


@dataclass(eq=False)
class Task:
    job: Job
    future: Future
    record: concurrent.futures.Future[bytes]  # fetched as soon as it is there

    def cancel(self) -> None:
        self.record.cancel()
        self.future.release()


@dataclass(eq=False)
class Worker:
    address: str
    name: str
    threads: int
    nanny: str | None  # the process that restarts it
    memory_limit: int
    status: str = "running"
    tasks: list[Task] = field(default_factory=list)
    inputs: tuple[Inputs | None, Future] | None = None  # the last that it was sent
    given: float = 0  # when it last got a task
    finished: int = 0
    stalls: int = 0  # how often it has paused before a task, since it last finished one
    freed: float | None = None  # when its memory was, in this pause
    is_restarting: bool = False
    # Known once it has gone.
    log: Path | None = None
    has_lost_its_job: bool = False

    @property
    def is_ready(self) -> bool:
        return self.status == "running" and not self.is_restarting


class Workers:
    def __init__(self, client: Client, slurm: SlurmJobs | None) -> None:
        self._client, self._slurm = client, slurm
        self._sweep, self._numbers = uuid.uuid4().hex, count()
        self._present: dict[tuple[str, str], Worker] = {}
        self._checks: dict[tuple[str, str], concurrent.futures.Future[Any]] = {}
        self._is_first_look = True
        self._expected: dict[str, float] = {}  # the nannies of dead workers, and until when
        self._death = ""  # the last one, until a worker joins
        # When a worker last had or could take a cell, showed signs of life, and was freed.
        self._useful = self._alive = self._revived = time.monotonic()
        self._said = ""
        self._demand: Future | None = None
        self.ended_cells = 0
        try:
            version = client.run_on_scheduler(remote.version)
        except OSError:
            raise ClusterError(SCHEDULER_GONE) from None
        except Exception as error:
            version = error
        _require_our_code(f"The Dask scheduler at {client.scheduler.address}", version)

    @property
    def present(self) -> list[Worker]:
        return list(self._present.values())

    @property
    def is_connected(self) -> bool:
        return self._client.status == "running"

    @property
    def expects_one_back(self) -> bool:
        return any(time.monotonic() < until for until in self._expected.values())

    def refresh(self) -> list[Worker]:
        """Check the workers that have joined, and return those that have gone."""
        if not self.is_connected:
            raise ConnectionError
        identity = self._client.sync(self._client.scheduler.identity)
        # A worker that restarts on a fixed port has the same address, but a new folder.
        listed = {
            (address, info["local_directory"]): info
            for address, info in identity["workers"].items()
            if not (self._slurm and self._slurm.has_ended(str(info["name"])))
        }
        gone = [self._present.pop(key) for key in list(self._present) if key not in listed]
        for worker in gone:
            self._note_loss(worker)
        self._admit({key: info for key, info in listed.items() if key not in self._present})
        for key, worker in self._present.items():
            worker.status = listed[key]["status"]
        return gone

    def give(self, worker: Worker, job: Job, sealed: bytes, content: bytes) -> None:
        """The task is tied to that worker, or Dask would try a deadly one on four in turn."""
        if worker.inputs is None or worker.inputs[0] != job.data:
            worker.inputs = job.data, self._submit(worker, "inputs", bytes, content)
        future = self._submit(worker, "cell", remote.work, sealed, worker.inputs[1])
        worker.tasks.append(Task(job, future, self._start(lambda: future)))
        worker.given = time.monotonic()

    def survey(self, workers: list[Worker], frees_memory: bool) -> dict[Worker, remote.Survey]:
        """Of those that answer."""
        call = remote.survey, self._sweep, frees_memory
        asked = {worker: self._ask(worker.address, *call) for worker in workers}
        concurrent.futures.wait(asked.values(), ANSWER_SECONDS)
        answers = {w: a.result()[w.address] for w, a in asked.items() if _has_answer(a)}
        return {w: answer for w, answer in answers.items() if isinstance(answer, remote.Survey)}

    def revive(self) -> dict[Worker, remote.Survey]:
        """Free the memory of paused workers, and restart them if that is not enough."""
        paused = [w for w in self.present if w.status == "paused" and not w.is_restarting]
        surveys, now = {}, time.monotonic()
        if paused and now - self._revived > RESUME_SECONDS / 3:
            surveys, self._revived = self.survey(paused, frees_memory=True), now
        for worker in self.present:
            survey = surveys.get(worker)
            if worker.is_ready or (survey and survey.is_busy):
                worker.freed, self._alive = None, now
            elif survey and worker.freed is None:
                worker.freed, worker.inputs = now, None
            elif survey and worker.freed and worker.nanny and not worker.tasks:
                # Only cells can have left what a restart clears, and others must lose nothing.
                is_harmless = survey.has_worked and not survey.is_shared
                if is_harmless and now - worker.freed > RESUME_SECONDS:
                    self._restart(worker)
        return surveys

    def keep_going(self) -> None:
        """While jobs are left: replace SLURM jobs, and say why nothing runs, or give up."""
        if self._slurm:
            self._slurm.tend([worker.name for worker in self.present], self.ended_cells)
        if any(worker.is_ready or worker.tasks for worker in self.present):
            self._said, self._demand, self._useful = "", None, time.monotonic()
            return
        paused = [worker for worker in self.present if worker.status == "paused"]
        may_pass = paused or self._checks or self.expects_one_back
        if may_pass and time.monotonic() - self._useful < QUIET_SECONDS:
            return
        if paused:
            trouble = (
                f"The worker at {paused[0].address} has paused, as it holds most of its memory "
                f"limit of {paused[0].memory_limit / 1e9:.2g} GB."
            )
            self._wait(trouble, "Start the workers again with a larger --memory-limit")
        elif self._checks:
            self._say_once("Waiting for the workers to answer; Ctrl-C stops.")
        elif self._slurm:
            self._say_once(f"{self._slurm.waiting_for()} Ctrl-C stops.")
        elif self._death:
            self._wait(self._death, "Start the workers again")
        else:
            self._say_once("The cluster has no worker. Waiting for one; Ctrl-C stops.")
        # An adaptive cluster grows only for tasks that any worker may take.
        self._demand = self._demand or self._client.submit(int, key=self._key("demand"))

    def withdraw(self) -> None:
        for worker in self.present:
            while worker.tasks:
                worker.tasks.pop().cancel()

    def close(self) -> None:
        """Workers that outlive the sweep should not go on holding its factors."""
        self.withdraw()
        if self._client.cluster is None and self.is_connected:
            self.survey([worker for worker in self.present if worker.given], frees_memory=True)

    def _admit(self, new: dict[tuple[str, str], dict[str, Any]]) -> None:
        checks = {key: self._checks.get(key) or self._ask(key[0], remote.version) for key in new}
        concurrent.futures.wait(checks.values(), IMPORT_SECONDS if self._is_first_look else 0)
        self._checks, self._is_first_look = checks, False
        for key, info in new.items():
            if not checks[key].done():
                continue
            address, check = key[0], checks.pop(key)
            if isinstance(version := check.result()[address], OSError):
                continue  # it cannot be reached, and is asked again if it is still listed
            _require_our_code(f"The Dask worker at {address}", version)
            self._present[key] = Worker(
                address, str(info["name"]), info["nthreads"], info["nanny"], info["memory_limit"]
            )
            self._expected.pop(info["nanny"], None)
            self._death, self._alive = "", time.monotonic()

    def _note_loss(self, worker: Worker) -> None:
        if self._slurm:
            worker.log = self._slurm.notice_loss(worker.name)
            worker.has_lost_its_job = self._slurm.has_ended(worker.name)
        self._alive = time.monotonic()
        if worker.nanny and not worker.has_lost_its_job:
            self._expected[worker.nanny] = self._alive + PATIENCE_SECONDS
        # An idle worker of someone else's cluster may just have been retired.
        if worker.tasks or worker.is_restarting or self._client.cluster:
            doing = f" while it had the cell ({worker.tasks[0].job.label})" if worker.tasks else ""
            lack = "" if worker.nanny else " With --no-nanny, nothing restarts it."
            self._death = f"The worker at {worker.address} died{doing}, and none is left.{lack}"

    def _restart(self, worker: Worker) -> None:
        say(f"The worker at {worker.address} stays paused for lack of memory. Restarting it.")
        worker.is_restarting = True
        self._start(lambda: self._client.restart_workers([worker.address], raise_for_error=False))

    def _wait(self, trouble: str, remedy: str) -> None:
        if time.monotonic() - self._alive > PATIENCE_SECONDS:
            raise ClusterError(
                f"{trouble} No worker came back in {PATIENCE_SECONDS} s. {remedy}; finished cells "
                "are kept, and the same command goes on."
            )
        self._say_once(f"{trouble} Waiting for a worker; Ctrl-C stops.")

    def _say_once(self, text: str) -> None:
        if text != self._said:
            say(text)
        self._said = text

    def _key(self, kind: str) -> str:
        return f"{kind}-{next(self._numbers)}-{self._sweep}"

    def _submit(self, worker: Worker, kind: str, function: Any, *arguments: Any) -> Future:
        # Without `fifo_timeout`, a worker may take the tasks in any order.
        options: dict[str, Any] = {"workers": [worker.address], "fifo_timeout": 0}
        return self._client.submit(function, *arguments, key=self._key(kind), **options)

    def _start(self, call: Callable[[], Awaitable[Any]]) -> concurrent.futures.Future[Any]:
        """On the client's own thread, as its blocking calls wait for ever on a dead worker."""

        async def run() -> Any:
            return await asyncio.shield(call())  # Dask fetches several results in one request

        loop: Any = self._client.loop
        return asyncio.run_coroutine_threadsafe(run(), loop.asyncio_loop)

    def _ask(self, address: str, *call: Any) -> concurrent.futures.Future[dict[str, Any]]:
        """What `call` gives or raises there, under that address."""
        return self._start(lambda: self._client.run(*call, workers=[address], on_error="return"))


def _has_answer(asked: concurrent.futures.Future[Any]) -> bool:
    return asked.done() and asked.exception() is None


def _require_our_code(who: str, version: str | Exception) -> None:
    if isinstance(version, Exception):
        fault = f"has no ddflux, or another version of it ({version})"
    elif version != remote.version():
        fault = "has another version of ddflux or of its numerical packages than this machine"
    else:
        return
    raise ClusterError(
        f"{who} {fault}. Install the same ddflux there, with constraints.txt, and start it again."
    )
