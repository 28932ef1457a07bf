"""A local fit that goes on where its patches end."""

import numpy as np

from ddflux.core import Floats
from ddflux.data.base import NO_SAMPLE, Assignment, off_samples
from ddflux.data.surfaces.base import Surface
from ddflux.data.surfaces.curve import Curve
from ddflux.data.surfaces.local_fit import LocalFit


class ExtrapolatedFit(Surface):
    """Where `fit` has no patch and gives a sample, the `trend` is shifted through that sample.

    A set that simply ended would pull the solution into the measured range, and so hide how far
    the problem really leaves it. The trend also gives slopes that do not jump with the noise.
    """

    def __init__(self, fit: LocalFit, trend: Curve) -> None:
        super().__init__(fit.dim)
        self._fit, self._trend = fit, trend

    def project(self, z: Floats, near: Assignment | None = None) -> Assignment:
        means = self.norm.means(z)
        found = self._fit.with_weight(self.norm.weight).project(means)
        state, cells = found.state, np.flatnonzero(found.index != NO_SAMPLE)
        if len(cells):
            trend = self._trend.with_weight(self.norm.on(cells).weight)
            shift = state[cells] - trend.project(state[cells]).state
            state[cells] = shift + trend.project(means[cells] - shift).state
        return off_samples(state, z.shape[1])

    def slope(self, z: Floats) -> Floats:
        return self._trend.slope(z)
