"""Data sets that are surfaces, and so have a conductivity at each of their points."""

import copy
from abc import abstractmethod
from typing import NamedTuple, Self

from ddflux.core import Floats, Norm, Weight, checked_weight
from ddflux.data.base import Assignment, DataSet


class Distance(NamedTuple):
    """Each cell's squared distance from a state z to a set, and its gradient, 2 (z − `target`).

    If the distance is measured in the set's norm, that `target` is π_D z.
    """

    squared: Floats
    target: Assignment


class Surface(DataSet):
    """Until it is given a weight, it takes that of the equilibrium set."""

    norm: Norm

    def __init__(self, dim: int) -> None:
        self.dim, self.norm, self._has_weight = dim, Norm(dim), False

    @abstractmethod
    def slope(self, z: Floats) -> Floats:
        """The weight that suits each cell, for states z in or near the set."""

    def flux_for(self, gradient: Floats) -> Floats:
        """The flux (count, d) that each gradient drives."""
        raise NotImplementedError

    def gradient_for(self, flux: Floats) -> Floats:
        """The gradient (count, d) that drives each flux."""
        raise NotImplementedError

    def tangent(self, gradient: Floats) -> Floats:
        """The derivative (count, d, d) of the flux. Its symmetric part is positive definite."""
        raise NotImplementedError

    def distance(self, z: Floats) -> Distance:
        return nearest_distance(self, self.norm, z)

    def with_weight(self, weight: Weight) -> Self:
        other = copy.copy(self)
        other.norm, other._has_weight = Norm(self.dim, checked_weight(weight)), True
        return other

    def in_norm(self, norm: Norm, will_adapt: bool = False) -> Self:
        return super().in_norm(norm) if self._has_weight else self.with_weight(norm.weight)

    def misses(self, rows: Floats, weight: Weight) -> Floats:
        """How far each row lies from its closest point, in the norm with this weight."""
        surface = self.with_weight(weight)
        return surface.norm.lengths(rows - surface.project(rows).state)


def nearest_distance(data: DataSet, norm: Norm, z: Floats) -> Distance:
    target = data.project(z)
    return Distance(norm.squares(z - target.state), target)
