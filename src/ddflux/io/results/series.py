"""Writing a transient's outputs as they come, so that a run which stops short keeps them."""

from pathlib import Path

from ddflux.core.files import draft_of, replacing, write_bytes
from ddflux.core.folders import replacing_together
from ddflux.core.messages import counted, number
from ddflux.io.results.fields import collection, collection_entry, write_fields
from ddflux.io.results.folder import (
    FILES,
    HISTORY,
    SERIES,
    earlier_lines,
    earlier_series,
    frame_file,
)
from ddflux.io.results.sheets import history_columns, sheet
from ddflux.problem.course import Course, Frame, Recorder

# The history and the collection are written whole, so to do that at each output would take
# quadratic time. It is done once the frames since the last time have cost as much. A file costs
# this many bytes beside its own, and a new row counts this many times.
FILE_COST, ROW_COST = 2**16, 4


class SeriesWriter(Recorder):
    """The folder is left alone until a step has been made. Then the earlier result goes.

    A finer mesh may fail and leave the coarser one as the result. So its frames are drafts until
    they are complete.
    """

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._start: Frame | None = None  # until it is written
        self._course: Course | None = None  # that of the frames in the folder
        self._entries: list[str] = []
        self._drafts: list[Path] = []
        self._history, self._rows, self._credit = bytearray(), 0, 0

    def output(self, frame: Frame, course: Course) -> None:
        if self._drafts or (self._entries and not frame.number):
            self._add_finer(frame, course)
        elif frame.number:
            self._begin()
            self._add(frame, course)
        else:
            self._start = frame

    def stopped(self, course: Course) -> None:
        if len(course.times) > 1 and not self._drafts:
            self._begin()
            self._course = course
        self.close()

    def close(self, course: Course | None = None) -> None:
        """Bring the history and the collection up to date."""
        while self._drafts:
            self._drafts.pop().unlink(missing_ok=True)
        if course := course or self._course:
            self._write_lists(history(course))

    @property
    def kept(self) -> str | None:
        """A sentence on what has been written, if anything has."""
        if self._course is None:
            return None
        return (
            f"The run up to t = {number(self._course.times[-1], 6)} is kept in {self._folder}: "
            f"{HISTORY}, and {counted(len(self._entries), 'frame')} in {SERIES}."
        )

    def _begin(self) -> None:
        if self._start is None:
            return
        stale = [*earlier_series(self._folder), *earlier_lines(self._folder), *FILES]
        with replacing_together(self._folder, [first := frame_file(0)], stale) as drafts:
            write_fields(drafts / first, self._start)
        self._entries, self._start = [collection_entry(self._start.time, first)], None

    def _add(self, frame: Frame, course: Course) -> None:
        with replacing(self._folder / (name := frame_file(frame.number))) as draft:
            write_fields(draft, frame)
            self._credit += FILE_COST + draft.stat().st_size
        self._entries.append(collection_entry(frame.time, name))
        rows = sheet(history_columns(course), self._rows).encode(errors="replace")
        self._history += rows
        self._course, self._rows = course, len(course.times)
        self._credit += ROW_COST * len(rows)
        if self._credit >= len(self._history):
            self._write_lists(bytes(self._history))

    def _add_finer(self, frame: Frame, course: Course) -> None:
        if not frame.number:
            self.close()
        self._drafts.append(draft := draft_of(self._folder / frame_file(frame.number)))
        with replacing(draft) as written:
            write_fields(written, frame)
        if len(self._drafts) == len(self._entries):
            for place, each in enumerate(self._drafts):
                each.replace(self._folder / frame_file(place))
            self._course = course
            self.close()

    def _write_lists(self, rows: bytes) -> None:
        write_bytes(self._folder / HISTORY, rows)
        write_bytes(self._folder / SERIES, collection(self._entries).encode())
        self._credit = 0


def history(course: Course) -> bytes:
    return sheet(history_columns(course)).encode(errors="replace")
