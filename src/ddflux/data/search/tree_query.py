"""The compiled query of the search tree.

Numba does not turn such short loops into vector instructions, so the distance computations are
written as LLVM vectors, which compile for any processor. They share the kernel's file because
numba's cache watches only that.
"""

import sys
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.cpython.unsafe.numbers import trailing_zeros
from numba.extending import intrinsic
from numpy.typing import NDArray

from ddflux.core import Floats, Ints
from ddflux.runtime.compiled import Axes, inlined, kernel

FAN = 8
LEAF = 16
# Threads take turns in runs of this many queries, which evens out their work.
RUN = 128
# A query whose bound leaves more nodes than this open on one level is searched depth first.
MOST_OPEN = 40
CACHED_BYTES = 2**24  # a tree with larger leaves outgrows the caches
NO_NEIGHBOUR = 2**31 - 1
TOO_FAR = 1e300  # a squared distance; absent boxes are further
# A box is entered if it is this close to the best distance, so rounding cannot hide a tie.
SLACK = 1 + 1e-13

TreeArrays = tuple[Floats, Floats, Ints, Ints]
# Queries, and for each the squared distances and numbers of its nearest samples so far, in order.
Run = tuple[Floats, Floats, Ints]


# For each byte, the places of its set bits, one in each byte of a word.
_SET_BITS = [
    int.from_bytes(bytes(i for i in range(FAN) if bits >> i & 1).ljust(8, b"\0"), sys.byteorder)
    for bits in range(2**FAN)
]


def _repeat(builder: Any, number: Any, count: int) -> Any:
    empty = ir.Constant(ir.VectorType(number.type, count), None)
    first = builder.insert_element(empty, number, ir.IntType(32)(0))
    lanes = ir.Constant(ir.VectorType(ir.IntType(32), count), None)
    return builder.shuffle_vector(first, first, lanes)


class _Lanes:
    """Emits operations on vectors of `count` numbers.

    An intrinsic's first arguments are the addresses of a row of the tree and of a query.
    """

    def __init__(self, builder: Any, signature: Any, values: Any, count: int) -> None:
        self.build, self.count = builder, count
        self.type = ir.VectorType(ir.DoubleType(), count)
        self.axes = len(signature.args[-1])
        self._row, point = map(self._pointer, values[:2])
        self.query = [self.repeat(builder.load(self._at(point, i))) for i in range(self.axes)]
        self.zero = ir.Constant(self.type, None)

    def _pointer(self, address: Any) -> Any:
        return self.build.inttoptr(address, ir.DoubleType().as_pointer())

    def _at(self, pointer: Any, offset: int) -> Any:
        return self.build.gep(pointer, [ir.IntType(64)(offset)])

    def repeat(self, number: Any) -> Any:
        return _repeat(self.build, number, self.count)

    def load(self, vector: int) -> Any:
        pointer = self._at(self._row, vector * self.count)
        return self.build.load(self.build.bitcast(pointer, self.type.as_pointer()), align=8)

    def call(self, name: str, *operands: Any) -> Any:
        signature = ir.FunctionType(self.type, [self.type] * len(operands))
        name = f"llvm.{name}.v{self.count}f64"
        function = cgutils.get_or_insert_function(self.build.module, signature, name)
        return self.build.call(function, operands)

    def box_squares(self) -> tuple[Any, Any]:
        """The query's squared distances from the boxes, and from their centres."""
        build, squares, from_centres = self.build, self.zero, self.zero
        for axis in range(self.axes):
            first = axis * (self.axes + 2)
            offset = build.fneg(self.load(first + self.axes))
            for i, component in enumerate(self.query):
                offset = self.call("fmuladd", self.load(first + i), component, offset)
            gap = build.fsub(self.call("fabs", offset), self.load(first + self.axes + 1))
            gap = build.select(build.fcmp_ordered(">", gap, self.zero), gap, self.zero)
            squares = self.call("fmuladd", gap, gap, squares)
            from_centres = self.call("fmuladd", offset, offset, from_centres)
        return squares, from_centres

    def sample_squares(self) -> Any:
        squares = self.zero
        for axis, component in enumerate(self.query):
            offset = self.build.fsub(self.load(axis), component)
            squares = self.call("fmuladd", offset, offset, squares)
        return squares

    def least(self, values: Any) -> Any:
        build, word, span = self.build, ir.IntType(32), self.count
        while span := span // 2:
            lanes = [word(lane ^ span) for lane in range(self.count)]
            mask = ir.Constant(ir.VectorType(word, self.count), lanes)
            other = build.shuffle_vector(values, values, mask)
            values = build.select(build.fcmp_ordered("<", other, values), other, values)
        return build.extract_element(values, word(0))

    def finish(self, squares: Any, out: Any, bound: Any) -> Any:
        """Store the squared distances, and return a bit for each that is within the bound."""
        self.build.store(squares, self.build.inttoptr(out, self.type.as_pointer()), align=8)
        within = self.build.fcmp_ordered("<=", squares, self.repeat(bound))
        return self.build.zext(self.build.bitcast(within, ir.IntType(self.count)), ir.IntType(64))


