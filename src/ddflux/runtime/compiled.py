"""The decorator for numba kernels.

Numba notices a change to a kernel's own file only, so kernels keep their helpers in that file.
Its old caches name the classes of a kernel's arguments: if one is renamed, rename the kernel too.
"""

import pickle
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.core.caching import FunctionCache, IndexDataCacheFile

F = TypeVar("F", bound=Callable[..., Any])
# A tuple's length is part of its type, so a kernel that takes one is compiled for each length.
Axes = tuple[int, ...]


def kernel(function: F) -> F:
    """Compile on first use, without the interpreter lock, and keep the machine code on disk."""
    # Sums may be reordered, which vectorises them; infinities and NaN keep their meaning.
    return _compiled(function, {"reassoc", "contract"})


def ordered_kernel(function: F) -> F:
    """The same, but sums keep their order: for their digits, or as they are too short to gain."""
    return _compiled(function, set())


def _compiled(function: F, liberties: set[str]) -> F:
    compiled = numba.njit(nogil=True, error_model="numpy", fastmath=liberties)(function)
    # Numba caches beside the source or, if that is read-only, in the user's cache folder.
    with suppress(RuntimeError):  # neither is writable
        compiled._cache = _Cache(function)
    return compiled


def inlined(function: F) -> F:
    """A small helper that is compiled into each kernel that calls it."""
    return numba.njit(inline="always")(function)


class _Cache(FunctionCache):
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        stamp = self._impl.locator.get_source_stamp()
        self._cache_file = _CheckedFiles(self.cache_path, self._impl.filename_base, stamp)


class _CheckedFiles(IndexDataCacheFile):
    """A damaged file counts as missing, so its kernel is compiled and stored again."""

    def save(self, key: object, data: object) -> None:
        with suppress(OSError):  # a full disk only costs the next run some time
            super().save(key, data)

    def _load_index(self) -> dict:
        try:
            return super()._load_index()
        except Exception:  # unpickling raises whatever the bytes lead it to
            return {}

    def _dump(self, content: object) -> bytes:
        pickled = super()._dump(content)
        return pickled + _checksum(pickled)  # pickle ignores what follows its end

    def _load_data(self, name: str) -> object:
        # Damaged machine code may unpickle well, and then end the process.
        stored = Path(self._data_path(name)).read_bytes()
        return (
            pickle.loads(stored) if stored[:-4] and _checksum(stored[:-4]) == stored[-4:] else None
        )


def _checksum(data: bytes) -> bytes:
    return zlib.crc32(data).to_bytes(4)
