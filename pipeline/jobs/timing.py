"""Timing a solver apart from its set-up: compiling its kernels, and building what jobs share."""

import threading
import time
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

from numba.core.event import TimingListener, install_listener

T = TypeVar("T")


class Stopwatch:
    def __init__(self) -> None:
        self.seconds = self.compiling = 0.0
        self.clock: list[float] = []
        self.elapsed: list[float] = []

    @contextmanager
    def running(self) -> Iterator[None]:
        self._started, self._compiler = time.perf_counter(), TimingListener()
        # Numba holds this lock both to compile a kernel and to load it from the cache.
        with install_listener("numba:compiler_lock", self._compiler):
            yield
        self._read()

    def lap(self) -> None:
        """Note that a step has ended."""
        self._read()
        self.clock.append(round(time.time(), 4))
        self.elapsed.append(round(self.seconds, 6))

    def _read(self) -> None:
        total = time.perf_counter() - self._started
        self.compiling = min(self._compiler.duration if self._compiler.done else 0.0, total)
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
