"""Stacks (n, d, d) of small matrices, in formulas. LAPACK takes ten times as long over each."""

from itertools import combinations, product

import numpy as np

from ddflux.core.arrays import Floats


def through(matrix: Floats, vectors: Floats) -> Floats:
    """One matrix times each row. Most are isotropic, and need not wake the threads of BLAS."""
    is_isotropic = np.array_equal(matrix, matrix[0, 0] * np.eye(len(matrix)))
    return matrix[0, 0] * vectors if is_isotropic else vectors @ matrix.T


def traces(matrices: Floats) -> Floats:
    return sum((matrices[:, i, i] for i in range(1, matrices.shape[1])), matrices[:, 0, 0])


def are_symmetric(matrices: Floats, share: float) -> bool:
    """But for this share of each one's trace."""
    allowed, pairs = share * traces(matrices), combinations(range(matrices.shape[1]), 2)
    return not any((abs(matrices[:, i, j] - matrices[:, j, i]) > allowed).any() for i, j in pairs)


def inverses(matrices: Floats) -> Floats:
    """Of definite or triangular matrices, which need no pivoting. By Gauss and Jordan."""
    own, d = np.array(matrices.transpose(1, 2, 0), order="C"), matrices.shape[1]
    for k in range(d):
        pivot, own[k, k] = own[k, k].copy(), 1.0
        own[k] /= pivot
        for i in set(range(d)) - {k}:
            factor, own[i, k] = own[i, k].copy(), 0.0
            own[i] -= factor * own[k]
    return np.ascontiguousarray(own.transpose(2, 0, 1))


def roots(matrices: Floats) -> Floats:
    """Cholesky's lower factors. It raises LinAlgError unless all are positive definite."""
    found, d = np.zeros(matrices.shape), matrices.shape[1]
    for j, i in product(range(d), repeat=2):
        if i >= j:
            left = matrices[:, i, j] - sum(found[:, i, k] * found[:, j, k] for k in range(j))
            if i == j and not (left > 0).all():
                raise np.linalg.LinAlgError("A matrix is not positive definite.")
            found[:, i, j] = np.sqrt(left) if i == j else left / found[:, j, j]
    return found


def least_eigenvalues(matrices: Floats) -> Floats:
    """Of symmetric matrices."""
    if matrices.shape[1] != 2:
        return np.linalg.eigvalsh(matrices)[:, 0].astype(np.float64, copy=False)
    a, b, c = matrices[:, 0, 0], matrices[:, 0, 1], matrices[:, 1, 1]
    return (a + c) / 2 - np.hypot((a - c) / 2, b)
