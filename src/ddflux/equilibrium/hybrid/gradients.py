"""Gradients of cellwise linear functions, and their transpose: the two ends of a projection."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ddflux.core import Floats, Ints
from ddflux.runtime.compiled import Axes, kernel, ordered_kernel


@dataclass(frozen=True, eq=False)
class LinearSpace:
    """Functions Σ x[dofs[cell, i]] × (hat function of corner i) on each cell.

    With the corners' numbers this is P1. With the opposite facets' numbers it has the gradients
    of the Crouzeix–Raviart space, whose basis functions are 1 − d × hat.
    """

    gradients: Floats
    dofs: Ints
    size: int

    def stiffness(self, factor: Floats, size: int) -> sparse.csr_array:
        """Σ factor × ∇φ_i · ∇φ_j over the cells, for the first `size` unknowns."""
        count = self.dofs.size
        # Each unknown's places among the cells' corners.
        places = combinations(self.dofs.reshape(-1, 1), np.ones((1, 1), bool), self.size).tocsc()
        # Only the part of these that is written to takes memory.
        columns = np.empty(count * self.dofs.shape[1], dtype=np.int32)
        values, starts = np.empty(len(columns)), np.zeros(size + 1, dtype=np.int32)
        around = places.indptr.astype(np.uint32), places.indices.astype(np.uint32)
        cells, latest = (self.dofs, self.gradients, factor), np.full(size, -1)
        _assemble(*cells, *around, starts, columns, values, latest, self._axes)
        return sparse.csr_array((values[: starts[-1]], columns[: starts[-1]], starts), (size,) * 2)

    @property
    def _axes(self) -> Axes:
        return tuple(range(self.gradients.shape[2]))

    def add_product(self, load: Floats, factor: Floats, x: Floats) -> None:
        """Add the stiffness matrix times x."""
        self.add_load(load, factor, self.gradient(x), 0)

    def gradient(self, x: Floats, out: Floats | None = None) -> Floats:
        """Differences come first, so a level costs no digits."""
        out = np.empty(self.gradients.shape[::2]) if out is None else out
        _gradient(out, self.dofs, self.gradients, np.ascontiguousarray(x), self._axes)
        return out

    def add_load(self, load: Floats, factor: Floats, y: Floats, column: int) -> None:
        """Add Σ factor × v · ∇φ_i, where v is the vector that starts at `column` of y."""
        _add_load(load, (self.dofs, self.gradients), factor, y, column, self._axes)


def combinations(dofs: Ints, weights: Floats, size: int) -> sparse.csr_array:
    """For each row of `dofs` and each of its rows of `weights`, that combination of unknowns."""
    weights = np.broadcast_to(weights, (len(dofs), *weights.shape[-2:]))
    index = np.int32 if max(weights.size, size) < 2**31 else np.int64
    columns = np.broadcast_to(dofs[:, None], weights.shape).astype(index, order="C").ravel()
    starts = np.arange(0, weights.size + 1, dofs.shape[1], dtype=index)
    return sparse.csr_array((weights.flatten(), columns, starts), (len(starts) - 1, size))


def gram(rows: sparse.csr_array, weights: Floats) -> sparse.csr_array:
    """Σ weight × row ⊗ row."""
    scaled = rows.data * np.repeat(weights, np.diff(rows.indptr))
    return rows.T.tocsr() @ sparse.csr_array((scaled, rows.indices, rows.indptr), rows.shape)


@kernel
def _assemble(
    dofs: Ints,
    gradients: Floats,
    factor: Floats,
    first_places: Ints,
    places: Ints,
    starts: Ints,
    columns: Ints,
    values: Floats,
    latest: Ints,
    axes: Axes,
) -> None:
    """Row by row, and without zeros. `latest` is where each column has its entry in the row."""
    d, end = len(axes), 0
    for row in range(len(latest)):
        for place in range(first_places[row], first_places[row + 1]):
            cell, own = places[place] // np.uint32(d + 1), places[place] % np.uint32(d + 1)
            for corner in range(d + 1):
                column, product = dofs[cell, corner], 0.0
                if column >= len(latest):
                    continue
                for axis in range(d):
                    product += gradients[cell, own, axis] * gradients[cell, corner, axis]
                if latest[column] < 0:
                    latest[column], columns[end], values[end] = end, column, 0.0
                    end += 1
                values[latest[column]] += factor[cell] * product
        first, last, end = starts[row], end, starts[row]
        for entry in range(first, last):
            latest[columns[entry]] = -1
            columns[end], values[end] = columns[entry], values[entry]
            end += values[end] != 0
        starts[row + 1] = end


@ordered_kernel
def _gradient(out: Floats, dofs: Ints, gradients: Floats, x: Floats, axes: Axes) -> None:
    d = len(axes)
    for cell in range(len(dofs)):
        for axis in range(d):
            total = 0.0
            for corner in range(1, d + 1):
                rise = x[dofs[cell, corner]] - x[dofs[cell, 0]]
                total += gradients[cell, corner, axis] * rise
            out[cell, axis] = total


@kernel
def _add_load(
    load: Floats, space: tuple[Ints, Floats], factor: Floats, y: Floats, column: int, axes: Axes
) -> None:
    (dofs, gradients), d = space, len(axes)
    for cell in range(len(dofs)):
        for corner in range(d + 1):
            along = 0.0
            for axis in range(d):
                along += gradients[cell, corner, axis] * y[cell, np.uint64(column + axis)]
            load[dofs[cell, corner]] += factor[cell] * along


@kernel
def write_state(
    part: int,
    parts: int,
    z: Floats,
    y: Floats,
    weight: Floats,
    multiplier: tuple[Floats, Ints, Floats],
    potential: tuple[Floats, Ints, Floats],
    axes: Axes,
) -> None:
    """z = (r + C ∇λ, ∇u) on one part of the cells."""
    d = len(axes)
    (on_facets, facets, slopes), (on_corners, corners, gradients) = multiplier, potential
    for cell in range(np.uint64(len(z) * part // parts), np.uint64(len(z) * (part + 1) // parts)):
        for axis in range(d):
            correction = gradient = 0.0
            for corner in range(d + 1):
                correction += slopes[cell, corner, axis] * on_facets[facets[cell, corner]]
                gradient += gradients[cell, corner, axis] * on_corners[corners[cell, corner]]
            z[cell, axis] = y[cell, axis] + weight[cell] * correction
            z[cell, d + axis] = gradient
