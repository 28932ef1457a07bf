"""The geometry of small charts, which the page draws as SVG."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ddflux.core import Floats

WIDTH, HEIGHT = 400, 250
MOST_POINTS = 1500
CROSS = "m-5 -5l10 10m0 -10l-10 10"


@dataclass(frozen=True, eq=False)
class Series:
    style: str  # a class of the page's style sheet
    x: Floats
    y: Floats
    is_line: bool = False
    is_cross: bool = False


@dataclass(frozen=True)
class Axis:
    title: str
    ticks: tuple[tuple[float, str], ...]  # pixels and labels


@dataclass(frozen=True)
class Chart:
    x: Axis
    y: Axis
    paths: tuple[tuple[str, str], ...]  # styles and path data


def chart(
    series: Sequence[Series],
    titles: tuple[str, str],
    logarithmic: tuple[bool, bool] = (False, False),
) -> Chart:
    xs, x_ticks = _scaled([s.x for s in series], logarithmic[0])
    ys, y_ticks = _scaled([s.y for s in series], logarithmic[1])
    paths = []
    for one, x, y in zip(series, xs, ys, strict=True):
        points = np.c_[x * WIDTH, (1 - y) * HEIGHT]
        points = _few(points[np.isfinite(points).all(axis=1)], one.is_line)
        places = [f"{a:.1f} {b:.1f}" for a, b in points.tolist()]
        if places:
            mark = CROSS if one.is_cross else "h0"
            data = "M" + ("L" if one.is_line else f"{mark}M").join(places) + mark
            paths.append((one.style, data))
    across = tuple((round(at * WIDTH, 1), label) for at, label in x_ticks)
    up = tuple((round((1 - at) * HEIGHT, 1), label) for at, label in y_ticks)
    return Chart(Axis(titles[0], across), Axis(titles[1], up), tuple(paths))


def _few(points: Floats, is_line: bool) -> Floats:
    """One point for each small square, so that rare states show however many the others are."""
    if is_line:
        return points[:: len(points) // MOST_POINTS + 1]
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
    labels = [((t - low) / (high - low), f"{10.0**t if is_log else t:.6g}") for t in ticks]
    return [(column - low) / (high - low) for column in columns], labels
