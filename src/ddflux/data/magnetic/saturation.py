"""How a B–H curve goes on past its last row, where the polarisation J = B − μ0 H levels off."""

import numpy as np

from ddflux.core import Floats
from ddflux.data.surfaces.curve import Curve

MU_0 = 4e-7 * np.pi
# A table ends saturated if its slope is down to this many times that of vacuum, and J has bent over
# to this exponent of H. Steels gain no more than about 3 % of J from there on.
SATURATED_SLOPE, SATURATED_EXPONENT = 3.0, 0.2
# The standard deviation of J past the last row, as a share of the most that it could gain there.
OPEN_SHARE = {True: 1 / 3, False: 1 / 2}  # by whether the table ends saturated
# The curve gets knots at these multiples of the last row's H.
BEYOND = np.geomspace(1, 1e4, 121)[1:]


class Saturation:
    """The end of a `curve` whose flux is B and whose gradient is H.

    Past a saturated end J stays as it is. Past any other it follows Fröhlich's law, which keeps the
    curve's slope there and comes down to that of vacuum. A straight table goes straight on.
    """

    def __init__(self, curve: Curve) -> None:
        self.field, self.induction = float(curve.gradient[-1]), float(curve.flux[-1])
        self._polarisation = max(self.induction - MU_0 * self.field, 0.0)
        rate = (curve.end_slope - MU_0) * self.field
        self._exponent = min(max(rate / self._polarisation, 0), 1) if self._polarisation else 0.0
        is_flat = curve.end_slope <= SATURATED_SLOPE * MU_0
        self.is_reached = bool(is_flat and self._exponent <= SATURATED_EXPONENT)

    def gain(self, field: Floats) -> Floats:
        """By how much B exceeds that of the last row; zero up to that row."""
        past, exponent = self._past(field), 0.0 if self.is_reached else self._exponent
        gained = exponent * past / (1 + (1 - exponent) * past)
        return MU_0 * self.field * past + self._polarisation * gained

    def deviation(self, field: Floats) -> Floats:
        """What that leaves open of B. At most, a saturated J follows Fröhlich's law after all, and
        any other keeps its exponent."""
        past, exponent = self._past(field), self._exponent
        if self.is_reached:
            most = exponent * past / (1 + (1 - exponent) * past)
        else:
            most = (1 + past) ** exponent - 1
        return OPEN_SHARE[self.is_reached] * self._polarisation * most

    def continued(self, field: Floats, induction: Floats) -> tuple[Floats, Floats]:
        """Knots (H, B) that end at the last row's H, with those past it."""
        more = self.field * BEYOND
        return np.r_[field, more], np.r_[induction, induction[-1] + self.gain(more)]

    def _past(self, field: Floats) -> Floats:
        return np.maximum(field / self.field - 1, 0.0)
