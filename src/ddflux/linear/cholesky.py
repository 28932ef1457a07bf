"""A = L D Lᵀ for a sparse positive definite A: factored by SuperLU, solved by a kernel."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ddflux.arrays import Floats, Ints
from ddflux.runtime.compiled import kernel


def factorise(matrix: sparse.csr_array) -> tuple[sparse.csc_array, Floats, Ints]:
    """L with its unit diagonal, the diagonal of D, and each unknown's place in their order."""
    lu = splu(
        matrix.tocsc(),
        permc_spec="MMD_AT_PLUS_A",
        diag_pivot_thresh=0.0,
        options={"SymmetricMode": True},
    )
    return lu.L, lu.U.diagonal(), lu.perm_c.astype(np.uint32)


class Cholesky:
    def __init__(self, matrix: sparse.csr_array) -> None:
        lower, diagonal, self._place = factorise(matrix)
        lower = sparse.tril(lower, -1, format="csc")
        self._factor = (
            lower.indptr.astype(np.uint32),
            lower.indices.astype(np.uint32),
            lower.data,
            1 / diagonal,
        )

    def solve_in_place(self, x: Floats) -> None:
        permuted = np.empty_like(x)
        permuted[self._place] = x
        _substitute(permuted, *self._factor)
        x[:] = permuted[self._place]


@kernel
def _substitute(x: Floats, starts: Ints, rows: Ints, values: Floats, scale: Floats) -> None:
    for column in range(len(x)):
        known = x[column]
        for entry in range(starts[column], starts[column + 1]):
            x[rows[entry]] -= values[entry] * known
    for column in range(len(x) - 1, -1, -1):
        total = x[column] * scale[column]
        for entry in range(starts[column], starts[column + 1]):
            total -= values[entry] * x[rows[entry]]
        x[column] = total
