"""Data sets that are surfaces, and so have a conductivity at each of their points."""

from abc import abstractmethod
from dataclasses import dataclass

import numpy as np

from ddflux.arrays import Floats
from ddflux.data.base import DataSet


@dataclass(frozen=True, eq=False)
class Pull:
    """Each cell's squared distance from a state z to a set, and z less half of its gradient.

    If the distance is measured in the set's norm, that `target` is π_D z.
    """

    squared: Floats
    target: Floats


class Surface(DataSet):
    @abstractmethod
    def slope(self, z: Floats) -> Floats:
        """The weight that suits each cell, for states z in or near the set."""

    def pull(self, z: Floats, weight: Floats) -> Pull:
        """`weight` is the set's own, one for each cell."""
        return nearest_pull(self, z, weight)


def nearest_pull(data: DataSet, z: Floats, weight: Floats) -> Pull:
    target = data.project(z).state
    return Pull(squared_norms(z - target, weight), target)


def squared_norms(z: Floats, weight: float | Floats) -> Floats:
    """|r|²/C + C|w|² for each row (r, w)."""
    flux, gradient = (np.einsum("ij,ij->i", half, half) for half in np.hsplit(z, 2))
    return flux / weight + gradient * weight
