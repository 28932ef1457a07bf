"""Timing a solver apart from the compiling of its kernels, which happens on their first use."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

from numba.core.event import install_timer


class Stopwatch:
    def __init__(self) -> None:
        self.seconds = self.compiling = 0.0

    @contextmanager
    def running(self) -> Iterator[None]:
        started, spans = time.perf_counter(), [0.0]
        # Numba holds this lock both to compile a kernel and to load it from the cache.
        with install_timer("numba:compiler_lock", spans.append):
            yield
        total = time.perf_counter() - started
        self.compiling = min(sum(spans), total)
        self.seconds = total - self.compiling
