"""Sums that, unlike those of BLAS, do not depend on the number of threads."""

from ddflux.core import Floats
from ddflux.runtime.compiled import kernel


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
