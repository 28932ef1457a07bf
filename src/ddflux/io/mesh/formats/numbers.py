"""Runs of numbers in a mesh file, as text or in binary."""

import warnings

import numpy as np
from numpy.typing import NDArray

from ddflux.io.mesh.raw import damaged


def parse_numbers(text: bytes | str, dtype: type, where: str) -> NDArray:
    """All numbers of a text, which white space separates."""
    if not text.strip():
        return np.empty(0, dtype)
    try:
        with warnings.catch_warnings():
            # Older numpy only warns when it stops at a word.
            warnings.simplefilter("error", DeprecationWarning)
            return np.fromstring(text, dtype, sep=" ")
    except (ValueError, DeprecationWarning) as error:
        raise damaged(f"{where} holds something other than its numbers") from error


def parse_typed(text: bytes | str, dtype: np.dtype, where: str, width: int) -> NDArray:
    """Numbers of a declared type, `width` an item. Digits beyond the type's precision are kept."""
    values = parse_numbers(text, float if dtype.kind == "f" else np.int64, where)
    is_single = dtype.kind == "f" and dtype.itemsize == 4
    return single_if_exact(values.reshape(-1, width)).ravel() if is_single else values


def single_if_exact(points: NDArray) -> NDArray:
    """In single precision if the text only spells that out, as 0.100000001 does."""
    # Far from the origin, single precision is coarse against the size of the mesh.
    if not points.size or not abs(points).max() < min(100 * np.ptp(points, axis=0).max(), 1e38):
        return points
    single = points.astype(np.float32)
    is_exact = (abs(single - points) <= 1e-8 * abs(points)).all()
    return single if is_exact and len(np.unique(single)) == len(np.unique(points)) else points


class Stream:
    """Numbers that are taken in order: from parsed text, or from bytes."""

    def __init__(self, source: NDArray | bytes, where: str) -> None:
        self.source, self.where, self.offset = source, where, 0

    def remaining(self, dtype: np.dtype) -> int:
        return (len(self.source) - self.offset) // self._step(dtype)

    def peek(self, dtype: np.dtype, count: int) -> NDArray:
        if not 0 <= count <= self.remaining(dtype):
            raise damaged(f"{self.where} holds fewer numbers than it declares")
        if isinstance(self.source, bytes):
            return np.frombuffer(self.source, dtype, count, self.offset)
        return self.source[self.offset : self.offset + count]

    def take(self, dtype: np.dtype, count: int) -> NDArray:
        values = self.peek(dtype, count)
        self.offset += count * self._step(dtype)
        if dtype.kind != "i":
            return values
        is_float = values.dtype.kind == "f"
        if is_float and not ((abs(values) < 2**53) & (values.round() == values)).all():
            raise damaged(f"{self.where} has a fraction in place of a whole number")
        return values.astype(np.int64, copy=False)

    def integers(self, dtype: np.dtype, count: int) -> list[int]:
        return self.take(dtype, count).tolist()

    def finish(self, dtype: np.dtype) -> None:
        if self.remaining(dtype):
            raise damaged(f"{self.where} holds more numbers than it declares")

    def take_alike(self, dtype: np.dtype, width: int, key: slice, most: int) -> NDArray:
        """Up to `most` rows of `width` numbers, while their `key` columns equal the first row's."""
        most = max(1, min(most, self.remaining(dtype) // width))
        count = 16
        while True:  # looking ahead in growing steps keeps short runs cheap
            count = min(4 * count, most)
            keys = self.peek(dtype, count * width).reshape(count, width)[:, key]
            others = np.flatnonzero((keys != keys[0]).any(axis=1))
            if len(others) or count == most:
                count = int(others[0]) if len(others) else count
                return self.take(dtype, count * width).reshape(count, width)

    def _step(self, dtype: np.dtype) -> int:
        return dtype.itemsize if isinstance(self.source, bytes) else 1
