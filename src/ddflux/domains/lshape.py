"""The L-shape, whose solution has an infinite gradient at the inner corner."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from skfem import Mesh

from ddflux.core import Floats, require_count
from ddflux.domains.base import Domain
from ddflux.mesh.build import Triangles

POWER = 2 / 3


@dataclass(frozen=True)
class LShape(Domain):
    """[−1, 1]² less the quadrant x > 0 > y, in 6n² triangles, with u = r^(2/3) sin(2θ/3).

    On these uniform meshes the H¹ error falls like n^(−2/3) at best.
    """

    name = "lshape"

    def mesh(self, n: int) -> Mesh:
        require_count("n", n)
        ticks = np.arange(-n, n + 1) / n
        whole = Triangles.init_tensor(ticks, ticks)
        x, y = whole.p[:, whole.t].mean(axis=1)
        return whole.restrict(np.flatnonzero((x < 0) | (y > 0)))

    def size(self, n: int) -> tuple[int, int]:
        return 6 * n**2, 2

    def potential(self, x: Floats) -> Floats:
        return _power(x, POWER).imag

    def gradient(self, x: Floats) -> Floats:
        slope = POWER * _power(x, POWER - 1)
        return np.array([slope.imag, slope.real])

    def hessian(self, x: Floats) -> Floats:
        bend = POWER * (POWER - 1) * _power(x, POWER - 2)
        return np.array([[bend.imag, bend.real], [bend.real, -bend.imag]])


def _power(x: Floats, exponent: float) -> NDArray[np.complex128]:
    """Of x + iy, with the branch cut in the middle of the missing quadrant."""
    angle = (np.arctan2(x[1], x[0]) + np.pi / 4) % (2 * np.pi) - np.pi / 4
    return np.hypot(x[0], x[1]) ** exponent * np.exp(1j * exponent * angle)
