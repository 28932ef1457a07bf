"""What a domain is."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from typing import Any, ClassVar

import numpy as np
from skfem import Mesh

from ddflux.core import Floats
from ddflux.core.registry import registered

# Steps of the differences, as shares of the points' extent. Each balances rounding and truncation.
GRADIENT_STEP, HESSIAN_STEP = 1e-6, 1e-4


class Domain(ABC):
    """A family of meshes with an exact solution: a frozen dataclass of its settings, with a `name`.

    Coordinates x have the shape (d, ...).
    """

    name: ClassVar[str]

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        # What was derived for a parent's solution or mesh does not hold for another.
        for own, derived in (("potential", "gradient"), ("potential", "hessian"), ("mesh", "size")):
            if own in vars(cls) and derived not in vars(cls):
                setattr(cls, derived, getattr(Domain, derived))

    @abstractmethod
    def mesh(self, n: int) -> Mesh:
        """A scikit-fem mesh whose cells shrink like 1/n."""

    @abstractmethod
    def potential(self, x: Floats) -> Floats:
        """The exact solution u, which also gives the values on the whole boundary."""

    def gradient(self, x: Floats) -> Floats:
        """∇u as (d, ...). This default takes central differences."""
        return differences(self.potential, x, GRADIENT_STEP)

    def hessian(self, x: Floats) -> Floats:
        """∂_i∂_j u as (d, d, ...). This default takes central differences."""
        if type(self).gradient is Domain.gradient:
            return second_differences(self.potential, x)
        return differences(self.gradient, x, GRADIENT_STEP)

    def size(self, n: int) -> tuple[int, int]:
        """The number of cells and the dimension. This default builds the mesh."""
        mesh = self.mesh(n)
        return mesh.nelements, mesh.dim()


def differences(function: Callable[[Floats], Floats], x: Floats, share: float) -> Floats:
    """The derivatives along each axis, as (d, ...)."""
    step = share * (float(np.ptp(x.reshape(len(x), -1), axis=1).max()) or 1.0)
    shifts = step * np.eye(len(x)).reshape(len(x), len(x), *[1] * (x.ndim - 1))
    return np.array([function(x + shift) - function(x - shift) for shift in shifts]) / (2 * step)


def second_differences(function: Callable[[Floats], Floats], x: Floats) -> Floats:
    return differences(lambda at: differences(function, at, HESSIAN_STEP / 2), x, HESSIAN_STEP / 2)


def domain_classes() -> Mapping[str, type[Domain]]:
    return registered("ddflux.domains", Domain)
