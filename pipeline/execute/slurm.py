"""The SLURM jobs of a sweep: submitting them, and replacing those that end.

dask_jobqueue writes their scripts. It never asks SLURM what has become of a job.
"""

import os
import re
import subprocess
import time
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import Any

from pipeline.execute.errors import ClusterError
from pipeline.execute.progress import say
from pipeline.workspace import STATE

JOB_NAME = "ddflux"
LOGS = STATE / "slurm"
# A job is replaced this many times in a row while nothing comes of it.
RETRIES = 3
# squeue is asked ever more rarely while nothing changes, as all users share its server.
LEAST_POLL_SECONDS, MOST_POLL_SECONDS = 1.0, 30.0
COMMAND_SECONDS = 120
# A job whose worker stays away this long is given up, whatever squeue says.
ABSENCE_SECONDS = 60
_ENDED = (
    *("BOOT_FAIL", "CANCELLED", "COMPLETED", "COMPLETING", "DEADLINE", "FAILED", "NODE_FAIL"),
    *("OUT_OF_MEMORY", "PREEMPTED", "TIMEOUT"),
)


@dataclass
class _Job:
    id: str
    worker: str  # its name
    cells_before: int  # those that had ended when it was submitted
    retries: int
    state: str = "UNKNOWN"
    reason: str = ""
    seen: float | None = None  # when its worker was last there

    @property
    def log(self) -> Path:
        return LOGS / f"{JOB_NAME}-{self.id}.err"


class SlurmJobs:
    def __init__(self, cluster: Any, size: int) -> None:
        self._cluster, self._unsubmitted = cluster, size
        self._jobs: list[_Job] = []
        self._names = (f"{JOB_NAME}-{number}" for number in count())
        self._asked, self._interval = time.monotonic(), LEAST_POLL_SECONDS
        self._trouble = ""  # with squeue

    def tend(self, workers: Collection[str], cells: int) -> None:
        """`workers` are the names of those that are there, and `cells` counts those that ended."""
        while self._unsubmitted:
            self._submit(cells, retries=0)
            self._unsubmitted -= 1
        now = time.monotonic()
        if now - self._asked >= self._interval:
            self._ask()
        for job in list(self._jobs):
            if job.worker in workers:
                job.seen = now
            elif job.state in _ENDED or (job.seen and now - job.seen > ABSENCE_SECONDS):
                self._replace(job, cells)

    def has_ended(self, worker: str) -> bool:
        """As far as is known. The scheduler takes minutes to miss a node that has failed."""
        return not any(job.worker == worker and job.state not in _ENDED for job in self._jobs)

    def notice_loss(self, worker: str) -> Path:
        """Learn whether this worker's job has ended too. Returns its log."""
        self._ask()
        self._interval = LEAST_POLL_SECONDS
        return next((job.log for job in self._jobs if job.worker == worker), LOGS)

    def waiting_for(self) -> str:
        if self._trouble:
            return f"Waiting for a SLURM job's worker; squeue fails ({self._trouble}). See {LOGS}."
        if running := [job for job in self._jobs if job.state == "RUNNING"]:
            return f"SLURM job {running[0].id} runs. Waiting for its worker; see {running[0].log}."
        if queued := [job for job in self._jobs if job.state == "PENDING"]:
            reasons = ", ".join(sorted({job.reason for job in queued}))
            return f"Waiting for SLURM jobs in the queue (reason: {reasons})."
        return "Waiting for SLURM to start a job."

    def close(self) -> None:
        _cancel(self._jobs)

    def _submit(self, cells: int, retries: int) -> None:
        cluster, name = self._cluster, next(self._names)
        job = cluster.job_cls(cluster.scheduler_address, name=name, **cluster.new_spec["options"])
        try:
            with job.job_file() as script:
                answer = _call("sbatch", script)
            if not (found := re.search(r"(?:batch job |^)(\d+)", answer, re.MULTILINE)):
                raise ClusterError(f"sbatch names no job: {answer}")
        except ClusterError as error:
            refusal = f"SLURM refused a job. Check the `cluster` keys.\n{error}"
            if self._unsubmitted or not self._jobs:
                raise ClusterError(refusal) from None
            say(f"{refusal}\nGoing on with the other jobs.")
            return
        self._jobs.append(_Job(found[1], name, cells, retries))
        self._interval = LEAST_POLL_SECONDS

    def _replace(self, job: _Job, cells: int) -> None:
        _cancel([job])
        self._jobs.remove(job)
        retries = 0 if job.seen and cells > job.cells_before else job.retries + 1
        news = f"SLURM job {job.id} ended" + ("" if job.seen else " before its worker connected")
        if retries <= RETRIES:
            say(f"{news}; see {job.log}. Submitting another.")
            self._submit(cells, retries)
            return
        news += f", and no cell came of it or of the {RETRIES} before it"
        if self._jobs:
            say(f"{news}; see {job.log}. Going on with the other jobs.")
            return
        raise ClusterError(
            f"{news}. Check the keys walltime, memory, interface and job_script_prologue under "
            f"`cluster`. Finished cells are kept.\nIts log is {job.log}{_last_lines(job.log)}"
        )

    def _ask(self) -> None:
        self._interval = min(2 * self._interval, MOST_POLL_SECONDS)
        try:
            ids = ",".join(job.id for job in self._jobs)
            answer, self._trouble = _call("squeue", "-h", "-j", ids, "-o", "%i %T %r"), ""
        except ClusterError as error:
            # That is its answer once SLURM has forgotten the job.
            answer, self._trouble = "", "" if "Invalid job id" in str(error) else str(error)
        self._asked = time.monotonic()
        if not self._trouble:
            rows = re.findall(r"^\s*(\d+)\S*[ \t]*(\S*)[ \t]*(.*)$", answer, re.MULTILINE)
            states = {number: (state, reason) for number, state, reason in rows}
            for job in self._jobs:
                job.state, job.reason = states.get(job.id, ("COMPLETED", ""))


def _cancel(jobs: list[_Job]) -> None:
    for job in jobs:
        with suppress(ClusterError):  # it has ended already
            _call("scancel", job.id)


def _call(*command: str) -> str:
    # A user's defaults for squeue could hide a job that is alive.
    env = {name: value for name, value in os.environ.items() if not name.startswith("SQUEUE_")}
    try:
        done = subprocess.run(
            command, capture_output=True, errors="replace", env=env, timeout=COMMAND_SECONDS
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        raise ClusterError(str(error)) from None
    if done.returncode:
        raise ClusterError(done.stderr.strip() or f"{command[0]}: exit status {done.returncode}")
    return done.stdout


def _last_lines(log: Path) -> str:
    try:
        with log.open(encoding="utf-8", errors="replace") as file:
            lines = [line.rstrip() for line in file if line.strip()][-3:]
    except OSError:
        return ", which SLURM did not write. Can the nodes write to this folder?"
    return "".join([", which ends:", *(f"\n  {line}" for line in lines)]) if lines else "."
