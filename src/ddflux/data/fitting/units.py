"""The fit works in units in which the rows are about 1, so that no square leaves the arithmetic."""

from dataclasses import replace
from typing import NamedTuple, Self

import numpy as np

from ddflux.core import Floats, halves
from ddflux.data.surfaces.base import Monotone
from ddflux.data.surfaces.convex import ConvexSum
from ddflux.data.surfaces.curve import Curve
from ddflux.data.surfaces.linear import Linear


class Units(NamedTuple):
    """The fit's units, in those of the table. As powers of 2 they change no digit."""

    flux: float
    gradient: float

    @classmethod
    def of(cls, rows: Floats) -> Self:
        return cls(*(2.0 ** int(np.frexp(np.abs(half).max())[1]) for half in halves(rows)))

    def reduced(self, rows: Floats) -> Floats:
        return rows / np.repeat(self, rows.shape[1] // 2)

    def restored(self, surface: Linear | Curve | ConvexSum) -> Monotone:
        """A surface of the fit, in the table's units."""
        slope = self.flux / self.gradient
        if isinstance(surface, Linear):
            return Linear(surface.conductivity * slope)
        if isinstance(surface, Curve):
            return self.curve(surface)
        parts = [replace(part, curve=self.curve(part.curve)) for part in surface.parts]
        if modulation := surface.modulation:
            modulation = replace(modulation, axes=modulation.axes / self.gradient)
        return ConvexSum(parts, surface.skew * slope, modulation)

    def curve(self, curve: Curve) -> Curve:
        return Curve(curve.flux * self.flux, curve.gradient * self.gradient, curve.dim)
