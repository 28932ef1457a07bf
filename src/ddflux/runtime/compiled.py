"""The decorator for numba kernels.

Numba notices a change to a kernel's own file only, so kernels keep their helpers in that file.
Its old caches name the classes of a kernel's arguments: if one is renamed, rename the kernel too.
"""

from collections.abc import Callable
from typing import Any, TypeVar

import numba

F = TypeVar("F", bound=Callable[..., Any])
# A tuple's length is part of its type, so a kernel that takes one is compiled for each length.
Axes = tuple[int, ...]


def kernel(function: F) -> F:
    """Compile on first use, without the interpreter lock, and keep the machine code on disk."""
    # Sums may be reordered, which vectorises them; infinities and NaN keep their meaning.
    options = {"nogil": True, "error_model": "numpy", "fastmath": {"reassoc", "contract"}}
    try:
        # Numba caches beside the source or, if that is read-only, in the user's cache folder.
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # neither is writable
        return numba.njit(**options)(function)


def inlined(function: F) -> F:
    """A small helper that is compiled into each kernel that calls it."""
    return numba.njit(inline="always")(function)
