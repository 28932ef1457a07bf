"""Sums and products that, unlike those of BLAS, do not depend on the number of threads."""

import numpy as np

from ddflux.core import Floats
from ddflux.runtime.compiled import Axes, kernel


# These are also compiled into data/patches/fitting.py. After a change here, touch that file.
@kernel
def dot(a: Floats, b: Floats) -> float:
    total = 0.0
    for i in range(len(a)):
        total += a[i] * b[i]
    return total


@kernel
def subtract(a: Floats, factor: float, b: Floats) -> None:
    for i in range(len(a)):
        a[i] -= factor * b[i]


def times(weight: Floats, vectors: Floats, out: Floats | None = None) -> Floats:
    """With a number or a tensor for each row. `out` must not be `vectors`."""
    out = np.empty(vectors.shape) if out is None else out
    rows = np.ascontiguousarray(weight).reshape(len(weight), -1), np.ascontiguousarray(vectors)
    _times(*rows, out, tuple(range(vectors.shape[1])))
    return out


@kernel
def _times(weights: Floats, vectors: Floats, out: Floats, axes: Axes) -> None:
    d = len(axes)
    for row in range(len(vectors)):
        for i in range(d):
            if weights.shape[1] == 1:
                total = weights[row, 0] * vectors[row, i]
            else:
                total = 0.0
                for j in range(d):
                    total += weights[row, d * i + j] * vectors[row, j]
            out[row, i] = total
