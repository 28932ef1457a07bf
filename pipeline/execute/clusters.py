"""Getting a Dask client: to a new local cluster, a running scheduler, or SLURM."""

import logging
import shutil
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import asdict
from typing import Any

import dask
from distributed import Client, LocalCluster
from tqdm import tqdm

from ddflux.core.errors import DdfluxError, InputError
from ddflux.runtime.threads import thread_count
from pipeline.config.schema import Config, Slurm
from pipeline.workspace import STATE

CONNECT_SECONDS = 5
# They print tracebacks of the failures that are explained here.
_NOISY_LOGGERS = (
    *("distributed", "distributed.client", "distributed.gc"),
    *("asyncio", "tornado", "tornado.application"),
)
# Dask serves HTTP even without a dashboard; keep that on this machine.
_NO_DASHBOARD = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}


class ClusterError(DdfluxError):
    """The cluster cannot be reached, or cannot run this code."""


@contextmanager
def connect(config: Config, jobs: int) -> Iterator[Client]:
    settings = {
        "distributed.comm.timeouts.connect": f"{CONNECT_SECONDS}s",
        "distributed.admin.large-graph-warning-threshold": "100GB",  # the samples are meant to go
    }
    for logger in _NOISY_LOGGERS:
        logging.getLogger(logger).setLevel(logging.CRITICAL + 1)
    with dask.config.set(settings), ExitStack() as stack:
        target: Any = config.scheduler
        if config.cluster is not None:
            target = stack.enter_context(_slurm_workers(config.cluster, min(config.workers, jobs)))
        elif target is None:
            target = stack.enter_context(local_cluster(min(config.workers, jobs)))
        try:
            client = Client(target, timeout=CONNECT_SECONDS)
        except (OSError, ValueError) as error:
            raise ClusterError(
                f"No Dask scheduler answers at {config.scheduler} ({error}). Check the address, "
                "which reads like tcp://HOST:8786, or drop `scheduler`. Finished cells are kept."
            ) from None
        yield stack.enter_context(client)


def local_cluster(workers: int) -> LocalCluster:
    """Workers that share the cores between them, so that there is one thread a core at most."""
    cores = thread_count()
    if workers > cores:
        tqdm.write(f"One worker a core: that is {cores} here, not {workers}.", sys.stderr)
        workers = cores
    return LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs=_NO_DASHBOARD,
        memory_limit=0,  # the plan has checked the memory; Dask would pause a worker for good
        silence_logs=logging.CRITICAL,
        env={"DDFLUX_THREADS": str(cores // workers)},
    )


def slurm_cluster(slurm: Slurm) -> Any:
    """Each SLURM job is one worker, which runs one of our jobs at a time on all of its cores."""
    from dask_jobqueue import SLURMCluster

    prologue = [f"export DDFLUX_THREADS={slurm.cores}", *slurm.job_script_prologue]
    options: dict[str, Any] = asdict(slurm) | {"cores": 1, "job_script_prologue": prologue}
    return SLURMCluster(
        **options,
        job_cpu=slurm.cores,
        processes=1,
        job_name="ddflux",
        log_directory=str(STATE / "slurm"),
        scheduler_options=dict(_NO_DASHBOARD),
    )


@contextmanager
def _slurm_workers(slurm: Slurm, workers: int) -> Iterator[Any]:
    if shutil.which("sbatch") is None:
        raise InputError("+cluster=slurm needs SLURM's sbatch on the PATH. Run it on a login node.")
    try:
        cluster = slurm_cluster(slurm)
    except ValueError as error:
        raise InputError(f"A key under `cluster` is wrong: {error}") from None
    with cluster:
        cluster.scale(jobs=workers)
        try:
            cluster.sync(cluster._correct_state)  # a refusal would else go unnoticed
        except RuntimeError as error:
            raise ClusterError(f"SLURM refused a job. Check the `cluster` keys.\n{error}") from None
        yield cluster
