"""The compiled walk through the search tree.

Numba does not turn such short loops into vector instructions, so the two distance computations are
written as LLVM vectors, which compile for any processor. They share the kernel's file because
numba's cache watches only that.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.cpython.unsafe.numbers import trailing_zeros
from numba.extending import intrinsic

from ddflux.arrays import Floats, Ints
from ddflux.runtime.compiled import kernel

FAN = 8
LEAF = 16
# Threads take turns in runs of this many queries, which evens out their work.
RUN = 128
# A box is entered if it is this close to the best distance, so rounding cannot hide a tie.
SLACK = 1 + 1e-13


class _Lanes:
    """Emits operations on vectors of `count` numbers."""

    def __init__(self, context: Any, builder: Any, signature: Any, values: Any, count: int) -> None:
        self.build, self.count = builder, count
        self.type = ir.VectorType(ir.DoubleType(), count)
        table, row, queries, query, self._bound, out, _ = values
        self.axes = len(signature.args[-1])

        def start(position: int, array: Any, index: Any) -> Any:
            array = context.make_array(signature.args[position])(context, builder, array)
            stride = builder.extract_value(array.strides, 0)
            return cgutils.pointer_add(builder, array.data, builder.mul(index, stride))

        self._row = start(0, table, row)
        self._out = start(5, out, row.type(0))
        point = start(2, queries, query)
        self.query = [self.repeat(builder.load(self._at(point, i))) for i in range(self.axes)]
        self.zero = ir.Constant(self.type, None)

    def _at(self, pointer: Any, offset: int) -> Any:
        return self.build.gep(pointer, [ir.IntType(64)(offset)])

    def repeat(self, number: Any) -> Any:
        first = self.build.insert_element(ir.Constant(self.type, None), number, ir.IntType(32)(0))
        lanes = ir.Constant(ir.VectorType(ir.IntType(32), self.count), None)
        return self.build.shuffle_vector(first, first, lanes)

    def load(self, vector: int) -> Any:
        pointer = self._at(self._row, vector * self.count)
        return self.build.load(self.build.bitcast(pointer, self.type.as_pointer()), align=8)

    def call(self, name: str, *operands: Any) -> Any:
        signature = ir.FunctionType(self.type, [self.type] * len(operands))
        name = f"llvm.{name}.v{self.count}f64"
        function = cgutils.get_or_insert_function(self.build.module, signature, name)
        return self.build.call(function, operands)

    def finish(self, squares: Any) -> Any:
        """Store the squared distances, and return a bit for each that is within the bound."""
        self.build.store(squares, self.build.bitcast(self._out, self.type.as_pointer()), align=8)
        within = self.build.fcmp_ordered("<=", squares, self.repeat(self._bound))
        return self.build.zext(self.build.bitcast(within, ir.IntType(self.count)), ir.IntType(64))


@intrinsic
def _boxes_within(_, boxes, node, queries, query, bound, out, axes):  # type: ignore[no-untyped-def]
    def emit(*arguments: Any) -> Any:
        lanes = _Lanes(*arguments, count=FAN)  # type: ignore[misc]
        build, squares = lanes.build, lanes.zero
        for axis in range(lanes.axes):
            first = axis * (lanes.axes + 2)
            offset = build.fneg(lanes.load(first + lanes.axes))
            for i, component in enumerate(lanes.query):
                offset = lanes.call("fmuladd", lanes.load(first + i), component, offset)
            gap = build.fsub(lanes.call("fabs", offset), lanes.load(first + lanes.axes + 1))
            gap = build.select(build.fcmp_ordered(">", gap, lanes.zero), gap, lanes.zero)
            squares = lanes.call("fmuladd", gap, gap, squares)
        return lanes.finish(squares)

    return types.int64(boxes, types.int64, queries, types.int64, types.float64, out, axes), emit


@intrinsic
def _samples_within(_, leaves, leaf, queries, query, bound, out, axes):  # type: ignore[no-untyped-def]
    def emit(*arguments: Any) -> Any:
        lanes = _Lanes(*arguments, count=LEAF)  # type: ignore[misc]
        squares = lanes.zero
        for axis, component in enumerate(lanes.query):
            offset = lanes.build.fsub(lanes.load(axis), component)
            squares = lanes.call("fmuladd", offset, offset, squares)
        return lanes.finish(squares)

    return types.int64(leaves, types.int64, queries, types.int64, types.float64, out, axes), emit


@kernel
def find_nearest(
    part: int,
    parts: int,
    index: Ints,
    queries: Floats,
    hints: Ints,
    points: Floats,
    boxes: Floats,
    leaves: Floats,
    numbers: Ints,
    first_child: Ints,
    axes: tuple[int, ...],
) -> bool:
    """Write each query's nearest sample to `index`; of equally near ones, the first.

    Returns whether every query had one, which fails only if a query is not finite.
    """
    squares = np.empty(LEAF)
    waiting, waiting_squares = np.empty(16 * FAN, dtype=np.int64), np.empty(16 * FAN)
    winner = 0
    for start in range(part * RUN, len(queries), parts * RUN):
        for signed in range(start, min(start + RUN, len(queries))):
            query = np.uint64(signed)
            # The cell's last answer, or the previous cell's, bounds the distance from the start.
            hint = hints[query] if 0 <= hints[query] < len(points) else winner
            own = other = 0.0
            for axis in range(len(axes)):
                own += (points[np.uint64(hint), axis] - queries[query, axis]) ** 2
                other += (points[np.uint64(winner), axis] - queries[query, axis]) ** 2
            best, winner = min(own, other) * SLACK, -1
            if not best < np.inf:
                return False

            node, top = 0, np.uint64(0)
            while node >= 0:
                if node < len(boxes):
                    bits = _boxes_within(boxes, node, queries, signed, best * SLACK, squares, axes)
                    bottom, first = top, np.int64(first_child[np.uint64(node)])
                    while bits:
                        child = trailing_zeros(bits)
                        bits &= bits - 1
                        square, place = squares[np.uint64(child)], top
                        below = place - np.uint64(1)
                        while place > bottom and waiting_squares[below] < square:  # nearest on top
                            waiting[place] = waiting[below]
                            waiting_squares[place] = waiting_squares[below]
                            place, below = below, below - np.uint64(1)
                        waiting[place], waiting_squares[place] = first + child, square
                        top += np.uint64(1)
                else:
                    leaf = node - len(boxes)
                    bits = _samples_within(leaves, leaf, queries, signed, best, squares, axes)
                    while bits:
                        lane = np.uint64(trailing_zeros(bits))
                        bits &= bits - 1
                        square, number = squares[lane], numbers[np.uint64(leaf), lane]
                        if square < best or (square == best and (winner < 0 or number < winner)):
                            best, winner = square, number
                node = -1
                while top and node < 0:
                    top -= np.uint64(1)
                    if waiting_squares[top] <= best * SLACK:
                        node = waiting[top]
            if winner < 0:
                return False
            index[query] = winner
    return True
