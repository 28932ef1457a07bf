"""The objective against the solver's time: step by step in a few cells, and at the end in all."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pipeline.figures.cells import SOLVER, Cells, Series
from pipeline.figures.drawing import MOST_VECTOR_SHAPES, heading, legend, panels
from pipeline.figures.labels import label
from pipeline.figures.scales import LARGEST, scale
from pipeline.figures.symbols import unjoined
from pipeline.jobs.base import Record


def against_time(
    cells: Cells, records: Sequence[Record], title: str, best: int | None = None
) -> Figure | None:
    """`records` has one for each row of the table. Of a search, the `best` row shows its steps."""
    timed = cells.table[cells.table.reindex(columns=["objective", "seconds"]).notna().all(axis=1)]
    if timed.empty:
        return None
    rows, by = cells.select(None) if best is None else (cells.table.loc[[best]], None)
    rows = rows[rows.index.isin(timed.index)]
    rows = rows.drop_duplicates(by) if by else rows.head(1)  # the first seed
    has_steps = any(len(_steps(records[row])) for row in rows.index)
    has_ends = len(timed) > len(rows) or not has_steps
    figure, each = panels(has_steps + has_ends, height=5)
    looks, notes = {}, []
    if has_steps:
        series = cells.series(rows, by)
        _runs(each[0], series, records)
        looks = {s.name: s.look for s in series if by}
    if has_ends:
        # Colours mean the same in both panels.
        series = cells.series(timed, by)
        _ends(each[-1], series)
        looks = {s.name: unjoined(s.look) for s in series if by or SOLVER in cells.varying} | looks
    if has_steps and has_ends:
        each[0].set_title("step by step" if best is None else "the best trial, step by step")
        each[1].set_title(f"at the end, in all {len(timed):,} cells")
        notes.append("Left:")
    heading(figure, title, " ".join([*notes, cells.note(rows if has_steps else timed)]))
    legend(figure, looks)
    return figure


def _steps(record: Record) -> list[tuple[float, float]]:
    objectives = record.series.get("objective", [])
    is_timed = len(objectives) == len(record.elapsed)
    return list(zip(record.elapsed, objectives, strict=True)) if is_timed else []


def _runs(axes: Axes, series: list[Series], records: Sequence[Record]) -> None:
    drawn = []
    for each in series:
        (row,) = each.rows.index
        steps = _steps(records[row]) or each.rows[["seconds", "objective"]]
        points = np.array(steps, dtype=float)
        drawn.append(np.where(abs(points) <= LARGEST, points, np.nan))
        axes.plot(*drawn[-1].T, markevery=[-1], **each.look)
    _finish(axes, *np.vstack(drawn).T)


def _ends(axes: Axes, series: list[Series]) -> None:
    rows = pd.concat([each.rows for each in series])
    for each in series:
        (points,) = axes.plot(each.rows["seconds"], each.rows["objective"], **unjoined(each.look))
        points.set_rasterized(len(rows) > MOST_VECTOR_SHAPES)
    _finish(axes, rows["seconds"], rows["objective"])


def _finish(axes: Axes, seconds: np.ndarray, objectives: np.ndarray) -> None:
    scale(axes, "x", seconds)
    scale(axes, "y", objectives)
    axes.set(xlabel=label("seconds"), ylabel=label("objective"))
