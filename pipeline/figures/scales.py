"""Linear or logarithmic axes, with numbers on them that do not run into each other."""

from collections.abc import Iterator
from typing import Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import Formatter, Locator, MaxNLocator, NullLocator
from numpy.typing import ArrayLike

from ddflux.core.arrays import Floats
from pipeline.figures.labels import power_of_ten

Side = Literal["x", "y"]
MOST_TICKS, MOST_STEPS_TICKED = 7, 10
LETTER, LINE = 4.5, 13  # the room that a tick's text takes, in points
LARGEST = 1e100  # beyond it a result counts as infinite, since an axis would overflow
_MANTISSAS = ((1, 1.5, 2, 3, 4, 6, 8), (1, 2, 3, 5), (1, 2, 5), (1, 3), (1,))


def scale(axes: Axes, side: Side, values: ArrayLike, log_from: float = 10) -> None:
    """Logarithmic, if the values span the factor `log_from`. Call it once all is drawn."""
    numbers = _distinct(values)
    is_log = _span(numbers) >= log_from
    _set(axes, side, numbers, is_log, np.empty(0))


def scale_to_steps(axes: Axes, values: ArrayLike, prefer_log: bool = False) -> None:
    """An x-axis with ticks at a sweep's own values, on the scale that spreads them better."""
    steps = _distinct(values)
    positive, span = steps[steps > 0], _span(steps)
    is_geometric = span >= 8 and _widest_gap(np.log(positive)) <= _widest_gap(positive)
    is_log = is_geometric or (prefer_log and span > 1)
    _set(axes, "x", steps, is_log, steps if len(steps) <= MOST_STEPS_TICKED else np.empty(0))


def _distinct(values: ArrayLike) -> Floats:
    numbers = np.unique(np.asarray(values, dtype=float))
    return numbers[np.isfinite(numbers)]


def _span(numbers: Floats) -> float:
    """The largest over the least that is not 0; or 0, if they have no logarithms."""
    positive = numbers[numbers > 0]
    return float(positive[-1]) / float(positive[0]) if len(positive) and numbers[0] >= 0 else 0


def _widest_gap(steps: Floats) -> float:
    return float(np.diff(steps).max() / np.ptp(steps))


def _set(axes: Axes, side: Side, numbers: Floats, is_log: bool, steps: Floats) -> None:
    least = 0.0
    if is_log:
        set_scale, set_limits = (getattr(axes, f"set_{side}{what}") for what in ("scale", "lim"))
        least, most = np.clip(numbers[numbers > 0][[0, -1]], 1 / LARGEST, LARGEST)
        decades = max(np.log10(most / least), 0.01)
        margin = 10 ** (0.07 * decades)
        if numbers[0] == 0:  # zero gets a place of its own, before the logarithmic part
            set_scale("symlog", linthresh=least, linscale=0.35 * decades)
            set_limits(-0.2 * least, most * margin)
        else:
            set_scale("log")
            set_limits(least := least / margin, most * margin)
    axis = getattr(axes, f"{side}axis")
    axis.set_major_locator(_Ticks(steps, least, bool((numbers == numbers.round()).all())))
    axis.set_major_formatter(_Numbers())
    axis.set_minor_locator(NullLocator())


class _Ticks(Locator):
    """As many as have room, which is known only once the figure is laid out."""

    axis: Axis

    def __init__(self, steps: Floats, log_start: float, is_whole: bool) -> None:
        self._steps, self._log_start, self._is_whole = steps, log_start, is_whole

    def __call__(self) -> list[float]:
        low, high = sorted(self.axis.get_view_interval())
        if len(self._steps):
            steps = list(self._steps)
            while steps[-1] not in (kept := self._with_room(steps)) and len(steps) > 2:
                del steps[-2]  # the last step keeps its number
            return kept
        for choice in self._choices(low, high):
            ticks = [tick for tick in choice if low <= tick <= high]
            if len(ticks) <= MOST_TICKS and self._with_room(ticks) == ticks:
                break
        return self._with_room(ticks)

    def _choices(self, low: float, high: float) -> Iterator[list[float]]:
        """From many ticks to few."""
        if self._log_start and high > 4 * self._log_start:
            powers = range(int(np.floor(np.log10(self._log_start))), int(np.log10(high)) + 1)
            choices = [[float(f"{m}e{p}") for p in powers for m in each] for each in _MANTISSAS]
            choices += [[10.0**p for p in powers if p % step == 0] for step in (2, 3, 5, 10, 50)]
            for choice in choices:
                yield [0, *(tick for tick in choice if tick >= self._log_start)]
        else:
            for bins in (6, 4, 3, 2):
                least = 1 if self._is_whole else 2
                even = MaxNLocator(
                    bins, steps=[1, 2, 5, 10], integer=self._is_whole, min_n_ticks=least
                )
                yield list(even.tick_values(low, high))

    def _with_room(self, ticks: list[float]) -> list[float]:
        axes, transform = self.axis.axes, self.axis.get_transform()
        is_across = self.axis is axes.xaxis
        points = 72 / axes.figure.dpi * (axes.bbox.width if is_across else axes.bbox.height)
        low, high, *places = transform.transform([*self.axis.get_view_interval(), *ticks])
        kept, end = [], -np.inf
        for tick, place, text in zip(ticks, places, _texts(ticks), strict=True):
            middle = (place - low) / (high - low) * points
            half = (LETTER * (len(text) + 1) if is_across else LINE) / 2
            if middle - half >= end:
                kept.append(tick)
                end = middle + half
        return kept


class _Numbers(Formatter):
    def __call__(self, x: float, pos: int | None = None) -> str:
        return _texts([x])[0]

    def format_ticks(self, values: list[float]) -> list[str]:
        return _texts(values)


def _texts(ticks: list[float]) -> list[str]:
    """In one notation, and with the digits that it takes to tell them apart."""
    sizes = [abs(tick) for tick in ticks if tick]
    for digits in (6, 9, 12, 16):
        if sizes and (min(sizes) < 5e-4 or max(sizes) >= 1e9):
            texts = [power_of_ten(tick, digits) if tick else "0" for tick in ticks]
        elif sizes and max(sizes) >= 1e4 and all(size % 100 == 0 for size in sizes):
            texts = [_in_thousands(tick, digits) for tick in ticks]
        else:
            texts = [f"{tick + 0.0:.{digits}g}" for tick in ticks]
        if len(set(texts)) == len(texts):
            break
    return [text.replace("-", "−") for text in texts]


def _in_thousands(value: float, digits: int) -> str:
    size, letter = (1e6, "M") if abs(value) >= 1e6 else (1e3, "k") if abs(value) >= 1e3 else (1, "")
    return f"{value / size:.{digits}g}{letter}"