@intrinsic
def _boxes_within(_, boxes, query, out, bound, axes):  # type: ignore[no-untyped-def]
    def emit(_: Any, builder: Any, signature: Any, values: Any) -> Any:
        lanes = _Lanes(builder, signature, values, FAN)
        return lanes.finish(lanes.box_squares()[0], *values[2:4])

    return types.int64(*[types.int64] * 3, types.float64, axes), emit


@intrinsic
def _box_scores(_, boxes, query, out, share, axes):  # type: ignore[no-untyped-def]
    """Boxes overlap, so a `share` of the distance from their centres decides between them."""

    def emit(_: Any, builder: Any, signature: Any, values: Any) -> Any:
        lanes = _Lanes(builder, signature, values, FAN)
        squares, from_centres = lanes.box_squares()
        scores = lanes.call("fmuladd", lanes.repeat(values[3]), from_centres, squares)
        return lanes.finish(scores, *values[2:4])

    return types.int64(*[types.int64] * 3, types.float64, axes), emit


@intrinsic
def _samples_within(_, leaf, query, out, bound, axes):  # type: ignore[no-untyped-def]
    def emit(_: Any, builder: Any, signature: Any, values: Any) -> Any:
        lanes = _Lanes(builder, signature, values, LEAF)
        return lanes.finish(lanes.sample_squares(), *values[2:4])

    return types.int64(*[types.int64] * 3, types.float64, axes), emit


@intrinsic
def _least_square(_, leaf, query, axes):  # type: ignore[no-untyped-def]
    def emit(_: Any, builder: Any, signature: Any, values: Any) -> Any:
        lanes = _Lanes(builder, signature, values, LEAF)
        return lanes.least(lanes.sample_squares())

    return types.float64(types.int64, types.int64, axes), emit


@intrinsic
def _append_children(_, out, first, bits):  # type: ignore[no-untyped-def]
    """Write the visit of each child whose bit is set, and scraps after them. Returns how many."""

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        (out, first, bits), word = values, ir.IntType(64)
        lanes, lists = ir.VectorType(word, FAN), ir.ArrayType(word, 2**FAN)
        table = context.insert_unique_const(builder.module, "set_bits", lists(_SET_BITS))
        listed = builder.load(builder.gep(table, [word(0), bits]))
        children = builder.zext(builder.bitcast(listed, ir.VectorType(ir.IntType(8), FAN)), lanes)
        visits = builder.add(
            builder.mul(children, lanes([RUN] * FAN)), _repeat(builder, first, FAN)
        )
        builder.store(visits, builder.inttoptr(out, lanes.as_pointer()), align=8)
        return builder.ctpop(bits)

    return types.uint64(types.int64, types.uint64, types.int64), emit


