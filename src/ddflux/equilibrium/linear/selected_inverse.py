"""Entries of the inverse of a sparse positive definite matrix, by Takahashi's recurrence."""

import numpy as np
from scipy import sparse

from ddflux.core import Floats, Ints
from ddflux.equilibrium.linear.cholesky import Cholesky
from ddflux.runtime.compiled import kernel

# The factor omits zeros, so each wanted entry is moved by about this share of the diagonal.
NUDGE = 1e-14


def inverse_blocks(matrix: sparse.csr_array, groups: Ints) -> Floats:
    """A⁻¹[g, g] for each row g of `groups`. Numbers beyond the matrix give zeros."""
    size, (count, width) = matrix.shape[0], groups.shape
    rows = np.repeat(groups.astype(np.int64), width, axis=1).ravel()
    columns = np.tile(groups.astype(np.int64), width).ravel()
    blocks = np.zeros(len(rows))
    wanted = (rows < size) & (columns < size)
    if wanted.any():
        rows, columns = rows[wanted], columns[wanted]
        roots = np.sqrt(NUDGE * matrix.diagonal())
        nudges = sparse.coo_array((roots[rows] * roots[columns], (rows, columns)), matrix.shape)
        factor = Cholesky(sparse.csr_array(matrix - nudges))
        starts, place = factor.pattern.starts, factor.pattern.place
        _invert(starts, entries := factor.pattern.all_rows(), factor.values)
        lower = sparse.csc_array((factor.values, entries, starts), matrix.shape)
        rows, columns = place[rows], place[columns]
        blocks[wanted] = lower[np.maximum(rows, columns), np.minimum(rows, columns)]
    return blocks.reshape(count, width, width)


@kernel
def _invert(starts: Ints, rows: Ints, values: Floats) -> None:
    """Overwrite the factor with the same entries of its inverse."""
    size = len(starts) - 1
    factor, product = np.zeros(size), np.zeros(size)
    one = np.uint64(1)
    for column in range(size - 1, -1, -1):
        entries = range(starts[column] + one, np.uint64(starts[column + 1]))
        for entry in entries:
            last = rows[entry]
            factor[last], product[last] = values[entry], 0.0
        for entry in entries:
            row, value = rows[entry], values[entry]
            total = values[starts[row]] * value
            for other in range(starts[row] + one, np.uint64(starts[row + one])):
                if rows[other] > last:
                    break
                product[rows[other]] += values[other] * value
                total += values[other] * factor[rows[other]]
            product[row] += total
        diagonal = values[starts[column]]
        for entry in entries:
            diagonal += values[entry] * product[rows[entry]]
            values[entry], factor[rows[entry]] = -product[rows[entry]], 0.0
        values[starts[column]] = diagonal
