"""The samples along a Z-order curve, on which each box of the atlas is one run."""

from typing import NamedTuple

import numpy as np

from ddflux.core import Floats, Ints
from ddflux.runtime.compiled import kernel

DEEPEST = 20


class Cloud(NamedTuple):
    """Samples (s, t), with s in the unit cube, in the order of their `codes`."""

    s: Floats
    t: Floats
    codes: Ints

    @classmethod
    def of(cls, s: Floats, t: Floats) -> "Cloud":
        codes = _codes((s * 2**DEEPEST).astype(np.int64).clip(0, 2**DEEPEST - 1))
        order = np.argsort(codes, kind="stable")
        return cls(s[order], t[order], codes[order])

    def runs_around(self, boxes: Ints, levels: Ints, reach: int) -> Ints:
        """(box, neighbour, 2): where the samples of each box within `reach` boxes start and end."""
        dim = self.s.shape[1]
        shifts = np.indices((2 * reach + 1,) * dim).reshape(dim, -1).T - reach
        return _runs(self.codes, boxes, levels, np.ascontiguousarray(shifts))


@kernel
def _code(box: Ints, level: int) -> int:
    code = 0
    for bit in range(level - 1, -1, -1):
        for axis in range(len(box)):
            code = 2 * code + (box[axis] >> bit & 1)
    return code


@kernel
def _codes(boxes: Ints) -> Ints:
    codes = np.empty(len(boxes), dtype=np.int64)
    for i in range(len(boxes)):
        codes[i] = _code(boxes[i], DEEPEST)
    return codes


@kernel
def _runs(codes: Ints, boxes: Ints, levels: Ints, shifts: Ints) -> Ints:
    dim = boxes.shape[1]
    runs = np.zeros((len(boxes), len(shifts), 2), dtype=np.int32)
    other = np.empty(dim, dtype=np.int64)
    for i in range(len(boxes)):
        finer = dim * (DEEPEST - levels[i])
        for j in range(len(shifts)):
            exists = True
            for axis in range(dim):
                other[axis] = boxes[i, axis] + shifts[j, axis]
                exists &= 0 <= other[axis] < 1 << levels[i]
            if exists:
                code = _code(other, levels[i])
                runs[i, j, 0] = np.searchsorted(codes, code << finer)
                runs[i, j, 1] = np.searchsorted(codes, code + 1 << finer)
    return runs
