"""Jobs on Dask workers. Samples and records travel with the tasks, so no disk is shared."""

import sys
import time
import uuid
from collections.abc import Generator
from concurrent.futures import CancelledError

from distributed import Client, Future, KilledWorker, wait
from tqdm import tqdm

from ddflux.core.arrays import Floats
from pipeline.config.schema import Config
from pipeline.execute.clusters import ClusterError, connect
from pipeline.jobs.base import Inputs, Job, Record
from pipeline.sources.version import code_version

POLL_SECONDS = 2
# Tasks in flight for each worker thread: enough to hide the driver's logging, and few enough
# that the workers go through the meshes together and keep their factors.
AHEAD = 3


def run_on_cluster(jobs: list[Job], config: Config) -> Generator[tuple[Job, Record], None, None]:
    with connect(config, len(jobs)) as client:
        try:
            yield from _Dispatch(client, jobs).results()
        except (OSError, CancelledError):
            raise ClusterError(
                "The Dask scheduler has gone away. Finished cells are kept: start it again, and "
                "the same command goes on."
            ) from None


class _Dispatch:
    def __init__(self, client: Client, jobs: list[Job]) -> None:
        self._client = client
        self._waiting = jobs[::-1]
        self._running: dict[Future, Job] = {}
        self._data: tuple[Inputs, Future] | None = None
        self._is_idle = False

    def results(self) -> Generator[tuple[Job, Record], None, None]:
        while self._waiting or self._running:
            slots = self._slots()
            while self._waiting and len(self._running) < AHEAD * max(slots, 1):
                self._submit(self._waiting.pop())
            try:
                done = wait(list(self._running), POLL_SECONDS, "FIRST_COMPLETED").done
            except TimeoutError:
                continue
            for future in done:
                yield self._running.pop(future), _record(future)

    def _slots(self) -> int:
        if self._client.status != "running":
            raise CancelledError
        slots = int(sum(self._client.nthreads().values()))
        if not slots and not self._is_idle:
            tqdm.write("The cluster has no worker. Waiting for one; Ctrl-C stops.", sys.stderr)
        self._is_idle = not slots
        return slots

    def _submit(self, job: Job) -> None:
        # The samples are a task, not scattered data: the scheduler can then give them out again
        # after the worker that held them has died.
        if job.data is not None and (self._data is None or self._data[0] != job.data):
            task = self._client.submit(_given, job.data.load(), key=_key("samples"))
            self._data = job.data, task
        points = self._data[1] if job.data and self._data else None
        arguments = _Sealed(job), points, code_version()
        future = self._client.submit(
            _work, *arguments, key=_key("cell"), priority=len(self._waiting)
        )
        self._running[future] = job


class _Sealed:
    """Dask takes dataclasses apart in search of futures; it leaves this alone."""

    def __init__(self, job: Job) -> None:
        self.job = job


def _key(kind: str) -> str:
    return f"{kind}-{uuid.uuid4().hex}"


def _given(points: Floats) -> Floats:
    return points


def _work(sealed: _Sealed, points: Floats | None, version: str) -> Record:
    if code_version() != version:
        raise ClusterError(
            "A worker has other code or other package versions than this machine. Install the "
            "same ddflux there, with constraints.txt, and restart the workers."
        )
    return sealed.job.run(points)


def _record(future: Future) -> Record:
    try:
        return future.result()
    except KilledWorker:
        error = "Each worker that took this cell died, perhaps from lack of memory."
        return Record(time.time(), time.time(), error=error)
    except ImportError as error:
        raise ClusterError(f"A worker cannot run ddflux ({error}). Install it there.") from None
