"""Several data sets side by side, each on its own cells."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np

from ddflux.core import Floats, Ints, Weight
from ddflux.data.base import Assignment, DataSet
from ddflux.data.surfaces.base import Distance, Surface


class Piecewise(Surface):
    """`parts[i]` holds on `cells[i]`. The lists of cells must partition the mesh.

    It has slopes and a distance only if every part is a `Surface`.
    """

    def __init__(self, parts: Sequence[DataSet], cells: Sequence[Ints]) -> None:
        super().__init__(parts[0].dim)
        self.parts: list[tuple[Any, Ints]] = list(zip(parts, cells, strict=True))
        self._cells = cells

    def with_weight(self, weight: Weight) -> Self:
        other = super().with_weight(weight)
        other.parts = [(p.with_weight(other.norm.on(own).weight), own) for p, own in self.parts]
        return other

    def project(self, z: Floats, near: Assignment | None = None) -> Assignment:
        def hint(cells: Ints) -> Assignment | None:
            return None if near is None else Assignment(near.state[cells], near.index[cells])

        return self._joined([part.project(z[own], hint(own)) for part, own in self.parts])

    def slope(self, z: Floats) -> Floats:
        return by_cell([part.slope(z[own]) for part, own in self.parts], self._cells)

    def flux_for(self, gradient: Floats) -> Floats:
        return by_cell([part.flux_for(gradient[own]) for part, own in self.parts], self._cells)

    def gap(self, flux: Floats, gradient: Floats) -> tuple[Floats, ...]:
        found = (part.gap(flux[own], gradient[own]) for part, own in self.parts)
        return tuple(by_cell(each, self._cells) for each in zip(*found, strict=True))

    def tangent(self, gradient: Floats) -> Floats:
        return by_cell([part.tangent(gradient[own]) for part, own in self.parts], self._cells)

    def distance(self, z: Floats) -> Distance:
        squares, targets = zip(*(p.distance(z[own]) for p, own in self.parts), strict=True)
        return Distance(by_cell(squares, self._cells), self._joined(targets))

    def _joined(self, found: Sequence[Assignment]) -> Assignment:
        states, indices = [each.state for each in found], [each.index for each in found]
        return Assignment(by_cell(states, self._cells), by_cell(indices, self._cells))


def side_by_side(parts: Sequence[DataSet], cells: Sequence[Ints]) -> DataSet:
    """One material stays itself, so that solvers which need its samples can have them."""
    return parts[0] if len(parts) == 1 else Piecewise(parts, cells)


def by_cell(values: Sequence[Any], cells: Sequence[Ints]) -> Any:
    """One array from each part's values: an array with a row a cell, or one number."""
    first = np.asarray(values[0])
    joined = np.empty((sum(map(len, cells)), *first.shape[1:]), dtype=first.dtype)
    for own, part in zip(cells, values, strict=True):
        joined[own] = part
    return joined
