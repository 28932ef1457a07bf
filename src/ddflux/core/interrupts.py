"""Ctrl-C and SIGTERM, which end a command by an exception wherever they find it.

Python raises that exception in whatever code is running. A finalizer drops it, SQLAlchemy logs it
with a traceback, and numba or a compiled module's import turns it into an error of another kind.
"""

import _thread
import atexit
import logging
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType, TracebackType

SECONDS_BETWEEN_REPEATS = 0.05


class Interrupt(KeyboardInterrupt):
    """If a plain KeyboardInterrupt ever leaves an `exec`, Python ignores the exit status."""


class Interruptible:
    """A block that a signal ends quietly, and with a KeyboardInterrupt.

    The signal is repeated until the block has ended. Only another Ctrl-C cuts a clean-up short.
    """

    def __init__(self) -> None:
        self._has_come, self._ended = False, threading.Event()
        self._repeater = threading.Thread(target=self._repeat, daemon=True)

    def __enter__(self) -> None:
        self._hook, self._logging = sys.unraisablehook, logging.root.manager.disable
        self._handlers = {signal.SIGTERM: signal.signal(signal.SIGTERM, self._handle)}
        # A shell starts background jobs with Ctrl-C ignored.
        if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
            self._handlers[signal.SIGINT] = signal.signal(signal.SIGINT, self._handle)

    def __exit__(
        self, kind: type | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        self._ended.set()
        if self._repeater.is_alive():
            self._repeater.join()
        for number, handler in self._handlers.items():
            signal.signal(number, handler)
        sys.unraisablehook = self._hook
        logging.disable(self._logging)
        if signal.SIGINT in self._handlers:
            # Nothing is left to save then, and Python's shutdown would print a traceback.
            atexit.register(signal.signal, signal.SIGINT, signal.SIG_DFL)
        if self._has_come and isinstance(error, Exception):
            interrupt = Interrupt()
            interrupt.__notes__ = getattr(error, "__notes__", [])
            raise interrupt from error

    def _handle(self, number: int, _: FrameType | None) -> None:
        if self._ended.is_set():
            return
        if not self._has_come:
            self._has_come = True
            sys.unraisablehook = lambda _: None
            logging.disable()
            self._repeater.start()
        elif number == signal.SIGTERM and sys.exception() is not None:
            return  # a clean-up is under way
        raise Interrupt

    def _repeat(self) -> None:
        while not self._ended.wait(SECONDS_BETWEEN_REPEATS):
            _thread.interrupt_main(signal.SIGTERM)


@contextmanager
def children_shielded() -> Iterator[None]:
    """Threads and processes that start here, and theirs, get no Ctrl-C: the caller ends them.

    A terminal sends it to all of them, and each would print a traceback.
    """
    if sys.platform == "win32":
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
