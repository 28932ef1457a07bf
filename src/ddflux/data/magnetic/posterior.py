"""What a B–H table leaves open about H at a given B."""

import numpy as np

from ddflux.core import Floats, lengths
from ddflux.data.fitting.posterior import Posterior
from ddflux.data.magnetic.saturation import Saturation
from ddflux.data.surfaces.curve import Curve

# The smooth fit is inverted on a grid that reaches this many decades below the last row's H.
DECADES, POINTS = 8, 800


class InvertedPosterior(Posterior):
    """From the posterior of B(H), which is fitted since the noise of a table is mostly in B.

    A change δB at some H is a change of −δB dH/dB at that B.
    """

    def __init__(self, forward: Posterior, saturation: Saturation) -> None:
        self._forward, self._saturation = forward, saturation
        self.dim, self.freedom = forward.dim, forward.freedom
        field = saturation.field * np.logspace(-DECADES, 0, POINTS)
        induction = forward.fitted(field[:, None])[:, 0]
        field, induction = saturation.continued(np.r_[0.0, field], np.r_[0.0, induction])
        self._smooth = Curve(field, induction, forward.dim)

    def reach(self, gradient: Floats) -> Floats:
        # Past saturation, nothing is left to measure.
        share = lengths(gradient) / self._saturation.induction
        return share.clip(max=1.0) if self._saturation.is_reached else share

    def open_share(self, gradient: Floats) -> Floats:
        return np.zeros(len(gradient))

    def fitted(self, w: Floats) -> Floats:
        return self._smooth.flux_at(w)

    def mean(self, w: Floats) -> Floats:
        inside = self._inside(w)
        shift = self._forward.mean(inside) - self._forward.fitted(inside)
        return self.fitted(w) - self._smooth.tangent(w)[:, 0] * shift

    def modes(self, w: Floats) -> Floats:
        beyond = self._saturation.deviation(self.fitted(w))
        return self._smooth.tangent(w) * np.dstack([self._forward.modes(self._inside(w)), beyond])

    def whitener(self, w: Floats) -> Floats:
        return 1 / (self._smooth.tangent(w) * (self.noise(w) * w[:, 0])[:, None, None])

    def noise(self, w: Floats) -> Floats:
        """That of a reading, as a share of B."""
        return self._forward.noise(self._inside(w))

    def _inside(self, w: Floats) -> Floats:
        return self.fitted(w).clip(max=self._saturation.field)
