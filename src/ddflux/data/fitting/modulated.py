"""The fit for rows that no sum of terms explains: their energy is modulated, and stays convex."""

from functools import partial

import numpy as np
from scipy.linalg import solve_triangular

from ddflux.core import Floats, applied, lengths
from ddflux.data.fitting.departure import Fitted
from ddflux.data.fitting.regression import Fit, Model
from ddflux.data.splines import subdivided
from ddflux.data.surfaces.convex import ConvexSum
from ddflux.data.surfaces.modulation import Modulation, sphere
from ddflux.data.surfaces.newton import tangent_by_differences

# For few rows and for many: the order of even harmonics, that if there are odd ones, and the knots.
RESOLUTIONS = {2: ((10, 7, 8), (20, 11, 14)), 3: ((4, 3, 6), (8, 5, 6))}
MANY_ROWS = 1000
# Every slope keeps this share of that of the terms. It is checked on a grid that is several times
# as fine as the basis, and the share leaves room for what lies between.
LEAST_SLOPE = 0.05
GRID_DIRECTIONS, GRID_PARTS = {2: 240, 3: 600}, 5
MOST_ROUNDS, NEW_CONSTRAINTS = 12, 60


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
        from scipy.optimize import nnls  # slow to import

        grid, x = _grid(self._basis), fit.parameters
        plain = self._fitted.convex_sum.tangent(grid)
        unit = np.linalg.inv(np.linalg.cholesky(plain + plain.mT)) * 2**0.5
        constraints = np.empty((0, len(x)))
        for _ in range(MOST_ROUNDS + 1):
            relative = unit @ self.surface(x).tangent(grid) @ unit.mT
            slopes, directions = np.linalg.eigh((relative + relative.mT) / 2)
            failing = np.flatnonzero(slopes[:, 0] < LEAST_SLOPE)
            if not len(failing) or len(constraints) >= MOST_ROUNDS * NEW_CONSTRAINTS:
                break
            failing = failing[np.argsort(slopes[failing, 0])]
            worst = failing[np.linspace(0, len(failing) - 1, NEW_CONSTRAINTS).astype(int)]
            along = applied(unit[worst].mT, directions[worst, :, 0])
            tangents = tangent_by_differences(
                partial(self._fitted.modulated, self._basis), grid[worst]
            )
            constraints = np.vstack(
                [constraints, np.einsum("ni,nijp,nj->np", along, tangents, along)]
            )
            # Lawson and Hanson's least distance problem, where the posterior is a unit ball.
            normals = solve_triangular(fit.root, (constraints * fit.spread).T, trans="T")
            needed = 3 * LEAST_SLOPE - 1 - constraints @ fit.parameters
            needed, normals = needed / lengths(normals.T), normals / lengths(normals.T)
            system = np.vstack([normals, needed / (far := needed.max())])
            pushed = system @ nnls(system, np.eye(len(system))[-1], maxiter=100 * len(needed))[0]
            x = fit.parameters + fit.spread * solve_triangular(
                fit.root, far * pushed[:-1] / (1 - pushed[-1])
            )
        # Slopes are linear in the parameters, and all of them are 1 at zero.
        return self.surface(x * (1 - LEAST_SLOPE) / (1 - min(slopes.min(), LEAST_SLOPE)))


def _grid(basis: Modulation) -> Floats:
    d, sizes = len(basis.axes), np.exp(subdivided(basis.radial.knots, GRID_PARTS))
    seen = sizes[:, None, None] * sphere(d, GRID_DIRECTIONS[d])
    return seen.reshape(-1, d) @ np.linalg.inv(basis.axes).T
