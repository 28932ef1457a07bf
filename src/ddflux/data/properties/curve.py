"""A property within its measured temperatures, and what is open about it there."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri, stdtrit

from ddflux.core import Floats
from ddflux.data.properties.scale import Scale
from ddflux.data.splines import subdivided

# Nine times in ten, a normal error is within so many of its deviations.
NINE_IN_TEN = float(ndtri(0.95))
MOST_MODES = 60
# Straight pieces keep within this share of a smooth curve.
ROUNDING, MOST_PIECES = 2e-5, 16

# From temperatures to the (count, modes) of `Property.deviations`.
Modes = Callable[[Floats], Floats]


class Measured(NamedTuple):
    temperature: Floats
    value: Floats
    modes: Modes


@dataclass(frozen=True, eq=False)
class Tabulated:
    """Modes that run straight between their values (places, modes) at some `places`."""

    scale: Scale
    places: Floats
    values: Floats

    def __call__(self, temperature: Floats) -> Floats:
        at = np.interp(self.scale.place(temperature), self.places, np.arange(len(self.places)))
        below = at.astype(int)
        share, above = (at - below)[:, None], np.minimum(below + 1, len(self.places) - 1)
        return (1 - share) * self.values[below] + share * self.values[above]


def nine_in_ten(freedom: float) -> float:
    """As NINE_IN_TEN, for a deviation that was estimated with so many degrees of freedom."""
    return float(stdtrit(freedom, 0.95))


def smooth_curve(scale: Scale, places: Floats, logarithms: Floats, modes: Floats) -> Measured:
    """From the logarithm and its modes at some places, between which both run straight."""
    widths, rises = np.diff(places), np.diff(logarithms)
    bends = abs(rises * (rises - widths * scale.is_logarithmic))
    fine = subdivided(places, np.ceil(np.sqrt(bends / (8 * ROUNDING))).clip(1, MOST_PIECES))
    if modes.shape[1] > MOST_MODES:
        modes = modes @ np.linalg.eigh(modes.T @ modes)[1][:, : -MOST_MODES - 1 : -1]
    value = np.exp(np.interp(fine, places, logarithms))
    return Measured(scale.temperature(fine), value, Tabulated(scale, places, modes))
