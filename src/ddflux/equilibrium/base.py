"""What a solver may ask of the equilibrium set."""

from abc import ABC, abstractmethod
from typing import Self

import numpy as np

from ddflux.core import Floats, Norm, Weight
from ddflux.equilibrium.conduction import Conduction, Loads
from ddflux.equilibrium.fields import Fields
from ddflux.runtime.compiled import Axes, ordered_kernel

# Up to this many means, each gets a solve of its own for the response.
MOST_SOLVES = 1024
PROBES = 64


class Equilibrium(ABC):
    """The set E of states (q, ∇u) that balance the source and meet the boundary conditions.

    A state is an array (`cells`, `width`). Its first `dim` columns are each cell's mean flux, and
    the next `dim` its mean gradient. Some elements add columns for the variation inside the cell.
    `volumes` and `weight` have one value a cell.
    """

    dim: int
    width: int
    volumes: Floats
    weight: Floats
    # The part of the objective that no state can change, and that states therefore leave out.
    floor: float = 0.0
    loads: Loads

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

    def with_loads(self, problem: Conduction) -> Self:
        """The set of a problem with other sources, values, inflows or ambients.

        It shares this set's factors, so it costs little more than one projection.
        """
        raise NotImplementedError(f"{type(self).__name__} cannot take new loads.")

    def with_films(self) -> "Equilibrium":
        """The set that leaves convection to the data, if it can. Its projection costs less.

        Its states have further rows, after those of the cells. Each belongs to a film whose
        flux must be its weight times its gradient.
        """
        return self

    def response(self) -> Floats:
        """Each cell's diagonal block of I − π_E, as (cells, 2d, 2d), for its means (r/√C, w√C).

        These are symmetric. Where exact ones cost too much, they are estimated on the large side.
        """
        norm = self.norm
        scale, (cells, means) = norm.state_scale, norm.scale.shape

        def projected(change: Floats) -> Floats:
            return norm.means(self.project_change(change / scale) * scale)

        blocks = np.zeros((cells, means, means))
        if cells * means <= MOST_SOLVES:
            for cell, column in np.ndindex(cells, means):
                unit = np.zeros_like(scale)
                unit[cell, column] = 1.0
                blocks[cell, column] = projected(unit)[cell]
        else:
            # An orthogonal projection is the covariance of white noise that has passed through it.
            rng = np.random.default_rng(0)
            for _ in range(PROBES):
                passed = projected(rng.integers(2, size=scale.shape) * 2.0 - 1.0)
                blocks += (passed / PROBES)[:, :, None] * passed[:, None, :]
            # Allow for the largest likely error, so that the estimate seldom promises a false gain.
            errors = 2 * np.trace(blocks, axis1=1, axis2=2) / np.sqrt(means * PROBES)
            blocks -= errors[:, None, None] * np.eye(means)
        return np.eye(means) - blocks

    @property
    def norm(self) -> Norm:
        return Norm(self.dim, self.weight, self.volumes, self.width // (2 * self.dim))

    @property
    def precision(self) -> float:
        """A projection may be off by this share of its norm."""
        return 1e-12

    @property
    def cells(self) -> int:
        return len(self.volumes)

    def zero(self) -> Floats:
        """The state that is zero everywhere."""
        return np.zeros((self.cells, self.width))

    def squared_distance(self, y: Floats, z: Floats) -> float:
        """‖y − z‖²."""
        y, z = map(self.norm.checked, (y, z))
        return _squared_distance(y, z, self.volumes, self.weight, tuple(range(self.dim)))

    def objective(self, y: Floats, projected: Floats | None = None) -> float:
        """½‖y − π_E(y)‖². Pass π_E(y) if it is at hand."""
        z = self.project(y) if projected is None else projected
        return 0.5 * self.squared_distance(y, z) + self.floor


@ordered_kernel
def _squared_distance(y: Floats, z: Floats, volumes: Floats, weight: Floats, axes: Axes) -> float:
    total, d = 0.0, len(axes)
    for mode in range(np.uint64(0), np.uint64(y.shape[1]), np.uint64(2 * d)):
        for cell in range(len(volumes)):
            flux = gradient = 0.0
            for axis in range(d):
                r, w = mode + np.uint64(axis), mode + np.uint64(d + axis)
                flux += (y[cell, r] - z[cell, r]) ** 2
                gradient += (y[cell, w] - z[cell, w]) ** 2
            total += volumes[cell] * (flux / weight[cell] + gradient * weight[cell])
    return total
