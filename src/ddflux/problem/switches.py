"""Loads that jump at some temperature, as under a thermostat.

Such a load may hold the body at that very temperature, with a value between those on either side.
So the jump is spread over a short ramp, on which that value can be found.
"""

from typing import Any

import numpy as np

from ddflux.core import Floats
from ddflux.core.quantities import TEMPERATURE, Moment, Varying, arguments_of, breaks_of

# A ramp reaches to either side by this share of its temperature, or of ten degrees.
RAMP = 2e-5
HOTTEST = 1e4


def ramped(load: Any) -> Any:
    if TEMPERATURE not in arguments_of(load) or load.is_tabulated:
        return load
    switches = breaks_of(load, TEMPERATURE, -HOTTEST, HOTTEST)
    return _Ramped(load, switches) if len(switches) else load


class _Ramped(Varying):
    def __init__(self, load: Varying, switches: Floats) -> None:
        self._load, self._switches, self.arguments = load, np.unique(switches), load.arguments
        self._between = (self._switches[1:] + self._switches[:-1]) / 2

    def at(self, x: Floats, moment: Moment) -> Any:
        assert moment.temperature is not None
        nearest = self._switches[np.searchsorted(self._between, moment.temperature)]
        half = RAMP * np.maximum(abs(nearest), 10.0)
        share = (moment.temperature - nearest + half) / (2 * half)
        if not (is_on := (share > 0) & (share < 1)).any():
            return self._load.at(x, moment)
        ends = (np.where(is_on, nearest + side * half, moment.temperature) for side in (-1, 1))
        below, above = (self._load.at(x, Moment(moment.time, each)) for each in ends)
        return below + share * (above - below)

    def breaks(self, argument: str, low: float, high: float) -> Floats:
        return self._load.breaks(argument, low, high)
