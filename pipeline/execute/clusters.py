"""Getting a Dask client: to a new local cluster, a running scheduler, or SLURM."""

import asyncio
import logging
import os
import shutil
import signal
import sys
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import asdict
from importlib.machinery import ModuleSpec
from multiprocessing import resource_tracker
from typing import Any

import dask
from distributed import Client, LocalCluster, SpecCluster
from distributed.versions import VersionMismatchWarning

from ddflux.core.errors import InputError
from ddflux.core.interrupts import children_shielded
from ddflux.runtime.threads import thread_count
from pipeline.config.schema import Config, Slurm
from pipeline.execute.errors import ClusterError
from pipeline.execute.progress import say
from pipeline.execute.slurm import JOB_NAME, LOGS, SlurmJobs

CONNECT_SECONDS = 5
_SETTINGS = {
    "distributed.comm.timeouts.connect": f"{CONNECT_SECONDS}s",
    "distributed.admin.large-graph-warning-threshold": "100GB",  # the samples are meant to go
    # Dask would close a local worker for good if it is away 15 s after any of its deaths.
    "distributed.deploy.lost-worker-timeout": "1000d",
}
# They print tracebacks of the failures that are explained here.
_NOISY_LOGGERS = (
    *("distributed", "distributed.client", "distributed.gc"),
    *("asyncio", "tornado", "tornado.application"),
)
# Dask serves HTTP even without a dashboard; keep that on this machine.
_NO_DASHBOARD = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}


@contextmanager
def connect(config: Config, workers: int) -> Iterator[tuple[Client, SlurmJobs | None]]:
    for logger in _NOISY_LOGGERS:
        logging.getLogger(logger).setLevel(logging.CRITICAL + 1)
    with dask.config.set(_SETTINGS), ExitStack() as stack:
        target: Any = config.scheduler
        slurm = None
        if config.cluster is not None:
            if shutil.which("sbatch") is None:
                raise InputError(
                    "+cluster=slurm needs SLURM's sbatch on the PATH. Run it on a login node."
                )
            target = stack.enter_context(_closed_whole(slurm_cluster(config.cluster)))
            slurm = stack.enter_context(closing(SlurmJobs(target, workers)))
        elif target is None:
            target = stack.enter_context(local_cluster(workers))
        try:
            with warnings.catch_warnings(action="ignore", category=VersionMismatchWarning):
                client = Client(target, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise ClusterError(
                f"No Dask scheduler answers at {config.scheduler} ({error}). Check the address, "
                "which reads like tcp://HOST:8786, or drop `scheduler`. Finished cells are kept."
            ) from None
        yield stack.enter_context(closing(client)), slurm


@contextmanager
def local_cluster(workers: int) -> Iterator[LocalCluster]:
    """Workers that share the cores between them, so that there is one thread a core at most."""
    cores = thread_count()
    if workers > cores:
        say(f"One worker a core: that is {cores} here, not {workers}.")
        workers = cores
    if sys.platform != "win32":
        resource_tracker.ensure_running()  # its start would lift the shield of the cluster's thread
    with _caller_left_alone(), ExitStack() as stack:
        with children_shielded():
            cluster = LocalCluster(
                n_workers=0,  # they start below, so that Ctrl-C closes them too
                threads_per_worker=1,
                host="127.0.0.1",
                dashboard_address=None,
                scheduler_kwargs=_NO_DASHBOARD,
                memory_limit=0,  # the plan has checked the memory
                silence_logs=logging.CRITICAL,
                env={"DDFLUX_THREADS": str(cores // workers)},
            )
            stack.enter_context(_closed_whole(cluster))
        cluster.scale(workers)
        # A failure would else go unnoticed. Dask cannot close a cluster whose start was cancelled.
        cluster.sync(lambda: asyncio.shield(cluster._correct_state()))
        yield cluster


@contextmanager
def _closed_whole(cluster: SpecCluster) -> Iterator[SpecCluster]:
    """Ctrl-C would cancel the closing half way, and Dask would then wait for its end in vain."""
    with cluster:
        try:
            yield cluster
        finally:
            cluster.sync(lambda: asyncio.shield(cluster._close()))


@contextmanager
def _caller_left_alone() -> Iterator[None]:
    """Keep new workers from running the caller's script again, and undo what Dask exports."""
    main = sys.modules["__main__"]
    spec = getattr(main, "__spec__", None)
    exported = {*dask.config.get("distributed.nanny.pre-spawn-environ"), "PYTHONHASHSEED"}
    before = {name: os.environ[name] for name in exported if name in os.environ}
    main.__spec__ = ModuleSpec("__main__", None)  # multiprocessing skips a module of this name
    try:
        yield
    finally:
        main.__spec__ = spec
        for name in exported:
            os.environ.pop(name, None)
        os.environ.update(before)


def slurm_cluster(slurm: Slurm) -> Any:
    """Each SLURM job is one worker, which runs one of our jobs at a time on all of its cores."""
    on_interrupt = signal.getsignal(signal.SIGINT)
    from dask_jobqueue import SLURMCluster

    if signal.getsignal(signal.SIGINT) is not on_interrupt:
        signal.signal(signal.SIGINT, on_interrupt)  # that import makes Ctrl-C exit with status 0
    prologue = [
        f"export DDFLUX_THREADS={slurm.cores}",
        # The job's memory is all for the cells. At 95 % of it, Dask still restarts the worker.
        "export DASK_DISTRIBUTED__WORKER__MEMORY__PAUSE=False",
        *slurm.job_script_prologue,
    ]
    options: dict[str, Any] = asdict(slurm) | {"cores": 1, "job_script_prologue": prologue}
    try:
        return SLURMCluster(
            **options,
            job_cpu=slurm.cores,
            processes=1,
            job_name=JOB_NAME,
            log_directory=str(LOGS),
            scheduler_options=dict(_NO_DASHBOARD),
        )
    except (ValueError, RuntimeError) as error:  # the second for an unknown `interface`
        raise InputError(f"A key under `cluster` is wrong: {error}") from None
