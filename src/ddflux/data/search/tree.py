"""A search tree whose boxes lie along the sheet of samples.

Samples lie near a tilted d-dimensional sheet in 2d dimensions. Boxes along the coordinate axes are
mostly empty there, and rule little out for a query far from the sheet; these boxes are thin.

The tree is packed from the left: a leaf is `LEAF` consecutive samples, and a node `FAN` consecutive
nodes of the level below. So it needs no pointers, and siblings are tested in one vector operation.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ddflux.core import Floats, Ints
from ddflux.data.search.tree_query import FAN, LEAF
from ddflux.runtime.compiled import kernel

# Principal axes are estimated from at most this many of a node's samples; any axes are exact.
AXIS_SAMPLES = 128
# Work on this many samples at once, to bound the temporary arrays.
BATCH = 2**18


class Tree(NamedTuple):
    # (nodes, axis, 2d + 2, child): the axis's direction, then the box's centre and half width on it
    boxes: Floats
    # (leaves, axis, sample)
    leaves: Floats
    # (leaves, sample): the samples' numbers
    numbers: Ints
    # (nodes,): a node's first child; leaves are numbered on from the nodes
    first_child: Ints

    def squared_spacing(self) -> float:
        """Of the samples along their sheet, judged by a typical leaf."""
        dim = self.leaves.shape[1] // 2
        lowest = self.boxes[self.first_child >= len(self.boxes)]
        widths = 2 * lowest[:, dim:, -1].transpose(0, 2, 1).reshape(-1, dim)[: len(self.leaves)]
        return float(np.median(widths.prod(axis=1) / LEAF) ** (2 / dim))


def build_tree(points: Floats) -> Tree:
    order, ordered = _sheet_order(points)
    count, axes = points.shape
    padding = -count % LEAF
    leaves = np.pad(ordered, [(0, padding), (0, 0)], constant_values=np.inf).reshape(-1, LEAF, axes)
    numbers = np.pad(order, (0, padding)).reshape(-1, LEAF)

    levels: list[Floats] = []
    size = LEAF
    while not levels or len(levels[0]) > 1:
        levels.insert(0, _level_boxes(ordered, size))
        size *= FAN
    ends = np.cumsum([len(level) for level in levels])
    first_child = [
        end + FAN * np.arange(len(level)) for end, level in zip(ends, levels, strict=True)
    ]
    return Tree(
        _aligned(np.concatenate(levels)),
        _aligned(leaves.transpose(0, 2, 1)),
        numbers,
        np.concatenate(first_child).astype(np.uint32),
    )


def _sheet_order(points: Floats) -> tuple[Ints, Floats]:
    """Halve the samples across their widest coordinate, again and again, down to the leaves."""
    order, ordered = np.arange(len(points), dtype=np.int32), points.copy()
    half = LEAF
    while 2 * half < len(points):
        half *= 2
    while half >= LEAF:
        for span, blocks in _blocks(ordered, 2 * half):
            if blocks.shape[1] > half:
                widest = _scatter(blocks).diagonal(axis1=1, axis2=2).argmax(axis=1)
                along = blocks[np.arange(len(blocks)), :, widest]
                moves = np.argpartition(along, half, axis=1)
                moves += np.arange(len(blocks))[:, None] * blocks.shape[1]
                order[span] = order[span][moves.ravel()]
                ordered[span] = ordered[span].take(moves.ravel(), axis=0)
        half //= 2
    return order, ordered


def _blocks(points: Floats, size: int) -> Iterator[tuple[slice, Floats]]:
    """Batches (blocks, samples, axis) of `size` consecutive samples, then the shorter rest."""
    whole = len(points) - len(points) % size
    step = max(size, BATCH)
    for start in range(0, whole, step):
        span = slice(start, min(start + step, whole))
        yield span, points[span].reshape(-1, size, points.shape[1])
    if whole < len(points):
        yield slice(whole, None), points[None, whole:]


def _scatter(blocks: Floats) -> Floats:
    thinned = blocks[:, :: max(1, blocks.shape[1] // AXIS_SAMPLES)]
    centred = thinned - np.einsum("bsa->ba", thinned)[:, None] / thinned.shape[1]
    return centred.transpose(0, 2, 1) @ centred


def _box_axes(blocks: Floats) -> Floats:
    """Orthonormal columns: the principal axes across the sheet, then d axes along it.

    Those follow the cuts. Principal axes would turn at random on a square, and boxes overlap.
    """
    scatter, dim = _scatter(blocks), blocks.shape[2] // 2
    axes = np.ascontiguousarray(np.linalg.eigh(scatter)[1])
    tangent, every = axes[:, :, dim:], np.arange(len(blocks))
    # Row i is the direction along the sheet in which coordinate i grows fastest.
    rest, cuts = tangent.copy(), np.empty((len(blocks), dim, dim))
    for k in range(dim):
        sizes = np.einsum("bik,bik->bi", rest, rest)
        longest = sizes.argmax(axis=1)
        cut = cuts[:, :, k] = rest[every, longest] / np.sqrt(sizes[every, longest])[:, None]
        rest -= (rest @ cut[:, :, None]) * cut[:, None, :]
    axes[:, :, dim:] = tangent @ cuts
    return axes


@kernel
def _coordinates(blocks: Floats, columns: Floats) -> Floats:
    """(block, column, sample). BLAS would do, but its threads then spin while the solver starts."""
    along = np.zeros((len(blocks), columns.shape[2], blocks.shape[1]))
    for block in range(len(blocks)):
        for column in range(columns.shape[2]):
            for axis in range(columns.shape[1]):
                component = columns[block, axis, column]
                for sample in range(blocks.shape[1]):
                    along[block, column, sample] += component * blocks[block, sample, axis]
    return along


def _level_boxes(ordered: Floats, size: int) -> Floats:
    batches = []
    for _, blocks in _blocks(ordered, size):
        columns = _box_axes(blocks)
        directions, along = columns.transpose(0, 2, 1), _coordinates(blocks, columns)
        low, high = along.min(axis=2), along.max(axis=2)
        # Rounding must never put a sample outside its box.
        margin = 1e-13 * np.maximum(high, -low).max(axis=1, keepdims=True)
        batches.append(np.dstack([directions, (high + low) / 2, (high - low) / 2 + margin]))
    boxes = np.concatenate(batches)
    absent = np.zeros((-len(boxes) % FAN, *boxes.shape[1:]))
    absent[:, :, -1] = -np.inf  # infinitely far from any query
    return np.concatenate([boxes, absent]).reshape(-1, FAN, *boxes.shape[1:]).transpose(0, 2, 3, 1)


def _aligned(values: Floats) -> Floats:
    """A contiguous copy that starts on a cache line, so that no vector straddles two."""
    buffer = np.empty(values.size + 8)
    start = -buffer.ctypes.data % 64 // 8
    copy = buffer[start : start + values.size].reshape(values.shape)
    copy[...] = values
    return copy
