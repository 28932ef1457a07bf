"""Data sets that are surfaces, and so have a conductivity at each of their points."""

import copy
from abc import abstractmethod
from typing import NamedTuple, Self

import numpy as np

from ddflux.core import Floats, Norm, Weight, checked_weight, halves
from ddflux.data.base import Assignment, DataSet, off_samples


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

    @abstractmethod
    def distance(self, z: Floats) -> Distance:
        """The distance that `auto` minimises."""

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


class Monotone(Surface):
    """A flux that is zero at zero gradient, and grows with the gradient in every direction."""

    @abstractmethod
    def flux_for(self, gradient: Floats) -> Floats:
        """The flux (count, d) that each gradient drives."""

    @abstractmethod
    def gradient_for(self, flux: Floats) -> Floats:
        """The gradient (count, d) that drives each flux."""

    @abstractmethod
    def tangent(self, gradient: Floats) -> Floats:
        """The derivative (count, d, d) of the flux. Its symmetric part is positive definite."""

    @abstractmethod
    def gap(self, flux: Floats, gradient: Floats) -> tuple[Floats, Floats, Floats]:
        """Fenchel's ψ(∇u) + ψ*(q) − q·∇u, and its derivatives by q and by ∇u.

        The flux is the derivative of the energy ψ, and the gradient that of ψ*.
        """

    def distance(self, z: Floats) -> Distance:
        """The gap is a squared distance in a norm that follows the slope all the way to the set.

        For one conductivity it is the usual one, with that as the weight. With any fixed weight, a
        cell at a corner could slide along the flat part of a saturating curve almost for free.
        """
        means = self.norm.means(z)
        gap, *derivatives = self.gap(*halves(means))
        target = means - np.hstack(derivatives) / (2 * self.norm.scale**2)
        variation = self.norm.squares(z[:, means.shape[1] :])
        return Distance(np.maximum(gap, 0.0) + variation, off_samples(target, z.shape[1]))


def nearest_distance(data: DataSet, norm: Norm, z: Floats) -> Distance:
    target = data.project(z)
    return Distance(norm.squares(z - target.state), target)
