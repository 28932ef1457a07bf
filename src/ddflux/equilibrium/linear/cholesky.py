"""A = L D Lᵀ for a sparse positive definite A: factored by SuperLU, solved by a kernel.

SuperLU's own solve keeps both triangles, holds more indices and takes several times as long.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import SuperLU, splu

from ddflux.core import ConvergenceError, Floats, Ints
from ddflux.runtime.compiled import kernel

# Consecutive columns with the same rows are worked on as a dense panel if there are this many.
LEAST_PANEL = 4
TOO_FEW_DIGITS = (
    "Rounding spoils the equations, as it does if the body is ten million times as long as its "
    "cells are thick. Model a thin layer as a plane body, or make it thicker and less conductive."
)


def symmetric_lu(matrix: sparse.sparray, pivoting: float = 0.0) -> SuperLU:
    """LU factors of a matrix with a symmetric pattern, in the order that suits such a matrix."""
    # Padding the supernodes (`relax`) only adds zeros to a matrix from a mesh.
    options = {"SymmetricMode": True}
    columns = matrix.tocsc()
    try:
        return splu(columns, "MMD_AT_PLUS_A", pivoting, relax=1, panel_size=4, options=options)
    except RuntimeError as error:
        if "singular" not in str(error):
            raise MemoryError from error
        raise ConvergenceError(TOO_FEW_DIGITS) from error


def factorise(matrix: sparse.csr_array) -> tuple[sparse.csc_array, Floats, Ints]:
    """L with its unit diagonal, the diagonal of D, and each unknown's place in their order."""
    lu = symmetric_lu(matrix)
    lower, diagonal, place = lu.L, lu.U.diagonal(), lu.perm_c.astype(np.uint32)
    lower.sort_indices()
    return lower, diagonal, place


class Cholesky:
    def __init__(self, matrix: sparse.csr_array) -> None:
        lower, diagonal, self._place = factorise(matrix)
        starts, rows = lower.indptr.astype(np.uint32), lower.indices.view(np.uint32)
        self._factor = starts, rows, lower.data, 1 / diagonal, _panel_widths(starts, rows)

    def solve_in_place(self, x: Floats, to_rounding: bool = True) -> None:
        _solve(x, self._place, self._factor)


class PivotedFactors:
    """For a symmetric matrix that is indefinite."""

    def __init__(self, matrix: sparse.csr_array) -> None:
        # Pivots are chosen by their size, which means something only among rows of one scale.
        self._scale = abs(matrix).max(axis=1).toarray().ravel() ** -0.5
        scaling = sparse.diags_array(self._scale)
        self._lu = symmetric_lu(scaling @ matrix @ scaling, pivoting=0.01)

    def solve_in_place(self, x: Floats, to_rounding: bool = True) -> None:
        x[:] = self._scale * self._lu.solve(self._scale * x)


@kernel
def _panel_widths(starts: Ints, rows: Ints) -> Ints:
    """Split the columns into groups: panels, and single columns."""
    size = len(starts) - 1
    widths, groups, first = np.empty(size, dtype=np.uint32), 0, 0
    for column in range(1, size + 1):
        below = starts[column - 1] + 1
        continues = column < size and starts[column] - below == starts[column + 1] - starts[column]
        if continues:
            for k in range(starts[column] - below):
                continues &= rows[below + k] == rows[starts[column] + k]
        if not continues:
            width = column - first
            count = 1 if width >= LEAST_PANEL else width
            widths[groups : groups + count] = width // count
            groups, first = groups + count, column
    return widths[:groups].copy()


@kernel
def _solve(load: Floats, place: Ints, factor: tuple[Ints, Ints, Floats, Floats, Ints]) -> None:
    starts, rows, values, scale, widths = factor
    # Unsigned indices spare numba's test for negative ones, which would stop it from vectorising.
    one, x, dense = np.uint64(1), np.empty_like(load), np.empty_like(load)
    for i in range(len(x)):
        x[place[i]] = load[i]

    first = np.uint64(0)
    for width in widths:
        top, height = np.uint64(starts[first]), np.uint64(starts[first + one] - starts[first])
        if width == 1:
            known = x[first]
            for entry in range(top + one, top + height):
                x[rows[entry]] -= values[entry] * known
        else:
            for i in range(height):
                dense[i] = x[rows[top + i]]
            for k in range(np.uint64(width)):
                known, offset = dense[k], starts[first + k] - k
                for i in range(k + one, height):
                    dense[i] -= values[offset + i] * known
            for i in range(height):
                x[rows[top + i]] = dense[i]
        first += width

    for width in widths[::-1]:
        first -= width
        top, height = np.uint64(starts[first]), np.uint64(starts[first + one] - starts[first])
        if width == 1:
            total = x[first] * scale[first]
            for entry in range(top + one, top + height):
                total -= values[entry] * x[rows[entry]]
            x[first] = total
        else:
            for i in range(np.uint64(width), height):
                dense[i] = x[rows[top + i]]
            for back in range(np.uint64(width)):
                k = width - one - back
                total, offset = x[first + k] * scale[first + k], starts[first + k] - k
                for i in range(k + one, height):
                    total -= values[offset + i] * dense[i]
                x[first + k] = dense[k] = total

    for i in range(len(x)):
        load[i] = x[place[i]]
