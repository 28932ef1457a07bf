"""The names of a result's files, and which files of a folder an earlier run has left."""

import json
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from itertools import count
from pathlib import Path

from ddflux.core import InputError
from ddflux.core.folders import require_writable
from ddflux.core.messages import simplified
from ddflux.io.results.fields import COLLECTION_HEAD
from ddflux.io.results.sheets import TOTALS
from ddflux.problem.problem import Problem

FILES = FIELDS, REPORT, SUMMARY = "solution.vtu", "report.html", "summary.json"
HISTORY, SERIES, FRAMES, LINES = "history.csv", "solution.pvd", "frames", "lines"
LONGEST_NAME = 50  # letters, which are at most 200 of the 255 bytes that file systems allow
_FRAME = re.compile(r"(solution_\d{5}|\.draft-[0-9a-f]{32})\.vtu")  # a kill leaves a draft
_LINE = re.compile(rf"{LINES}/\w[\w-]*\.csv")
_DEVICE = re.compile(r"con|prn|aux|nul|com\d|lpt\d")  # no file on Windows has such a name
# How the files begin that a user might have given the same name.
_HEADS = {
    HISTORY: re.compile(rf'"?time"?,.*{".+".join(TOTALS)}"?\r?\n'),
    SERIES: re.compile(re.escape(COLLECTION_HEAD)),
    LINES: re.compile(r"distance,[xyz,]+potential,"),
}
HEAD_LETTERS = 1_000_000


def frame_file(number: int) -> str:
    return f"{FRAMES}/solution_{number:05}.vtu"


def line_files(names: Iterable[str]) -> dict[str, str]:
    """Each line's file. They differ also where the letter case does not count."""
    files, taken = {}, set()
    for name in names:
        stem = re.sub(r"[^\w-]+", "_", str(name))[:LONGEST_NAME].strip("_-") or "line"
        for option in (f"{stem}_{n}" if n > 1 else stem for n in count(1)):
            if (key := simplified(option)) not in taken and not _DEVICE.fullmatch(key):
                break
        taken.add(key)
        files[name] = f"{LINES}/{option}.csv"
    return files


def earlier_series(folder: Path) -> list[str]:
    frames = (path.name for path in (folder / FRAMES).glob("*.vtu") if path.is_file())
    own = [f"{FRAMES}/{name}" for name in sorted(frames) if _FRAME.fullmatch(name)]
    return own + [name for name in (SERIES, HISTORY) if _is_ours(folder, name)]


def earlier_lines(folder: Path) -> list[str]:
    """Those that the summary lists, since a user may keep a copy of one beside them."""
    with suppress(OSError, ValueError, LookupError, TypeError, AttributeError):
        listed = json.loads((folder / SUMMARY).read_bytes())["lines"].values()
        return [name for name in listed if _LINE.fullmatch(name) and _is_ours(folder, name)]
    return []


def require_room(folder: Path, problem: Problem, inputs: Sequence[Path] = ()) -> None:
    """Refuse a folder in which this problem's files would replace an input, or a user's own."""
    more = [*line_files(problem.lines).values(), *((HISTORY, SERIES) if problem.time else ())]
    require_writable(folder, FILES, inputs)
    require_writable(folder, [*more, *earlier_series(folder), *earlier_lines(folder)], inputs)
    for below, is_needed in ((LINES, problem.lines), (FRAMES, problem.time)):
        if is_needed:
            require_writable(folder / below)
    for name in more:
        if (folder / name).exists() and not _is_ours(folder, name):
            raise InputError(
                f"{folder / name} is not as ddflux writes it, and would be replaced. Move it, or "
                "choose another output folder."
            )


def _is_ours(folder: Path, name: str) -> bool:
    with suppress(OSError), (folder / name).open(encoding="utf-8", errors="replace") as file:
        return bool(_HEADS[name.partition("/")[0]].match(file.read(HEAD_LETTERS)))
    return False
