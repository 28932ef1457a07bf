"""The fit for rows that no sum of terms explains: their energy is modulated, and stays convex."""

from functools import partial

import numpy as np
from scipy.linalg import solve_triangular

from ddflux.core import Floats, Ints, lengths
from ddflux.data.fitting.departure import Fitted
from ddflux.data.fitting.regression import Fit, Model
from ddflux.data.fitting.weak_spots import least_slopes, weak_spots
from ddflux.data.surfaces.convex import ConvexSum
from ddflux.data.surfaces.newton import tangent_by_differences

# For few rows and for many: the order of even harmonics, that if there are odd ones, and the knots.
RESOLUTIONS = {2: ((10, 7, 8), (20, 11, 14)), 3: ((4, 3, 6), (8, 5, 6))}
MANY_ROWS = 1000
# Every slope keeps this share of that of the terms, which leaves room for what the search misses.
LEAST_SLOPE = 0.05
# Between searches, a few rounds of constraints watch only places with less than this share.
WATCHED_SLOPE, MOST_WATCHED = 0.5, 2000
MOST_SEARCHES, MOST_ROUNDS, NEW_CONSTRAINTS = 5, 4, 60


class Modulated(Model):
    """The parameters are the modulation's. The terms stay as they are."""

    def __init__(self, fitted: Fitted, is_uneven: bool) -> None:
        even, odd, knots = RESOLUTIONS[fitted.terms.dim][len(fitted.rows) >= MANY_ROWS]
        self._fitted, self.is_uneven = fitted, is_uneven
        self._basis = fitted.modulation((odd + 1, odd) if is_uneven else (even,), knots)
        amplitude = max(fitted.even.amplitude, fitted.odd.amplitude if is_uneven else 0.0)
        self.start = np.zeros(len(self._basis.is_isotropic))
        self.spread, self.groups = self.start + amplitude, [slice(None)]

    def surface(self, parameters: Floats) -> ConvexSum:
        plain = self._fitted.convex_sum
        return ConvexSum(plain.parts, plain.skew, self._basis.with_coefficients(parameters))

    def flux(self, parameters: Floats, w: Floats) -> Floats:
        return self.surface(parameters).flux_for(w)

    def linearised(self, parameters: Floats, w: Floats) -> tuple[Floats, Floats, Floats]:
        surface = self.surface(parameters)
        return surface.flux_for(w), surface.tangent(w), self._fitted.modulated(self._basis, w)

    def convex(self, fit: Fit) -> ConvexSum:
        """The likeliest surface that is convex, by adding the constraints that it fails."""
        x, constraints = fit.parameters, np.empty((0, len(fit.parameters)))
        found = weak_spots(self.surface(x), self._basis)
        for _ in range(MOST_SEARCHES):
            if found.share.min() >= LEAST_SLOPE:
                break
            watched = found.gradient[_spread(found.share, WATCHED_SLOPE, MOST_WATCHED)]
            for _ in range(MOST_ROUNDS):
                if not len(worst := _spread(found.share, LEAST_SLOPE, NEW_CONSTRAINTS)):
                    break
                added = partial(self._fitted.modulated, self._basis)
                tangents = tangent_by_differences(added, found.gradient[worst])
                rows = np.einsum("ni,nijp,nj->np", along := found.along[worst], tangents, along)
                x = _likeliest(fit, constraints := np.vstack([constraints, rows]))
                found = least_slopes(self.surface(x), watched)
            found = weak_spots(self.surface(x), self._basis)
        # Slopes are linear in the parameters, and all of them are 1 at zero.
        return self.surface(x * (1 - LEAST_SLOPE) / (1 - min(found.share.min(), LEAST_SLOPE)))


def _spread(shares: Floats, limit: float, most: int) -> Ints:
    """Some of the places with a share below the limit, from the least one up."""
    order = np.argsort(shares)[: np.count_nonzero(shares < limit)]
    return order[np.linspace(0, len(order) - 1, min(most, len(order))).astype(int)]


def _likeliest(fit: Fit, constraints: Floats) -> Floats:
    """Lawson and Hanson's least distance problem, where the posterior is a unit ball."""
    from scipy.optimize import nnls  # slow to import

    normals = solve_triangular(fit.root, (constraints * fit.spread).T, trans="T")
    needed = 3 * LEAST_SLOPE - 1 - constraints @ fit.parameters
    needed, normals = needed / lengths(normals.T), normals / lengths(normals.T)
    system = np.vstack([normals, needed / (far := np.abs(needed.max()))])
    pushed = system @ nnls(system, np.eye(len(system))[-1], maxiter=100 * len(needed))[0]
    step = solve_triangular(fit.root, far * pushed[:-1] / (1 - pushed[-1]))
    return fit.parameters + fit.spread * step
