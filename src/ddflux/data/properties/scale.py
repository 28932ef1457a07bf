"""The scale of temperature on which a property is a smooth curve."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ddflux.core import Floats
from ddflux.core.temperatures import ABSOLUTE_ZERO

DECADE = 10.0
# Places are rounded to so many digits, so that °C and K give the same ones.
DIGITS = 11


@dataclass(frozen=True)
class Scale:
    """A temperature's place is log(T − `origin`), or else (T − `origin`) / `span`."""

    origin: float
    span: float | None = None

    @classmethod
    def of(cls, temperature: Floats, value: Floats, unit: str | None) -> Self:
        levels = np.unique(temperature)
        low, high = float(levels[0]), float(levels[-1])
        if unit:
            zero = ABSOLUTE_ZERO[unit]
            above = levels[levels > zero]
            return cls(zero if low > zero else zero - (above[0] - zero if len(above) else 1.0))
        # Without a unit, 20 to 1200 may be °C. Rows in K show by their spacing or by their values.
        least, most = np.sort(value)[[1, -2] if len(value) > 4 else [0, -1]]  # not a misprint
        if 0 < DECADE * low <= high and (
            most >= DECADE * least or _unevenness(np.log(levels)) < _unevenness(levels)
        ):
            return cls(0.0)
        return cls(low, max(high - low, abs(low), abs(high)) or 1.0)

    @property
    def is_logarithmic(self) -> bool:
        return self.span is None

    def place(self, temperature: Floats) -> Floats:
        above = temperature - self.origin
        if self.span is None:
            return np.log(np.maximum(above, np.finfo(float).tiny)).round(DIGITS)
        return (above / self.span).round(DIGITS)

    def temperature(self, place: Floats) -> Floats:
        return self.origin + (np.exp(place) if self.span is None else place * self.span)


def _unevenness(levels: Floats) -> float:
    return float(np.linalg.norm(np.diff(levels)) / np.ptp(levels))
