"""The section on answers from a few readings: the targets, and three figures."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from pipeline.aggregate.groups import (
    GROUPS_TITLE,
    QUANTITIES,
    Runs,
    group_sheet,
    plate_groups,
    rms,
    values_of,
)
from pipeline.aggregate.targets import COVERAGE, LEAST_COVERAGE, targets
from pipeline.figures.drawing import legend, panels
from pipeline.figures.labels import fitted
from pipeline.figures.symbols import Look
from pipeline.report.content import Picture, Section, Table, judged

_LOOKS = (("o", "#0072B2"), ("s", "#D55E00"), ("^", "#009E73"), ("v", "#CC79A7"), ("D", "#E69F00"))
_GUIDE: Look = {"color": "0.3", "linewidth": 0.7, "linestyle": "--"}
# Errors pass through zero, so the least ones are drawn at this share of the median half width.
_FLOOR = 0.01


def section(table: pd.DataFrame, shown: Table) -> Section:
    runs, groups = Runs(table), plate_groups(table)
    pictures = [_errors(runs), _coverage(groups), _added(runs)]
    return Section(
        "Answers from a few readings",
        "Each run fits a material to noisy readings of a law, and solves a plate with a hole as a "
        "user would. Its error is the worst of five: the flow's, and those of four probes as a "
        "share of the drop in potential. The truth is from finite elements that know the law. Each "
        "interval should hold it nine times in ten.",
        [judged(each.claim, each.is_met, each.evidence) for each in targets(table)],
        [picture for picture in pictures if picture is not None],
        [Table(f"{shown.stem}_groups", GROUPS_TITLE, group_sheet(groups)), shown],
    )


def _errors(runs: Runs) -> Picture | None:
    if runs.first["half_width"].isna().all():
        return None
    series = dict(list(runs.usual.groupby("size", sort=False)))
    looks = {size: _dots(*_LOOKS[i % len(_LOOKS)]) for i, size in enumerate(series)}
    if len(runs.harder):
        series["harder data"], looks["harder data"] = runs.harder, _dots("x", "0.45")
    figure, both = panels(2, height=5.5)
    for axes, kind in zip(both, QUANTITIES, strict=True):
        floor = _FLOOR * values_of(runs.first, "half_width", kind).median()
        for name, own in series.items():
            errors = values_of(own, "error", kind).abs().clip(lower=floor)
            axes.plot(values_of(own, "half_width", kind), errors, **looks[name])
        _against_diagonal(axes)
        axes.set(title=f"The {kind}", xlabel="half width of the interval")
    both[0].set_ylabel("error")
    legend(figure, looks | {"error = half width": _GUIDE})
    caption = (
        "The error of each flow and probe against the half width of its interval. An interval may "
        "lie to one side of the answer, so the line only roughly parts those that hold from those "
        "that miss. Harder data has fewer rows, or lacks part of the range. Errors near zero are "
        "drawn along the bottom."
    )
    return Picture("plate_errors", caption, figure)


def _coverage(groups: pd.DataFrame) -> Picture | None:
    groups = groups[(groups["by"] != "added") & groups["coverage"].notna()]
    if groups.empty:
        return None
    places = np.arange(len(groups)) + 0.6 * (groups["by"] != groups["by"].shift()).cumsum()
    figure, (axes,) = panels(1, height=1 + 0.36 * len(groups))
    band = axes.axvspan(*COVERAGE, color="#009E73", alpha=0.18, linewidth=0)
    axes.axvline(LEAST_COVERAGE, **_GUIDE)
    looks = {"usual data": _dots("o", "#0072B2", 4), "harder data": _dots("x", "0.2", 4)}
    is_harder = groups["by"] == "harder"
    for look, own in zip(looks.values(), (~is_harder, is_harder), strict=True):
        axes.plot(groups["coverage"][own], places[own], clip_on=False, **look)
    names = groups["group"].mask(groups["by"] == "all", "all usual data")
    axes.set_yticks(places, [fitted(name, 50, 1) for name in names])
    axes.set(xlim=(max(min(groups["coverage"].min() - 0.05, 0.6), 0), 1))
    axes.set_xlabel("intervals that hold the true value")
    axes.invert_yaxis()
    axes.xaxis.set_major_formatter(FuncFormatter(_percent))
    legend(figure, {"target for all usual data": band, "least for a law or design": _GUIDE} | looks)
    caption = "How often the intervals hold, by size of the data, by law and by design."
    return Picture("plate_coverage", caption, figure)


def _added(runs: Runs) -> Picture | None:
    matched = runs.matched()
    if not {"advised", "random"} <= set(matched) or matched["advised"]["half_width"].isna().all():
        return None
    figure, both = panels(2, height=5.5)
    looks = {"a pair of runs": _dots(*_LOOKS[0], 3), "RMS of all": _dots("+", "#D55E00", 10)}
    looks["RMS of all"]["markeredgewidth"] = 1.5
    titles = {"error": "Error", "half_width": "Largest half width"}
    for axes, (column, title) in zip(both, titles.items(), strict=True):
        random, advised = (matched[added][column] for added in ("random", "advised"))
        axes.plot(random, advised, **looks["a pair of runs"])
        axes.plot(rms(random), rms(advised), **looks["RMS of all"])
        _against_diagonal(axes)
        axes.set(title=title, xlabel="after ten random readings")
    both[0].set_ylabel("after ten advised readings")
    legend(figure, looks | {"no difference": _GUIDE})
    caption = (
        "The two runs of a pair have the same first readings, and the same draws of noise. Below "
        "the line, the advised readings did better."
    )
    return Picture("plate_added", caption, figure)


def _dots(marker: str, colour: str, size: float = 2.5) -> Look:
    outline = {"fillstyle": "none", "markeredgewidth": 0.3 + size / 10}
    return {"marker": marker, "color": colour, "markersize": size, "linestyle": "none"} | outline


def _against_diagonal(axes: Axes) -> None:
    axes.set(xscale="log", yscale="log")
    axes.set(xlim=axes.get_xlim(), ylim=axes.get_ylim())  # so that the line does not widen them
    axes.plot(axes.get_xlim(), axes.get_xlim(), **_GUIDE)
    for axis in (axes.xaxis, axes.yaxis):
        low, high = axis.get_view_interval()
        axis.set_major_locator(LogLocator(subs=(1,) if high > 100 * low else (1, 2, 5)))
        axis.set_major_formatter(FuncFormatter(_percent))
        axis.set_minor_formatter(NullFormatter())


def _percent(share: float, _: int) -> str:
    return f"{100 * share:g} %"
