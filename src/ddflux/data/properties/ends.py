"""How a property goes on where it has no rows: straight, but positive and bounded."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ddflux.core import Floats
from ddflux.data.properties.curve import Measured, Modes
from ddflux.data.properties.scale import DECADE, Scale

# The end's slope is taken over at least this share of all places, so that noise cannot set it.
BASELINE = 0.03
# An end is a peak's flank if it is steeper than this power of T, and than so many usual slopes.
STEEPEST, USUAL_SLOPES = 4.0, 3.0
# The line ends at these multiples of the last value, or after so many ranges of the table.
LOWEST, HIGHEST, FARTHEST = 0.25, 10.0, 100.0
# A table over decades that falls at least as this power of T is on its way to 0 at 0 K.
LEAST_POWER = 0.5
# A power law goes on to this share of its first absolute temperature, in so many pieces.
COLDEST, PIECES = 0.01, 60
# Past an end, this share of the line's change is open; and this much more, times d + d², at the
# distance d in places. Nothing is more open than the last number.
OPEN_CHANGE, OPEN_BEND, MOST_OPEN = 0.4, 0.15, 2.0
# In the middle of a wide gap, this share is open for each unit of its width in places.
OPEN_GAP = 0.1


def continued(measured: Measured, scale: Scale, gaps: Sequence[tuple[float, float]]) -> Measured:
    t, value = measured.temperature, measured.value
    if len(t) > 1:
        cold, warm = _past(t, value, scale), _past(t[::-1], value[::-1], scale)
        t, value = np.r_[cold[0][::-1], t, warm[0]], np.r_[cold[1][::-1], value, warm[1]]
    ends = measured.temperature[[0, -1]]
    return Measured(t, value, _Beyond(measured.modes, t, value, ends, scale, gaps))


def _past(t: Floats, value: Floats, scale: Scale) -> tuple[Floats, Floats]:
    """The knots that lead away from the first one."""
    x, is_cold = scale.place(t), t[0] < t[-1]
    distance = abs(x - x[0])
    far = max(int(np.searchsorted(distance, BASELINE * distance[-1])), 1)
    slope = (value[far] - value[0]) / (t[far] - t[0])
    power = np.log(value[far] / value[0]) / (x[far] - x[0] or np.inf)
    usual = _usual_slope(t, value)
    is_absolute = is_cold and scale.is_logarithmic
    spans_decades = max(distance[-1], np.log(value.max() / value[0])) >= np.log(DECADE)
    if is_absolute and spans_decades and power >= LEAST_POWER:
        return _power_law(t[0], value[0], power, scale)
    if abs(power) > STEEPEST and abs(slope) > USUAL_SLOPES * abs(usual):
        slope = usual if usual * slope > 0 else 0.0
    reach = FARTHEST * abs(t[-1] - t[0])
    if is_absolute:
        reach = min(reach, t[0] - scale.origin)
    outward = -slope if is_cold else slope
    room = value[0] * ((HIGHEST if outward > 0 else LOWEST) - 1)
    length = min(reach, room / outward) if outward else reach
    end, last = t[0] + (-length if is_cold else length), value[0] + outward * length
    if not (is_absolute and outward < 0 and length < reach):
        return np.array([end]), np.array([last])
    tail = _power_law(end, last, slope * (end - scale.origin) / last, scale)
    return np.r_[end, tail[0]], np.r_[last, tail[1]]


def _usual_slope(t: Floats, value: Floats) -> float:
    """The median over equal stretches of the table."""
    even = np.linspace(t.min(), t.max(), 10)
    order = np.argsort(t)
    return float(np.median(np.diff(np.interp(even, t[order], value[order])) / np.diff(even)))


def _power_law(start: float, value: float, power: float, scale: Scale) -> tuple[Floats, Floats]:
    shares = np.geomspace(1, COLDEST, PIECES + 1)[1:]
    return scale.origin + (start - scale.origin) * shares, value * shares ** min(power, STEEPEST)


@dataclass(frozen=True, eq=False)
class _Beyond:
    """The modes within the `ends`, one that grows past each, and one for each wide gap."""

    within: Modes
    temperature: Floats
    value: Floats
    ends: Floats
    scale: Scale
    gaps: Sequence[tuple[float, float]]

    def __call__(self, temperature: Floats) -> Floats:
        nearest = temperature.clip(*self.ends)
        there, here = (np.interp(t, self.temperature, self.value) for t in (temperature, nearest))
        distance = abs(self.scale.place(temperature) - self.scale.place(nearest)).clip(max=DECADE)
        size = OPEN_CHANGE * abs(np.log(there / here)) + OPEN_BEND * distance * (1 + distance)
        sides = np.c_[temperature < nearest, temperature > nearest]
        past = np.minimum(size, MOST_OPEN)[:, None] * sides
        arches = (self._arch(temperature, np.array(gap)) for gap in self.gaps)
        return np.column_stack([self.within(nearest), past, *arches])

    def _arch(self, temperature: Floats, gap: Floats) -> Floats:
        """The curve may bend anywhere in the gap, on the scale of T or on that of its places."""
        places = self.scale.place(gap)
        shares = np.array(
            [
                np.interp(temperature, gap, [0, 1]),
                np.interp(self.scale.place(temperature), places, [0, 1]),
            ]
        )
        return OPEN_GAP * np.ptp(places) * (4 * shares * (1 - shares)).max(axis=0)
