"""Writing a result's files, which replace those of an earlier run as a whole."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path

from ddflux.core import require_kind
from ddflux.core.folders import replacing_together
from ddflux.io.report.page import report_html
from ddflux.io.results.fields import collection, collection_entry, write_fields
from ddflux.io.results.folder import (
    FIELDS,
    HISTORY,
    REPORT,
    SERIES,
    SUMMARY,
    earlier_lines,
    earlier_series,
    frame_file,
    line_files,
    require_room,
)
from ddflux.io.results.series import history
from ddflux.io.results.sheets import line_columns, sheet
from ddflux.io.results.summary import summary
from ddflux.problem.solution import Solution


def write_solution(solution: Solution, out: str | PathLike[str], *, title: str = "Problem") -> None:
    """Write `solution.vtu`, `summary.json` and `report.html` to the folder `out`.

    Each line adds a CSV file in `lines`. A transient adds `history.csv`, and its `frames` as the
    series `solution.pvd`.
    """
    require_kind("solution", solution, "problem", "the result of solve_problem")
    write_files(solution, Path(out), title, {}, {})


def write_files(
    solution: Solution,
    out: Path,
    title: str,
    overrides: Mapping[str, object],
    inputs: Mapping[str, str],
) -> list[str]:
    """Returns the names of the files, from `out`."""
    problem, stale = solution.problem, earlier_lines(out)
    require_room(out, problem)
    frames = {frame_file(frame.number): frame for frame in solution.frames}
    files = line_files(problem.lines)
    texts = {files[n]: sheet(line_columns(problem, line)) for n, line in solution.lines.items()}
    if frames:
        texts[SERIES] = collection(collection_entry(f.time, name) for name, f in frames.items())
    if solution.course:
        texts[HISTORY] = history(solution.course).decode()
    if frames or not _has_series_of(solution, out):
        stale += earlier_series(out)
    texts[REPORT] = report_html(solution, title, overrides, inputs)
    texts[SUMMARY] = summary(solution, overrides, inputs)
    names = [*frames, FIELDS, *texts]
    with replacing_together(out, names, stale) as drafts:
        write_fields(drafts / FIELDS, solution)
        for name, frame in frames.items():
            write_fields(drafts / name, frame)
        for name, text in texts.items():
            # A file's name may hold bytes that are no text.
            (drafts / name).write_text(text, encoding="utf-8", errors="replace", newline="\n")
    return names


def _has_series_of(solution: Solution, out: Path) -> bool:
    """Whether this run has written its frames there as they came."""
    path = out / HISTORY
    return bool(solution.course and path.exists() and path.read_bytes() == history(solution.course))
