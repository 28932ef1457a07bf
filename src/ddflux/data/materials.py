"""Several data sets side by side, each on its own cells."""

from collections.abc import Sequence
from typing import Self, cast

import numpy as np

from ddflux.arrays import Floats, Ints
from ddflux.data.base import Assignment, DataSet
from ddflux.data.surface import Pull, Surface


class Materials(Surface):
    """`parts[i]` holds on `cells[i]`. The lists of cells must partition the mesh.

    It has a slope and a pull only if every part is a `Surface`.
    """

    def __init__(self, parts: Sequence[DataSet], cells: Sequence[Ints]) -> None:
        self.parts, self.cells = tuple(parts), tuple(cells)
        self.dim = self.parts[0].dim

    def with_weight(self, weight: float | Floats) -> Self:
        weights = np.broadcast_to(weight, sum(map(len, self.cells)))
        pairs = zip(self.parts, self.cells, strict=True)
        return type(self)([part.with_weight(weights[cells]) for part, cells in pairs], self.cells)

    def project(self, z: Floats, near: Assignment | None = None) -> Assignment:
        state, index = np.empty_like(z), np.empty(len(z), dtype=np.int32)
        for part, cells in zip(self.parts, self.cells, strict=True):
            hint = None if near is None else Assignment(near.state[cells], near.index[cells])
            found = part.project(z[cells], hint)
            state[cells], index[cells] = found.state, found.index
        return Assignment(state, index)

    def slope(self, z: Floats) -> Floats:
        slopes = np.empty(len(z))
        for part, cells in zip(self.parts, self.cells, strict=True):
            slopes[cells] = cast(Surface, part).slope(z[cells])
        return slopes

    def pull(self, z: Floats, weight: Floats) -> Pull:
        squared, target = np.empty(len(z)), np.empty_like(z)
        for part, cells in zip(self.parts, self.cells, strict=True):
            pull = cast(Surface, part).pull(z[cells], weight[cells])
            squared[cells], target[cells] = pull.squared, pull.target
        return Pull(squared, target)


def side_by_side(parts: Sequence[DataSet], cells: Sequence[Ints]) -> DataSet:
    """One material stays itself, so that solvers which need its samples can have them."""
    return parts[0] if len(parts) == 1 else Materials(parts, cells)
