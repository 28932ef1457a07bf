"""Which temperatures the rows leave unmeasured."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ddflux.core import Floats
from ddflux.data.properties.scale import Scale

# A hair past an end is this share of the rows' range. Where that is known, it is at least the first
# and at most the second share of the absolute temperature.
HAIR, LEAST_HAIR, MOST_HAIR = 0.02, 0.005, 0.1
# A gap takes this share of all places, or this much of log T.
LEAST_SHARE, LEAST_WIDTH = 0.2, np.log(2.5)
# It is also this many times as wide as the steps beside it, of which so many count on each side.
WIDE, NEIGHBOURS = 5.0, 4
# Two groups of rows are two set points, and not two stretches, if narrower than this share of it.
JITTER = 0.02
# A solution that enters a gap by less than this share of it is still near a row.
EDGE = 0.1


@dataclass(frozen=True)
class Coverage:
    """Each stretch without rows, as (start, end), with the part of it that is worth a warning."""

    stretches: tuple[tuple[float, float, float, float], ...] = ()

    @classmethod
    def of(cls, temperature: Floats, scale: Scale, value: Floats | None = None) -> Self:
        t, first = np.unique(temperature, return_index=True)
        x, ends = scale.place(t), t[[0, -1]]
        hairs: Floats = np.full(2, HAIR * (scale.span or 0.0))
        if scale.is_logarithmic:
            above = ends - scale.origin
            hairs = np.full(2, HAIR * np.ptp(t)).clip(LEAST_HAIR * above, MOST_HAIR * above)
        found = [(-np.inf, t[0], -np.inf, t[0] - hairs[0])]
        for row in np.flatnonzero(np.diff(x) > min(LEAST_SHARE * np.ptp(x), LEAST_WIDTH)).tolist():
            # A standard says "constant from here on" by two equal values.
            is_level = value is not None and value[first[row]] == value[first[row + 1]]
            if not is_level and _is_gap(x, t, row):
                inner = scale.temperature(x[row] + (x[row + 1] - x[row]) * np.r_[EDGE, 1 - EDGE])
                found.append((t[row], t[row + 1], *inner))
        found.append((t[-1], np.inf, t[-1] + hairs[1], np.inf))
        return cls(tuple((float(a), float(b), float(c), float(d)) for a, b, c, d in found))

    @property
    def gaps(self) -> list[tuple[float, float]]:
        return [(start, end) for start, end, *_ in self.stretches[1:-1]]

    def bridged(self, other: Self) -> Self:
        """Without the gaps that the other leaves no doubt of."""
        first, *gaps, last = self.stretches
        return type(self)((first, *(gap for gap in gaps if other.unmeasured(*gap[2:])), last))

    def unmeasured(self, low: float, high: float) -> list[tuple[float, float]]:
        return [
            (max(start, float(low)), min(end, float(high)))
            for start, end, first, last in self.stretches
            if low < last and high > first
        ]


def _is_gap(x: Floats, t: Floats, row: int) -> bool:
    """Even steps on one scale make a wide first or last step on the other, but no inner one."""
    if min(row, len(t) - 2 - row) < 2:
        return all(_is_wide(each, row) for each in (x, t))
    width = t[row + 1] - t[row]
    reach = max(t[row] - t[0], t[-1] - t[row + 1])
    return JITTER * width < reach < width / WIDE or any(_is_wide(each, row) for each in (x, t))


def _is_wide(x: Floats, row: int) -> bool:
    """Rows that are close, as the repeats of one set point are, make no step."""
    width, steps = x[row + 1] - x[row], []
    for side in (x[row + 1 :], -x[row::-1]):
        here = 0
        for _ in range(NEIGHBOURS):
            there = int(np.searchsorted(side, side[here] + width / (2 * WIDE)))
            if there == len(side):
                break
            steps.append(side[there] - side[here])
            here = there
    # The largest step may be a second gap.
    return bool(steps) and bool(width > WIDE * sorted(steps)[-2 if len(steps) > 3 else -1])