@kernel
def find_nearest(
    part: int,
    parts: int,
    task: Run,
    hints: Ints,
    skin: float,
    points: Floats,
    tree: TreeArrays,
    axes: Axes,
) -> bool:
    """Fill in each query's nearest samples; of equally near ones, the first comes first.

    Beyond the nearest, it may stop looking at the squared distance of the hint plus `skin`. The
    places that are left then hold NO_NEIGHBOUR, and a distance that no other sample is within.
    Returns whether every query had a nearest sample, which fails only if one is not finite.
    """
    scratch, visits = np.empty(LEAF), np.empty((2, MOST_OPEN * RUN + FAN), dtype=np.uint64)
    for start in range(part * RUN, len(hints), parts * RUN):
        span = slice(start, start + RUN)
        queries, squares, winners = run = task[0][span], task[1][span], task[2][span]
        all_bounded = True
        for query in range(np.uint64(len(queries))):
            hint = hints[np.uint64(start) + query]
            is_known = 0 <= hint < len(points)
            bound = _bound(points, hint, queries, query, axes) + skin if is_known else np.inf
            for place in range(np.uint64(squares.shape[1])):
                squares[query, place], winners[query, place] = bound, NO_NEIGHBOUR
            all_bounded &= bound < TOO_FAR
        # In a large tree the dive loads little that the search would not, and hints age quickly.
        if tree[1].nbytes > CACHED_BYTES or not all_bounded:
            all_bounded = _dive(tree, run, skin, visits[0], scratch, axes)
        if not all_bounded:
            return False
        _search_by_levels(tree, run, visits, scratch, axes)
        _search_depth_first(tree, run, scratch, axes)
        for query in range(np.uint64(len(queries))):
            if winners[query, 0] == NO_NEIGHBOUR:
                return False
    return True


@kernel
def _dive(tree: TreeArrays, run: Run, skin: float, at: Ints, scratch: Floats, axes: Axes) -> bool:
    """Tighten each bound by the likeliest leaf. Returns whether all are then finite."""
    boxes, leaves, _, first_child = tree
    queries, squares, _ = run
    nodes, out = np.uint64(len(boxes)), _address(scratch, 0)
    at[: len(queries)] = 0
    while at[0] < nodes:
        for query in range(np.uint64(len(queries))):
            _box_scores(_address(boxes, at[query]), _address(queries, query), out, 0.01, axes)
            best, least = 0, scratch[0]
            for child in range(1, FAN):
                best, least = (child, scratch[child]) if scratch[child] < least else (best, least)
            at[query] = first_child[at[query]] + np.uint64(best)
    all_bounded = True
    for query in range(np.uint64(len(queries))):
        least = _least_square(_address(leaves, at[query] - nodes), _address(queries, query), axes)
        bound = min(least * SLACK + skin, squares[query, 0])
        for place in range(np.uint64(squares.shape[1])):
            squares[query, place] = bound
        all_bounded &= bound < TOO_FAR
    return all_bounded


