"""What SuperLU does for symmetric matrices: indefinite factors, and an order with little fill."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import SuperLU, spilu, splu

from ddflux.core import ConvergenceError, Floats, Ints

TOO_FEW_DIGITS = (
    "Rounding spoils the equations, as it does if the body is ten million times as long as its "
    "cells are thick. Model a thin layer as a plane body, or make it thicker and less conductive."
)
# Padding the supernodes (`relax`) only adds zeros to a matrix from a mesh.
_SYMMETRIC = {"permc_spec": "MMD_AT_PLUS_A", "relax": 1, "options": {"SymmetricMode": True}}


def symmetric_lu(matrix: sparse.sparray, pivoting: float = 0.0) -> SuperLU:
    """LU factors of a matrix with a symmetric pattern, in the order that suits such a matrix."""
    try:
        return splu(matrix.tocsc(), diag_pivot_thresh=pivoting, panel_size=4, **_SYMMETRIC)
    except RuntimeError as error:
        if "singular" not in str(error):
            raise MemoryError from error
        raise ConvergenceError(TOO_FEW_DIGITS) from error


def minimum_degree(matrix: sparse.csr_array) -> Ints:
    """Each unknown's place in that order.

    Scipy gives it only along with factors, so these are incomplete ones that drop every entry.
    """
    links = np.full(matrix.nnz, 1e-9), matrix.indices, matrix.indptr
    pattern = sparse.csc_array(links, matrix.shape) + sparse.eye_array(matrix.shape[0])
    try:
        return spilu(pattern, 1.0, 1.0, diag_pivot_thresh=0.0, panel_size=1, **_SYMMETRIC).perm_c
    except RuntimeError as error:
        raise MemoryError from error


class PivotedFactors:
    """For a symmetric matrix that is indefinite."""

    def __init__(self, matrix: sparse.csr_array) -> None:
        # Pivots are chosen by their size, which means something only among rows of one scale.
        self._scale = abs(matrix).max(axis=1).toarray().ravel() ** -0.5
        scaling = sparse.diags_array(self._scale)
        self._lu = symmetric_lu(scaling @ matrix @ scaling, pivoting=0.01)

    def solve_in_place(self, x: Floats, to_rounding: bool = True) -> None:
        x[:] = self._scale * self._lu.solve(self._scale * x)
