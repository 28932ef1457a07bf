"""The look that all figures share. Series differ in marker and dashes, so colour is optional."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogFormatterSciNotation, LogLocator, NullFormatter, NullLocator

STYLE: dict[Any, Any] = {
    "font.size": 11,
    "axes.titlesize": 11,
    "legend.fontsize": 9.5,
    "legend.frameon": False,
    "axes.grid": True,
    "grid.color": "0.9",
    "axes.axisbelow": True,
    "axes.spines.top": False,
    "axes.spines.right": False,
}
LABELS = {
    "n": "squares a side, N",
    "objective": "objective",
    "err_h1": "relative H¹ error",
    "err_l2": "relative L² error",
    "err_div": "relative error of div q",
    "hausdorff": "Hausdorff distance",
}
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "k", "#888", "#71C")
_MARKERS = "os^vDP*x<"
_DASHES = ("-", "--", "-.", ":")


def look(number: int, line: bool = True) -> dict[str, Any]:
    marker = _MARKERS[number % len(_MARKERS)]
    return {
        "color": _COLOURS[number % len(_COLOURS)],
        "marker": marker,
        "markersize": 11 if marker in "*x" else 6,
        "markerfacecolor": "none" if number < 4 else None,
        "linestyle": _DASHES[number % len(_DASHES)] if line else "none",
    }


def panels(columns: int, lines: int = 1, height: float = 3.4, **sharing: Any) -> tuple[Figure, Any]:
    figure = Figure(figsize=(9, height * lines), layout="constrained")
    return figure, figure.subplots(lines, columns, squeeze=False, **sharing).ravel()


def curve(axes: Axes, table: pd.DataFrame, x: str, y: str, number: int, label: str) -> None:
    """y against x, as the mean over whatever else varies."""
    means = table.groupby(x)[y].mean().dropna()
    if len(means):
        axes.plot(means.index, means, label=label, **look(number))


def slope(table: pd.DataFrame, x: str, y: str) -> float:
    """The rate at which y falls with x, by least squares on their logarithms."""
    means = table.groupby(x)[y].mean().dropna()
    if len(means) < 2:
        return float("nan")
    return -float(np.polyfit(np.log(means.index.astype(float)), np.log(means), 1)[0])


def log_log(axes: Axes, ticks: pd.Series, x_label: str, y_label: str) -> None:
    axes.set(xscale="log", xlabel=x_label, ylabel=y_label)
    values = sorted(set(ticks.dropna()))
    axes.set_xticks(values, [f"{v / 1000:g}k" if v >= 5000 else f"{v:g}" for v in values])
    axes.xaxis.set_minor_locator(NullLocator())
    log_y(axes)


def log_y(axes: Axes) -> None:
    """A logarithmic axis with enough numbers on it, however short its range."""
    axes.set_yscale("log")
    low, high = axes.get_ylim()
    if high < 30 * low:
        axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 3, 5) if high < 8 * low else (1, 2, 5)))
        every = LogFormatterSciNotation(labelOnlyBase=False, minor_thresholds=(np.inf, np.inf))
        axes.yaxis.set_major_formatter(every)
    axes.yaxis.set_minor_formatter(NullFormatter())


def shared_legend(figure: Figure, axes: Axes) -> None:
    handles, labels = axes.get_legend_handles_labels()
    columns = min(len(labels), 5) or 1
    figure.legend(handles, labels, loc="outside upper center", ncols=columns)
