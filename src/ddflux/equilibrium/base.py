"""What a solver may ask of the equilibrium set."""

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Self

import numpy as np

from ddflux.arrays import Floats
from ddflux.equilibrium.fields import Fields
from ddflux.errors import InputError
from ddflux.runtime.compiled import kernel

if TYPE_CHECKING:
    from ddflux.equilibrium.coarse import Coarsening
    from ddflux.equilibrium.conduction import Conduction

Weight = float | Floats


class Equilibrium(ABC):
    """An affine set of states, with the norm ∫ |r|²/C + C |w|², where C is the `weight`.

    A state is an array (cells, width). Its first 2d columns are the cell's means of the flux r and
    of the gradient w. Each further 2d columns belong to one orthonormal mode of variation inside
    the cell, so the norm is a sum of squares, weighted by the cells' `volumes` and by C.
    """

    problem: "Conduction"  # for the set's own use: a solver never reads it
    dim: int
    width: int
    volumes: Floats
    weight: Floats
    # The part of the objective that no state can change, and that states therefore leave out.
    floor: float = 0.0

    @abstractmethod
    def project(self, y: Floats) -> Floats:
        """π_E(y), the closest state in equilibrium."""

    @abstractmethod
    def project_change(self, change: Floats) -> Floats:
        """π_E(y + change) − π_E(y): the linear part of the projection."""

    @abstractmethod
    def fields(self, y: Floats) -> Fields:
        """π_E(y) as functions on the mesh."""

    @abstractmethod
    def with_weight(self, weight: Weight) -> Self:
        """The same set in another norm: one weight, or one for each cell."""

    def response(self) -> Floats:
        """Each cell's diagonal block of I − π_E, as (cells, 2d, 2d), for its means (r/√C, w√C).

        Where exact blocks would cost too much, they are estimated on the large side.
        """
        from ddflux.equilibrium.response import probed_response  # which builds on this module

        return probed_response(self)

    def coarsened(self) -> "Coarsening":
        """The same problem on eight triangles. The body must be a rectangle."""
        from ddflux.equilibrium.coarse import coarsen  # which builds on this module

        return coarsen(self.problem, self.volumes, self.weight)

    @property
    def cells(self) -> int:
        return len(self.volumes)

    def zero(self) -> Floats:
        return np.zeros((self.cells, self.width))

    def squared_distance(self, y: Floats, z: Floats) -> float:
        return _squared_distance(
            self._checked(y), self._checked(z), self.volumes, self.weight, self.dim
        )

    def objective(self, y: Floats, projected: Floats | None = None) -> float:
        """½‖y − π_E(y)‖². Pass π_E(y) if it is at hand."""
        z = self.project(y) if projected is None else projected
        return 0.5 * self.squared_distance(y, z) + self.floor

    def _checked(self, state: Floats) -> Floats:
        # The kernels check no bounds.
        if state.shape != (self.cells, self.width):
            raise InputError(
                f"A state has the shape {state.shape}, but must have {(self.cells, self.width)}."
            )
        return np.ascontiguousarray(state, dtype=np.float64)


def cell_weights(weight: Weight, cells: int) -> Floats:
    values = np.asarray(weight, dtype=np.float64)
    if values.shape not in ((), (cells,)) or not (np.isfinite(values) & (values > 0)).all():
        raise InputError(f"The weight must be a number above 0, or {cells} of them: one a cell.")
    return np.broadcast_to(values, (cells,)).copy()


@kernel
def _squared_distance(y: Floats, z: Floats, volumes: Floats, weight: Floats, dim: int) -> float:
    total = 0.0
    for mode in range(0, y.shape[1], 2 * dim):
        for axis in range(mode, mode + dim):
            flux, gradient = np.uint64(axis), np.uint64(axis + dim)
            for cell in range(len(volumes)):
                r = y[cell, flux] - z[cell, flux]
                w = y[cell, gradient] - z[cell, gradient]
                total += volumes[cell] * (r * r / weight[cell] + w * w * weight[cell])
    return total
