"""Progress on standard error: a bar on a terminal, and elsewhere a line now and then."""

import os
import sys
import threading
import time
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from ddflux.problem.progress import Progress, Stage

SECONDS_BETWEEN_LINES, SECONDS_BETWEEN_BARS = 3.0, 0.25
BAR_WIDTH, PLAIN_COLUMNS = 20, 80


class Clock:
    """The time that a task has left, at the pace of its later half: the first steps are short."""

    def __init__(self) -> None:
        self._task, self._began = "", 0.0
        self._marks: deque[tuple[float, float]] = deque()  # times and shares

    def tell(self, stage: Stage, now: float) -> float | None:
        if not self._marks or stage.task != self._task or stage.share < self._marks[-1][1]:
            self._task, self._began, self._marks = stage.task, now, deque()
        if not self._marks or stage.share > self._marks[-1][1]:
            self._marks.append((now, stage.share))
        while len(self._marks) > 2 and self._marks[1][0] <= (self._began + now) / 2:
            self._marks.popleft()
        then, share = self._marks[0]
        done = stage.share - share
        return (1 - stage.share) * (now - then) / done if done > 0 else None


def progress_line(stage: str, elapsed: float, left: float | None) -> str:
    text = f"[{elapsed:4.0f} s]"
    if isinstance(stage, Stage):
        bar = "#" * int(BAR_WIDTH * stage.share)
        text += f" [{bar:-<{BAR_WIDTH}}] {int(100 * stage.share):3} %"
        text += "," if left is None else f", {_duration(left)} left,"
    return f"{text} {stage}"


def _duration(seconds: float) -> str:
    minutes = seconds / 60
    if minutes < 2:
        return f"{max(seconds, 1):.0f} s"
    return f"{minutes:.0f} min" if minutes < 120 else f"{minutes / 60:.1f} h"


@contextmanager
def showing_progress() -> Iterator[Progress]:
    """Only the latest stage is shown, so short runs show none, and no long stage is silent."""
    start, clock, done = time.monotonic(), Clock(), threading.Event()
    latest: deque[tuple[str, float | None]] = deque([("starting", None)], maxlen=1)
    is_terminal = sys.stderr.isatty() and os.environ.get("TERM") != "dumb"

    def tell(stage: str) -> None:
        left = clock.tell(stage, time.monotonic()) if isinstance(stage, Stage) else None
        latest.append((stage, left))

    def print_lines() -> None:
        shown = None
        while not done.wait(SECONDS_BETWEEN_LINES):
            stage, left = latest[-1]
            if stage != shown:
                shown, line = stage, progress_line(stage, time.monotonic() - start, left)
                print(line, file=sys.stderr, flush=True)

    def redraw() -> None:
        width = 0
        while not done.wait(SECONDS_BETWEEN_BARS):
            (stage, left), width = latest[-1], _columns() - 1  # a full line would wrap
            line = progress_line(stage, time.monotonic() - start, left)
            print(f"\r{line:{width}.{width}}", end="", file=sys.stderr, flush=True)
        if width:
            print(f"\r{'':{width}}\r", end="", file=sys.stderr, flush=True)

    watcher = threading.Thread(target=redraw if is_terminal else print_lines, daemon=True)
    watcher.start()
    try:
        yield tell
    finally:
        done.set()
        watcher.join()


def _columns() -> int:
    with suppress(OSError):
        return os.get_terminal_size(sys.stderr.fileno()).columns or PLAIN_COLUMNS
    return PLAIN_COLUMNS