@kernel
def _search_by_levels(
    tree: TreeArrays, run: Run, visits: Ints, scratch: Floats, axes: Axes
) -> None:
    """Take a whole run down the tree together, but for the queries whose bounds are too loose.

    No test waits for another and none branches, so the processor overlaps them.
    """
    boxes, leaves, numbers, first_child = tree
    queries, squares, winners = run
    width, nodes, last = np.uint64(RUN), np.uint64(len(boxes)), np.uint64(squares.shape[1] - 1)
    # A visit is node × RUN + query.
    now, following, count, out = visits[0], visits[1], np.uint64(len(queries)), _address(scratch, 0)
    for query in range(count):
        now[query] = query
    while count and now[0] // width < nodes:
        kept = begin = np.uint64(0)
        current = dropped = width
        for visit in now[:count]:
            node, query = visit // width, visit % width
            point, bound = _address(queries, query), squares[query, last] * SLACK
            bits = _boxes_within(_address(boxes, node), point, out, bound, axes)
            first = first_child[node] * width + query
            begin, current = (begin if query == current else kept), query
            kept += _append_children(_address(following, kept), first, bits)
            if kept - begin > MOST_OPEN or query == dropped:
                kept, dropped = begin, query
        now, following, count = following, now, kept
    # Sorting samples in does branch, so first find the leaves that have one to offer.
    leasts, kept = following.view(np.float64), np.uint64(0)
    for i in range(count):
        row, query = _address(leaves, now[i] // width - nodes), now[i] % width
        leasts[i] = _least_square(row, _address(queries, query), axes)
        if last == 0:
            squares[query, 0] = min(squares[query, 0], leasts[i] * SLACK)
    for i in range(count):
        now[kept] = now[i]
        kept += np.uint64(leasts[i] <= squares[now[i] % width, last])
    for visit in now[:kept]:
        leaf, query = visit // width - nodes, visit % width
        row, point = _address(leaves, leaf), _address(queries, query)
        bits = _samples_within(row, point, out, squares[query, last], axes)
        while bits:
            lane = np.uint64(trailing_zeros(bits))
            bits &= bits - 1
            _admit(scratch[lane], numbers[leaf, lane], squares, winners, query, last)


@kernel
def _search_depth_first(tree: TreeArrays, run: Run, scratch: Floats, axes: Axes) -> None:
    """The queries that are left, one at a time and the nearest box first, so bounds tighten."""
    boxes, leaves, numbers, first_child = tree
    queries, squares, winners = run
    waiting, waiting_squares = np.empty(16 * FAN, dtype=np.uint64), np.empty(16 * FAN)
    one, nodes, last = np.uint64(1), np.uint64(len(boxes)), np.uint64(squares.shape[1] - 1)
    out = _address(scratch, 0)
    for query in range(np.uint64(len(queries))):
        if winners[query, 0] != NO_NEIGHBOUR:
            continue
        point, waiting[0], waiting_squares[0], top = _address(queries, query), 0, 0.0, one
        while top:
            top -= one
            node, bound = waiting[top], squares[query, last]
            if waiting_squares[top] > bound * SLACK:
                continue
            if node >= nodes:
                leaf = node - nodes
                bits = _samples_within(_address(leaves, leaf), point, out, bound, axes)
                while bits:
                    lane = np.uint64(trailing_zeros(bits))
                    bits &= bits - 1
                    _admit(scratch[lane], numbers[leaf, lane], squares, winners, query, last)
                continue
            bits = _boxes_within(_address(boxes, node), point, out, bound * SLACK, axes)
            bottom = top
            while bits:
                child = np.uint64(trailing_zeros(bits))
                bits &= bits - 1
                square, place = scratch[child], top
                while place > bottom and waiting_squares[place - one] < square:
                    waiting[place] = waiting[place - one]
                    waiting_squares[place] = waiting_squares[place - one]
                    place -= one
                waiting[place], waiting_squares[place] = first_child[node] + child, square
                top += one


@inlined
def _admit(
    square: float, number: int, squares: Floats, winners: Ints, query: Any, last: Any
) -> None:
    """Sort a sample in among a query's nearest. Exchanges, unlike an early exit, need no branch."""
    for place in range(last + np.uint64(1)):
        held, holder = squares[query, place], winners[query, place]
        wins = (square < held) | ((square == held) & (number < holder))
        squares[query, place], square = (square, held) if wins else (held, square)
        winners[query, place], number = (number, holder) if wins else (holder, number)


@inlined
def _bound(points: Floats, sample: int, queries: Floats, query: Any, axes: Axes) -> float:
    square = 0.0
    for axis in range(len(axes)):
        square += (points[np.uint64(sample), axis] - queries[np.uint64(query), axis]) ** 2
    return square * SLACK


@inlined
def _address(array: NDArray[Any], row: Any) -> Any:
    return np.int64(array.ctypes.data) + np.int64(row) * array.strides[0]
