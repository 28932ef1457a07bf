"""A quarter of a ring, with the potential of a line source at its centre."""

from dataclasses import dataclass

import numpy as np
from skfem import Mesh, MeshTri

from ddflux import Domain


@dataclass(frozen=True)
class Ring(Domain):
    name = "ring"
    inner: float = 0.5

    def mesh(self, n: int) -> Mesh:
        radii, angles = np.linspace(self.inner, 1, n + 1), np.linspace(0, np.pi / 2, 2 * n + 1)
        grid = MeshTri.init_tensor(radii, angles)
        radius, angle = grid.p
        return MeshTri(radius * np.array([np.cos(angle), np.sin(angle)]), grid.t)

    def potential(self, x: np.ndarray) -> np.ndarray:
        return np.log(np.hypot(x[0], x[1]))
