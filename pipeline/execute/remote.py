"""What runs on a worker. Jobs, inputs and records travel as bytes, which Dask leaves alone."""

import ctypes
import gc
import pickle
import sys
import time
from dataclasses import dataclass
from typing import Any

from pipeline.jobs.base import Record
from pipeline.jobs.timing import Kept
from pipeline.sources.version import code_version

_has_worked = False


@dataclass(frozen=True)
class Survey:
    started: frozenset[str]  # the keys of the sweep's tasks that run there, or have run
    is_busy: bool  # with anyone's task
    is_shared: bool  # it holds tasks or results of someone else
    has_worked: bool  # on a cell, of any sweep


def version() -> str:
    """Unpickling this function imports all that a job needs in order to arrive."""
    return code_version()


def work(job: bytes, content: bytes) -> bytes:
    global _has_worked
    _has_worked, started = True, time.time()
    try:
        return pickle.dumps(pickle.loads(job).run(pickle.loads(content)))
    except Exception as error:
        return pickle.dumps(Record.of_failure(error, started))


def survey(sweep: str, frees_memory: bool, dask_worker: Any) -> Survey:
    """`sweep` ends the keys of its tasks."""
    state = dask_worker.state
    own = {key: task for key, task in state.tasks.items() if str(key).endswith(sweep)}
    is_busy = bool(state.executing or state.long_running)
    if frees_memory and not is_busy:
        _free_memory()
    started = frozenset(key for key, task in own.items() if task.state not in ("waiting", "ready"))
    return Survey(started, is_busy, len(own) < len(state.tasks), _has_worked)


def _free_memory() -> None:
    for kept in [each for each in gc.get_objects() if type(each) is Kept]:
        kept.get(None, lambda: None)
    gc.collect()
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)  # or else glibc keeps the pages, and Dask goes on counting them
