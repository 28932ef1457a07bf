"""What the cells show, each by itself: how far one half is from its solution, and its weights."""

from typing import NamedTuple

import numpy as np

from ddflux.core import Floats, dots
from ddflux.core.tensors import inverses, least_eigenvalues, traces
from ddflux.data.piecewise import Piecewise
from ddflux.data.surfaces.base import Monotone
from ddflux.equilibrium.hybrid.steps import FLUX
from ddflux.runtime.vectors import times

Materials = Monotone | Piecewise

# No direction conducts less than this share of the best, so that the weights can be factored.
LEAST_SLOPE = 1e-9
# A force below this share of the flux, or of the gradient, is rounding.
ROUNDING = 1e-14


class Forced(NamedTuple):
    """One half x of the cells' states, with its `partner` on the material.

    The `force` is the part of x's residual that equilibrium does not take up, with the sign of a
    descent. So partner + force is the other half of a state that has x's equations exactly right.
    """

    half: int
    x: Floats
    partner: Floats
    force: Floats

    def work(self, data: Materials) -> Floats:
        """The force times the way that x would go under it, if nothing held the cell.

        By convexity, the sum of these bounds the energy that x can still lose.
        """
        if self.half == FLUX:
            way = data.flux_for(self.partner + self.force) - data.flux_for(self.partner)
        else:
            way = data.gap(data.flux_for(self.x) + self.force, self.x)[1]
        return np.where(self._strain() > ROUNDING, abs(dots(self.force, way)), 0.0)

    def conductivity(self, data: Materials, work: Floats) -> Floats:
        """The tangent, made stiffer in the two cases in which Newton's step would overshoot."""
        tangent = data.tangent(self.partner if self.half == FLUX else self.x)
        tangent = (tangent + tangent.mT) / 2
        falling = least_eigenvalues(tangent)[:, None, None].clip(max=0)  # if a fit is not convex
        tangent = _definite(tangent - 2 * falling * np.eye(self.x.shape[1]))
        stiffness: Floats = inverses(tangent) if self.half == FLUX else tangent
        # Where the partner saturates, a large force leads towards the secant (Kačanov's method).
        power = abs(dots(self.x, self.partner))
        slack = np.maximum(1 - ratio(dots(self.x, times(stiffness, self.x)), power), 0)
        added = ratio(slack * np.minimum(self._strain(), 1), power)[:, None] * self.partner
        stiffness = _definite(stiffness + added[:, :, None] * self.partner[:, None, :])
        # Where it rises ever more steeply, the chord over the cell's way is stiffer.
        compliance = inverses(stiffness)
        excess = ratio(dots(self.force, times(compliance, self.force)), work).clip(min=1)
        excess = np.where(self._strain() > np.sqrt(ROUNDING), excess, 1.0)[:, None, None]
        return compliance / excess if self.half == FLUX else stiffness * excess

    def _strain(self) -> Floats:
        force, partner = dots(self.force, self.force), dots(self.partner, self.partner)
        return np.sqrt(ratio(force, np.maximum(partner, force)))


def _definite(tensors: Floats) -> Floats:
    trace = traces(tensors)[:, None, None]
    return tensors + LEAST_SLOPE * trace * np.eye(tensors.shape[1])


def ratio(a: Floats, b: Floats) -> Floats:
    """Zero where b is not positive."""
    return np.divide(a, b, out=np.zeros_like(b), where=b > 0)
