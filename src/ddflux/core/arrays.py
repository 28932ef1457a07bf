"""Names for the array types in signatures, and the algebra of one small vector in each row."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.integer]
Bools = NDArray[np.bool_]


def dots(a: Floats, b: Floats) -> Floats:
    if a.shape[-1] == b.shape[-1] == 2:  # einsum is slow on such short rows
        return a[..., 0] * b[..., 0] + a[..., 1] * b[..., 1]
    return np.einsum("...j,...j->...", a, b)


def lengths(vectors: Floats) -> Floats:
    return np.sqrt(dots(vectors, vectors))


def applied(matrices: Floats, vectors: Floats) -> Floats:
    return np.einsum("nij,nj->ni", matrices, vectors)
