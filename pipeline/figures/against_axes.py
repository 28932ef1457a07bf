"""A sweep's results against one of its axes, with a panel for each result."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pipeline.figures.cells import SIZES, SOLVER, Cells, Series, is_numeric, values_of
from pipeline.figures.drawing import heading, legend, panels
from pipeline.figures.labels import fitted, label, phrase, word
from pipeline.figures.scales import scale, scale_to_steps
from pipeline.figures.symbols import unjoined

MOST_RESULTS, MOST_CATEGORIES = 8, 24
SHORT_LABEL = 10
_CELL = "cell"


def against_axis(cells: Cells, x: str, results: list[str], title: str) -> Figure | None:
    """Nothing, if no two cells differ in this axis alone."""
    rows, by = cells.select(x)
    return None if rows[x].nunique() < 2 else _figure(cells, rows, x, by, results, title)


def cell_by_cell(cells: Cells, results: list[str], title: str) -> Figure:
    """For cells that no axis connects."""
    axes = cells.varying or [SOLVER if SOLVER in cells.axes else cells.axes[0]]
    names = [phrase(row.dropna().to_dict()) for _, row in cells.table[axes].iterrows()]
    return _figure(cells, cells.table.assign(**{_CELL: names}), _CELL, None, results, title)


def _figure(
    cells: Cells, rows: pd.DataFrame, x: str, by: str | None, results: list[str], title: str
) -> Figure:
    results = [result for result in results if rows[result].notna().any()] or results[:1]
    tied = [] if x == _CELL else cells.tied_to(x)
    notes = []
    if x != _CELL and "seed" in rows and (seeds := rows["seed"].nunique()) > 1:
        counts = rows.groupby([x, by] if by else x, dropna=False)["seed"].nunique()
        some = "up to " if counts.between(1, seeds - 1).any() else ""
        notes.append(f"Mean and range over {some}{seeds} seeds")
    if len(results) > MOST_RESULTS:
        notes.append(f"The first {MOST_RESULTS} of {len(results)} results")
        results = results[:MOST_RESULTS]
    columns, lines = min(len(results), 2), (len(results) + 1) // 2

    if is_numeric(rows[x]):
        series = cells.series(rows, by)
        figure, each = panels(columns, lines, 3.7 if columns > 1 else 5.5)
        for axes, result in zip(each, results, strict=False):
            _curves(axes, series, x, result)
        ends = rows.dropna(subset=x).sort_values(x).iloc[[0, -1]]
        for axis in tied:
            first, last = map(word, ends[axis])
            notes.append(f"Along the axis, {label(axis)} goes from {first} to {last}")
    else:
        categories = list(rows[x].dropna().unique())
        if len(categories) > MOST_CATEGORIES:
            notes.append(f"The first {MOST_CATEGORIES} of {len(categories)} values")
            categories = categories[:MOST_CATEGORIES]
            rows = rows[rows[x].isin(categories) | rows[x].isna()]
        series = cells.series(rows, by)
        names = [
            fitted(phrase(values_of(rows[rows[x] == c], [x, *tied])) if tied else c, 20, 3)
            for c in categories
        ]
        line = 0.32 * max(1 + name.count("\n") for name in names) + 0.08
        step = max(line, 0.16 * len(series) if by else 0)
        figure, each = panels(columns, lines, 1 + max(step * len(names), 1), sharey=True)
        for axes, result in zip(each, results, strict=False):
            _dots(axes, series, x, categories, result, is_staggered=by is not None)
        each[0].set_yticks(range(len(names)), names)
        each[0].set_ylim(len(names) - 0.5, -0.5)
        if len(label(x)) > SHORT_LABEL:  # it would be taller than its panel
            notes.append(f"Down the side: {label(x)}")
        else:
            for axes in each[::columns]:
                axes.set_ylabel(label(x))

    for axes in each[len(results) :]:
        axes.remove()
    heading(figure, title, cells.note(rows, *notes))
    if by is not None:
        is_joined = is_numeric(rows[x])
        legend(figure, {s.name: s.look if is_joined else unjoined(s.look) for s in series})
    return figure


def _spread(rows: pd.DataFrame, x: str, result: str) -> pd.DataFrame:
    return rows.groupby(x)[result].agg(["mean", "min", "max"]).dropna()


def _curves(axes: Axes, series: list[Series], x: str, result: str) -> None:
    for each in series:
        points, colour = _spread(each.rows, x, result), each.look["color"]
        if len(points):
            axes.plot(points.index, points["mean"], **each.look)
            if (points["min"] < points["max"]).any():
                axes.vlines(points.index, points["min"], points["max"], color=colour, linewidth=0.7)
        elif np.isfinite(level := each.rows[result].mean()):  # the axis does not apply to it
            across = axes.get_yaxis_transform()
            axes.plot([0, 1], [level] * 2, transform=across, clip_on=False, **each.look)
    rows = pd.concat([each.rows for each in series])
    scale_to_steps(axes, rows[x], prefer_log=x in SIZES)
    # On logarithmic axes, a rate of convergence is a slope.
    scale(axes, "y", rows[result], 1.5 if x in SIZES else 10)
    axes.set(xlabel=fitted(label(x), 36), ylabel=fitted(label(result), 26))


def _dots(
    axes: Axes, series: list[Series], x: str, categories: list[str], result: str, is_staggered: bool
) -> None:
    """The categories go down the side, where long names have room."""
    for number, each in enumerate(series):
        shift = 0.7 * ((number + 0.5) / len(series) - 0.5) if is_staggered else 0
        points, colour = _spread(each.rows, x, result), each.look["color"]
        if len(points):
            places = [categories.index(category) + shift for category in points.index]
            axes.plot(points["mean"], places, **unjoined(each.look))
            if (points["min"] < points["max"]).any():
                axes.hlines(places, points["min"], points["max"], color=colour, linewidth=0.7)
        elif np.isfinite(level := each.rows[result].mean()):
            down = axes.get_xaxis_transform()
            axes.plot([level] * 2, [0, 1], transform=down, clip_on=False, **each.look)
    scale(axes, "x", pd.concat([each.rows[result] for each in series]))
    axes.set_xlabel(fitted(label(result), 28))
    if is_staggered:
        axes.grid(axis="y", visible=False)
        for band in range(1, len(categories), 2):
            axes.axhspan(band - 0.5, band + 0.5, color="0.95", linewidth=0, zorder=0)
