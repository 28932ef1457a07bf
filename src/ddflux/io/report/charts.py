"""The geometry of small charts, which the page draws as SVG."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ddflux.core import Floats, Ints

WIDTH, HEIGHT = 400, 250
MOST_POINTS = 1500
CROSS = "m-5 -5l10 10m0 -10l-10 10"
# For things that have names. Okabe and Ito's come first, which the colour-blind can tell apart.
COLOURS = (
    *("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"),
    *("#6741d9", "#8c564b", "#a9b020", "#495057", "#c2255c", "#0b7285"),
)


@dataclass(frozen=True, eq=False)
class Series:
    style: str  # a class of the page's style sheet
    x: Floats
    y: Floats
    is_line: bool = False
    is_cross: bool = False
    label: str = ""  # in the legend
    colour: str = ""  # in place of the style's


@dataclass(frozen=True)
class Stroke:
    style: str
    colour: str
    label: str
    data: str  # of an SVG path


@dataclass(frozen=True)
class Axis:
    title: str
    ticks: tuple[tuple[float, str], ...]  # pixels and labels


@dataclass(frozen=True)
class Chart:
    x: Axis
    y: Axis
    strokes: tuple[Stroke, ...]
    caption: str = ""


def colour(number: int) -> str:
    return COLOURS[number % len(COLOURS)]


def chart(
    series: Sequence[Series],
    titles: tuple[str, str],
    logarithmic: tuple[bool, bool] = (False, False),
    caption: str = "",
    shaded: tuple[float, float] | None = None,
    shaded_label: str = "",
) -> Chart:
    """A line breaks at NaN. `shaded` is a range of x."""
    if shaded:
        series = [Series("used", np.array(shaded), np.full(2, np.nan)), *series]
    xs, x_ticks = _scaled([s.x for s in series], logarithmic[0])
    ys, y_ticks = _scaled([s.y for s in series], logarithmic[1])
    strokes = []
    for one, x, y in zip(series, xs, ys, strict=True):
        if data := _path(np.c_[x * WIDTH, (1 - y) * HEIGHT], one):
            strokes.append(Stroke(one.style, one.colour, one.label, data))
    if shaded:
        left, right = np.nan_to_num(xs[0]) * WIDTH
        box = f"M{left:.1f} 0H{max(right, left + 1):.1f}V{HEIGHT}H{left:.1f}z"
        strokes.insert(0, Stroke("used", "", shaded_label, box))
    across = tuple((round(at * WIDTH, 1), label) for at, label in x_ticks)
    up = tuple((round((1 - at) * HEIGHT, 1), label) for at, label in y_ticks)
    return Chart(Axis(titles[0], across), Axis(titles[1], up), tuple(strokes), caption)


def _path(points: Floats, series: Series) -> str:
    is_known, mark = np.isfinite(points).all(axis=1), CROSS if series.is_cross else "h0"
    if not series.is_line:
        return "".join(f"M{x:.1f} {y:.1f}{mark}" for x, y in _few(points[is_known]).tolist())
    points, stretch = points[is_known], np.cumsum(~is_known, dtype=np.intp)[is_known]
    kept = _outline(points, stretch) if len(points) > MOST_POINTS else np.arange(len(points))
    moves = np.where(np.diff(stretch[kept], prepend=-1), "M", "L")
    rows = zip(moves, points[kept].tolist(), strict=True)
    return "".join(f"{move}{x:.1f} {y:.1f}" for move, (x, y) in rows)


def _outline(points: Floats, stretch: Ints) -> Ints:
    """Of each pass through a column of pixels: the ends and the extremes, so no peak is lost."""
    is_new = np.r_[True, (np.diff(points[:, 0].astype(int)) != 0) | (np.diff(stretch) != 0)]
    first = np.flatnonzero(is_new)
    last, by_height = np.r_[first[1:], len(points)] - 1, np.lexsort((points[:, 1], is_new.cumsum()))
    return np.unique(np.r_[first, last, by_height[first], by_height[last]])


def _few(points: Floats) -> Floats:
    """One point for each small square, so that rare states show however many the others are."""
    size = 1.5
    while True:
        squares = (points / size).astype(int) @ (1, 1024)
        points = points[np.unique(squares, return_index=True)[1]]
        if len(points) <= MOST_POINTS:
            return points
        size *= 1.3


def _scaled(columns: list[Floats], is_log: bool) -> tuple[list[Floats], list[tuple[float, str]]]:
    """The columns and the ticks as shares of the axis."""
    if is_log:
        columns = [np.log10(np.where(column > 0, column, np.nan)) for column in columns]
    values = np.concatenate(columns)
    values = values[np.isfinite(values)]
    low, high = (float(values.min()), float(values.max())) if len(values) else (0.0, 1.0)
    is_flat = high - low <= 1e-9 * abs(high)
    margin = (0.5 * abs(high) or 1.0) if is_flat else 0.04 * (high - low)
    low, high = low - margin, high + margin
    if is_log and high - low < 2:
        low, high = math.floor(low), math.ceil(high)
    power = 10.0 ** math.floor(math.log10((high - low) / 6))
    step = next(power * k for k in (1, 2, 5, 10) if (high - low) / (power * k) <= 6)
    step = max(step, 1.0) if is_log else step
    ticks = [k * step for k in range(math.ceil(low / step), math.floor(high / step) + 1)]
    digits = max(6, 2 + int(math.log10(max(abs(low), abs(high)) / step)))
    labels = [((t - low) / (high - low), f"{10.0**t if is_log else t:.{digits}g}") for t in ticks]
    return [(column - low) / (high - low) for column in columns], labels
