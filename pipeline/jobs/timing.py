"""Timing a solver apart from its set-up: compiling its kernels, and building what jobs share."""

import threading
import time
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

from numba.core.event import install_timer

T = TypeVar("T")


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


class Kept:
    """The last thing built, kept for the next job. Jobs come grouped, so one is enough."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._key: Hashable = None
        self._value: Any = None

    def get(self, key: Hashable, build: Callable[[], T]) -> tuple[T, float]:
        """The thing, and the seconds that it took to build now."""
        with self._lock:
            if key == self._key:
                return self._value, 0.0
            self._key = self._value = None  # frees the old one first
            started = time.perf_counter()
            self._value, self._key = build(), key
            return self._value, time.perf_counter() - started
