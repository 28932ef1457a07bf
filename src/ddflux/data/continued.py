"""A local fit that goes on where its patches end."""

from typing import Self

import numpy as np

from ddflux.arrays import Floats
from ddflux.data.base import NO_SAMPLE, Assignment, DataSet
from ddflux.data.curve import Curve
from ddflux.data.surface import Surface


class Continued(Surface):
    """Where `fit` has no patch and gives a sample, the `trend` is shifted through that sample.

    A set that simply ended would pull the solution into the measured range, and so hide how far
    the problem really leaves it. The trend also gives slopes that do not jump with the noise.
    """

    def __init__(self, fit: DataSet, trend: Curve, weight: float | Floats = 1.0) -> None:
        self._fit, self._trend, self._weight = fit, trend, weight
        self.dim = fit.dim

    def with_weight(self, weight: float | Floats) -> Self:
        return type(self)(self._fit.with_weight(weight), self._trend, weight)

    def project(self, z: Floats, near: Assignment | None = None) -> Assignment:
        found = self._fit.project(z)
        state, cells = found.state, np.flatnonzero(found.index != NO_SAMPLE)
        if len(cells):
            trend = self._trend.with_weight(np.broadcast_to(self._weight, len(z))[cells])
            shift = state[cells] - trend.project(state[cells]).state
            state[cells] = shift + trend.project(z[cells] - shift).state
        return Assignment(state, np.full(len(z), NO_SAMPLE, dtype=np.int32))

    def slope(self, z: Floats) -> Floats:
        return self._trend.slope(z)
