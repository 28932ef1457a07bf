"""Two positive semidefinite systems joined by convection: [[A, N], [−Nᵀ, K]]."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ddflux.arrays import Floats


class CoupledLU:
    def __init__(
        self, first: sparse.csr_array, second: sparse.csr_array, coupling: sparse.csr_array
    ) -> None:
        matrix = sparse.block_array([[first, coupling], [-coupling.T, second]], format="csc")
        # A and K are singular on a body with no given potential, so pivoting must stay on.
        self._lu = splu(
            matrix,
            permc_spec="MMD_AT_PLUS_A",
            diag_pivot_thresh=0.01,
            options={"SymmetricMode": True},
        )

    def solve_in_place(self, first: Floats, second: Floats) -> None:
        first[:], second[:] = np.split(self._lu.solve(np.r_[first, second]), [len(first)])
