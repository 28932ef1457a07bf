"""The ways in which a term of the energy can see the gradient: as m = |B w|, for some axes B."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from scipy.linalg import null_space

from ddflux.core import Floats, lengths

# The logarithm of the stretch of an ellipse has this standard deviation, before any data.
STRETCH = 1.5
# A first guess of the ellipse tries these dampings. With too little, noise alone stretches it
# along a direction that has no rows.
DAMPINGS = np.geomspace(1e-3, 100, 6)


class Shape(ABC):
    """The `size` parameters of a shape have unit variance before any data."""

    name: ClassVar[str]
    is_one_sided: ClassVar[bool] = False

    @property
    @abstractmethod
    def size(self) -> int: ...

    @abstractmethod
    def axes(self, parameters: Floats) -> Floats: ...


@dataclass(frozen=True)
class Round(Shape):
    dim: int
    name = "isotropic"
    size = 0

    def axes(self, parameters: Floats) -> Floats:
        return np.eye(self.dim)


class Elliptic(Shape):
    """B is the root of a symmetric positive tensor A with determinant 1."""

    name = "elliptic"

    def __init__(self, dim: int) -> None:
        units = np.eye(dim * dim).reshape(-1, dim, dim)
        self._traceless = null_space(
            np.vstack([(units - units.mT).reshape(dim * dim, -1), np.eye(dim).ravel()])
        )
        self._dim = dim

    @property
    def size(self) -> int:
        return self._traceless.shape[1]

    def axes(self, parameters: Floats) -> Floats:
        logs, vectors = np.linalg.eigh((self._traceless @ parameters).reshape(self._dim, -1))
        return vectors * np.exp(STRETCH * logs / 2) @ vectors.T

    def along(self, flux: Floats, gradient: Floats) -> Floats:
        """The parameters for which A w points most nearly along the flux. No row may be zero."""
        q, w = (v / np.linalg.norm(v, axis=1, keepdims=True) for v in (flux, gradient))
        across = np.eye(self._dim) - q[:, :, None] * q[:, None, :]
        design = np.einsum(
            "nij,jkp,nk->nip", across, self._traceless.reshape(self._dim, -1, self.size), w
        )
        design, misses = design.reshape(-1, self.size), (across @ w[..., None]).ravel()

        def guess(damping: float) -> Floats:
            normal = design.T @ design + damping * np.eye(self.size)
            found = self._traceless @ np.linalg.solve(normal, -design.T @ misses)
            gains, vectors = np.linalg.eigh(found.reshape(self._dim, -1))
            logs = vectors * np.log((1 + gains).clip(min=1e-3)) @ vectors.T
            return logs.ravel() @ self._traceless / STRETCH

        def score(parameters: Floats) -> float:
            turned = w @ self.axes(2 * parameters)
            squares = ((turned / lengths(turned)[:, None] - q) ** 2).sum() + np.finfo(float).eps
            return len(w) * (self._dim - 1) * np.log(squares) + parameters @ parameters

        return min(map(guess, DAMPINGS), key=score)


class Axial(Shape):
    """The component along one direction, as a fibre sees it. The parameters tilt that."""

    name = "axial"

    def __init__(self, direction: Floats) -> None:
        self._direction, self._across = direction, null_space(direction[None]).T

    @property
    def size(self) -> int:
        return len(self._across)

    def axes(self, parameters: Floats) -> Floats:
        tilted = self._direction + parameters @ self._across
        return tilted[None] / np.linalg.norm(tilted)


class OneSided(Axial):
    """That component where it is positive, as a rectifier sees it."""

    name = "one-sided"
    is_one_sided = True


class Planar(Axial):
    """The components across one direction, as a layer sees them."""

    name = "planar"

    def axes(self, parameters: Floats) -> Floats:
        return null_space(super().axes(parameters)).T
