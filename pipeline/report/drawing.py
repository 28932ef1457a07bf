"""Curves of means, as the report's figures draw them."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pipeline.figures.drawing import legend
from pipeline.figures.scales import scale, scale_to_steps
from pipeline.figures.symbols import Look, solver_look


def curve(axes: Axes, table: pd.DataFrame, x: str, y: str, look: Look, label: str) -> None:
    """y against x, as the mean over whatever else varies."""
    means = table.groupby(x)[y].mean().dropna()
    if len(means):
        axes.plot(means.index, means, label=label, **look)


def look_of(table: pd.DataFrame) -> Look:
    """That of the table's solver, if it has just one."""
    names = table["algorithm"].unique() if "algorithm" in table else []
    return solver_look(names[0] if len(names) == 1 else None)


def slope(table: pd.DataFrame, x: str, y: str) -> float:
    """The rate at which y falls with x, by least squares on their logarithms."""
    means = table.groupby(x)[y].mean().dropna()
    if len(means) < 2:
        return float("nan")
    return -float(np.polyfit(np.log(means.index.astype(float)), np.log(means), 1)[0])


def log_log(axes: Axes, ticks: pd.Series, x_label: str, y_label: str) -> None:
    axes.set(xlabel=x_label, ylabel=y_label)
    scale_to_steps(axes, ticks, prefer_log=True)
    scale(axes, "y", [y for line in axes.lines for y in np.ravel(line.get_ydata())], log_from=1.5)


def shared_legend(figure: Figure, axes: Axes) -> None:
    lines, labels = axes.get_legend_handles_labels()
    legend(figure, dict(zip(labels, lines, strict=True)))
