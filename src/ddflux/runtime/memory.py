"""Refusing a problem that cannot fit in memory, before any work is done on it."""

import math

import psutil

from ddflux.core import TooLargeError
from ddflux.runtime.cgroups import memory_left

# These cover the peaks that benchmarks/memory.py and benchmarks/scale.py measure.
BASE_BYTES = 0.35e9
BYTES_PER_SAMPLE_AND_AXIS = 100
BYTES_PER_TETRAHEDRON = 2900
BYTES_PER_TRIANGLE_AND_DOUBLING = 120  # the factors fill in as cells × log(cells)
# Nonlinear materials and steps in time keep earlier states, and further factors.
DEMANDING = 2.1


def estimated_bytes(cells: int, dim: int, samples: int, demand: float = 1.0) -> float:
    """`demand` is the memory for each cell, relative to that of the fast projection alone."""
    per_triangle = BYTES_PER_TRIANGLE_AND_DOUBLING * math.log2(cells + 1)
    per_cell = per_triangle if dim == 2 else BYTES_PER_TETRAHEDRON
    return BASE_BYTES + cells * per_cell * demand + samples * dim * BYTES_PER_SAMPLE_AND_AXIS


def usable_bytes() -> float:
    """What this process holds and can still get, within its own limit and its control group's."""
    process = psutil.Process()
    held = process.memory_info().rss
    limits = [psutil.virtual_memory().available + held, memory_left(held)]
    if hasattr(psutil, "RLIMIT_AS"):
        limits.append(process.rlimit(psutil.RLIMIT_AS)[0])
    return min(limit for limit in limits if limit > 0)


def require_memory(
    cells: int, dim: int, samples: int = 0, *, copies: int = 1, demand: float = 1.0
) -> None:
    """`copies` is how many processes hold such a problem at once."""
    needed, usable = copies * estimated_bytes(cells, dim, samples, demand), usable_bytes()
    if needed > usable:
        raise TooLargeError(
            f"{cells:,} cells and {samples:,} samples need about {needed / 1e9:,.1f} GB of memory, "
            f"and {usable / 1e9:,.1f} GB can be had. Use a coarser mesh, fewer samples or a "
            "larger machine."
        )
