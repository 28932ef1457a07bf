"""Drawing a sweep's own figures, and putting them in place of its old ones."""

import re
from collections.abc import Container, Iterator
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from ddflux.core.files import write_bytes
from pipeline.config.plan import Plan
from pipeline.figures.against_axes import against_axis, cell_by_cell
from pipeline.figures.against_time import against_time
from pipeline.figures.cells import SOLVER, Cells
from pipeline.figures.drawing import render, signature, style
from pipeline.figures.trials import trials_of
from pipeline.jobs.axes import READINGS
from pipeline.jobs.base import Job, Record
from pipeline.sources.version import digest

MOST_AXES, MOST_DOMAINS = 8, 4
_USUAL_RESULTS = ("objective", "err_l2", "err_h1", "distance")


def draw_figures(
    plan: Plan, records: dict[Job, Record], jobs_table: pd.DataFrame, folder: Path
) -> list[Path]:
    """`jobs_table` has a row for each of the plan's jobs. Returns the files written."""
    place = folder / "plots" / plan.table
    contents: dict[str, bytes] = {}
    with style():
        for name, figure in _figures(plan, jobs_table, [records[job] for job in plan.jobs]):
            contents |= render(figure, _file_name(name, contents))
    for name, content in contents.items():
        write_bytes(place / name, content)
    remove_figures(place, but=contents)
    return [place / name for name in contents]


def remove_figures(place: Path, but: Container[str] = ()) -> None:
    for old in place.glob("*against_*"):
        if old.name not in but and _is_ours(old):
            old.unlink(missing_ok=True)


def _figures(
    plan: Plan, table: pd.DataFrame, records: list[Record]
) -> Iterator[tuple[str, Figure]]:
    if plan.config.sweep.kind == "validation" or not (cells := Cells(table)).results:
        return
    search, is_drawn = trials_of(table, cells, plan.goal), False
    if search is not None:
        searched = [axis for axis in cells.varying if axis not in ("trial", "seed", SOLVER)]
        for axis in ["trial", *searched[:MOST_AXES]]:
            yield f"against_{axis}", search.against(axis, plan.title)
    else:
        results = _results(plan, cells)
        for axis in cells.free_axes()[:MOST_AXES]:
            for name, own in _cases(table, cells, axis):
                if figure := against_axis(own, axis, results, plan.title):
                    is_drawn = True
                    yield name, figure
        if not is_drawn:
            yield "against_cell", cell_by_cell(cells, results, plan.title)
    if figure := against_time(cells, records, plan.title, search.best if search else None):
        yield "objective_against_time", figure


def _cases(table: pd.DataFrame, cells: Cells, axis: str) -> Iterator[tuple[str, Cells]]:
    """Each domain has its own rate, and so its own figure against the mesh."""
    if axis != "n" or "domain" not in cells.varying:
        yield f"against_{axis}", cells
        return
    for domain in cells.table["domain"].unique()[:MOST_DOMAINS]:
        yield f"against_n_{domain}", Cells(table[table["domain"] == domain], stated=["domain"])


def _results(plan: Plan, cells: Cells) -> list[str]:
    """Timings stay out, so that these figures change only if a result does."""
    untimed = [result for result in cells.results if not result.endswith("seconds")]
    answers = [result for result in untimed if result.startswith(READINGS)]
    own = [column for column in plan.config.sweep.columns if column in untimed]
    usual = [result for result in _USUAL_RESULTS if result in untimed]
    return list(dict.fromkeys([*answers, *(own or usual)])) or untimed or cells.results


def _file_name(name: str, taken: dict[str, bytes]) -> str:
    """A name that any file system takes, and tells from the others."""
    safe = re.sub(r"[^A-Za-z0-9_.-]", "_", name)[:80]
    if safe == name and f"{name}.png".lower() not in map(str.lower, taken):
        return name
    return f"{safe}-{digest(name)[:8]}"


def _is_ours(file: Path) -> bool:
    try:
        return signature(file.name).encode(errors="replace") in file.read_bytes()
    except OSError:  # a folder, or a file that another sweep has just removed
        return False
