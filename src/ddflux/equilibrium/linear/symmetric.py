"""A symmetric matrix by its lower triangle, since products and sweeps wait for memory alone."""

import numpy as np
from scipy import sparse

from ddflux.core import Floats, Ints
from ddflux.runtime.compiled import ordered_kernel


class Symmetric:
    """The matrix with its unknowns in this `order`."""

    def __init__(self, matrix: sparse.csr_array, order: Ints | None = None) -> None:
        size = matrix.shape[0]
        order = np.arange(size) if order is None else order
        place = np.empty(size, dtype=np.int32)
        place[order] = np.arange(size)
        rows, columns = np.repeat(place, np.diff(matrix.indptr)), place[matrix.indices]
        kept = np.flatnonzero(columns < rows)
        lower = sparse.csr_array((matrix.data[kept], (rows[kept], columns[kept])), matrix.shape)
        self.diagonal = matrix.diagonal()[order]
        starts, columns = (each.astype(np.uint32) for each in (lower.indptr, lower.indices))
        self._arrays = starts, columns, lower.data, self.diagonal

    def whole(self) -> sparse.csr_array:
        starts, columns, values, diagonal = self._arrays
        entries = values, columns.view(np.int32), starts.view(np.int32)  # as pyamg needs them
        lower = sparse.csr_array(entries, (len(diagonal),) * 2)
        return sparse.csr_array(lower + lower.T + sparse.diags_array(diagonal))

    def __matmul__(self, x: Floats) -> Floats:
        _product(*self._arrays, x, product := np.empty(len(x)))
        return product

    def forward(self, load: Floats) -> tuple[Floats, Floats]:
        """A sweep of Gauss and Seidel's from zero, and the residual that it leaves."""
        _forward(*self._arrays, load, x := np.empty(len(load)), residual := np.empty(len(load)))
        return x, residual

    def backward(self, x: Floats, load: Floats) -> None:
        """A sweep the other way, in place."""
        _backward(*self._arrays, x, load.copy())


@ordered_kernel
def _product(
    starts: Ints, columns: Ints, values: Floats, diagonal: Floats, x: Floats, product: Floats
) -> None:
    for row in range(len(x)):
        own = x[row]
        total, entry = diagonal[row] * own, np.uint64(starts[row])
        while entry < starts[row + 1]:
            total += values[entry] * x[columns[entry]]
            product[columns[entry]] += values[entry] * own
            entry += np.uint64(1)
        product[row] = total


@ordered_kernel
def _forward(
    starts: Ints,
    columns: Ints,
    values: Floats,
    diagonal: Floats,
    load: Floats,
    x: Floats,
    residual: Floats,
) -> None:
    for row in range(len(x)):
        total, entries = load[row], range(np.uint64(starts[row]), np.uint64(starts[row + 1]))
        for entry in entries:
            total -= values[entry] * x[columns[entry]]
        x[row] = own = total / diagonal[row]
        residual[row] = 0.0
        for entry in entries:
            residual[columns[entry]] -= values[entry] * own


@ordered_kernel
def _backward(
    starts: Ints, columns: Ints, values: Floats, diagonal: Floats, x: Floats, left: Floats
) -> None:
    """`left` is the load, less what the later rows take."""
    for done in range(len(x)):
        row = np.uint64(len(x) - 1 - done)
        total = left[row]
        entries = range(np.uint64(starts[row]), np.uint64(starts[row + np.uint64(1)]))
        for entry in entries:
            total -= values[entry] * x[columns[entry]]
        x[row] = own = total / diagonal[row]
        for entry in entries:
            left[columns[entry]] -= values[entry] * own
