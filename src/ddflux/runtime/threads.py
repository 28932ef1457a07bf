"""Threads for kernels that release the interpreter lock.

Numba's own parallel loops would abort when two Python threads enter them, or hang after a fork,
depending on the threading layer that a machine happens to have.
"""

import math
import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache, partial
from typing import TypeVar

from ddflux.core import InputError
from ddflux.runtime.cgroups import core_quota

T = TypeVar("T")

# Waking a thread costs about as much as a few hundred cells' work.
LEAST_CELLS_PER_THREAD = 1000


def available_cores() -> int:
    """A cpuset shows in the affinity; a quota of time does not."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return max(1, math.ceil(min(cores or 1, core_quota())))


def thread_count() -> int:
    """`DDFLUX_THREADS`, or else every core that this process may use."""
    chosen = os.environ.get("DDFLUX_THREADS", "").strip()
    if not chosen:
        return available_cores()
    if not chosen.isdecimal() or int(chosen) < 1:
        raise InputError(f"DDFLUX_THREADS is {chosen!r}. Set it to 1 or more, or unset it.")
    return int(chosen)


def together(*jobs: Callable[[], T], cells: int) -> list[T]:
    """Run `jobs` at once, if their work on `cells` cells is worth it. They must not nest."""
    if len(jobs) == 1 or _threads_for(cells) == 1:
        return [job() for job in jobs]
    others = [_pool().submit(job) for job in jobs[1:]]
    return [jobs[0](), *(other.result() for other in others)]


def in_parts(work: Callable[..., T], cells: int, *arguments: object) -> list[T]:
    """Call `work(part, parts, *arguments)` once on each thread."""
    parts = _threads_for(cells)
    return together(*(partial(work, part, parts, *arguments) for part in range(parts)), cells=cells)


def _threads_for(cells: int) -> int:
    return max(1, min(thread_count(), cells // LEAST_CELLS_PER_THREAD))


@cache
def _pool() -> ThreadPoolExecutor:
    return ThreadPoolExecutor(available_cores(), thread_name_prefix="ddflux")


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_pool.cache_clear)
