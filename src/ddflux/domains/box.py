"""The paper's square, and the cube with the same solution."""

from dataclasses import dataclass

import numpy as np
from skfem import Mesh

from ddflux.core import Floats
from ddflux.domains.base import Domain
from ddflux.mesh.build import unit_cube, unit_square


class _Sines(Domain):
    def potential(self, x: Floats) -> Floats:
        return _derivative(x)

    def gradient(self, x: Floats) -> Floats:
        return np.array([_derivative(x, i) for i in range(len(x))])

    def hessian(self, x: Floats) -> Floats:
        return np.array([[_derivative(x, i, j) for j in range(len(x))] for i in range(len(x))])


@dataclass(frozen=True)
class Square(_Sines):
    """The unit square in 2n² triangles, with u = sin πx sin πy."""

    name = "square"

    def mesh(self, n: int) -> Mesh:
        return unit_square(n)

    def size(self, n: int) -> tuple[int, int]:
        return 2 * n**2, 2


@dataclass(frozen=True)
class Cube(_Sines):
    """The unit cube in 6n³ tetrahedra, with u = sin πx sin πy sin πz."""

    name = "cube"

    def mesh(self, n: int) -> Mesh:
        return unit_cube(n)

    def size(self, n: int) -> tuple[int, int]:
        return 6 * n**3, 3


def _derivative(x: Floats, *axes: int) -> Floats:
    product = np.ones(x.shape[1:])
    for axis, coordinate in enumerate(x):
        order = axes.count(axis)
        wave = np.cos if order == 1 else np.sin
        product *= (1, np.pi, -(np.pi**2))[order] * wave(np.pi * coordinate)
    return product
