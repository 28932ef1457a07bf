"""A = L D Lᵀ for a sparse positive definite A, by supernodes (Ng and Peyton, 1993).

docs/performance.md compares it with the libraries that could do this.
"""

from typing import Any

import numpy as np
from scipy import sparse

from ddflux.core import ConvergenceError, Floats, Ints
from ddflux.equilibrium.linear.superlu import TOO_FEW_DIGITS
from ddflux.equilibrium.linear.symbolic import Pattern
from ddflux.runtime.compiled import kernel, ordered_kernel

# A solve gathers a supernode's rows into a dense vector if it has this many columns.
LEAST_PANEL = 4


class Cholesky:
    """`values` has L column by column, with D⁻¹ in place of its unit diagonal.

    It keeps the `pattern` of an earlier matrix if that fits.
    """

    def __init__(self, matrix: sparse.csr_array, pattern: Pattern | None = None) -> None:
        self.pattern = own = pattern if pattern and pattern.fits(matrix) else Pattern(matrix)
        self.values = np.zeros(own.starts[-1])
        factor = own.firsts, own.tops, own.rows, own.starts, self.values
        size, count, (starts, rows, places) = len(own.place), len(own.firsts), own.lower
        waiting, following = np.full((2, count), count, dtype=np.uint32)
        used, local = np.zeros((2, size + 1), dtype=np.uint32)
        work = waiting, following, used, local, np.empty(size)
        _factorise(*factor, own.sequence, own.owner, starts, rows, matrix.data[places], *work)
        if not (np.isfinite(pivots := self.values[own.starts[:-1]]).all() and pivots.all()):
            raise ConvergenceError(TOO_FEW_DIGITS)
        self.values[own.starts[:-1]] = 1 / pivots

    def solve_in_place(self, x: Floats, to_rounding: bool = True) -> None:
        own = self.pattern
        _solve(own.runs, own.rows, self.values, own.place, x, np.empty(len(x)), np.empty(len(x)))


@kernel
def _factorise(
    firsts: Ints,
    tops: Ints,
    rows: Ints,
    starts: Ints,
    values: Floats,
    sequence: Ints,
    owner: Ints,
    given_starts: Ints,
    given_rows: Ints,
    given: Floats,
    waiting: Ints,
    following: Ints,
    used: Ints,
    local: Ints,
    update: Floats,
) -> None:
    """Each supernode takes the updates of the earlier ones that have a row in it, and then its own.

    Those are a list that begins at `waiting` and is linked by `following`. `used` counts the rows
    of each that are done with.
    """
    one, none = np.uint64(1), np.uint64(len(firsts))
    for turn in range(len(sequence)):
        node = np.uint64(sequence[turn])
        first, end = np.uint64(firsts[node]), np.uint64(firsts[node + one])
        for i in range(tops[node + one] - tops[node]):
            local[rows[tops[node] + i]] = i
        for column in range(first, end):
            offset = starts[column] - (column - first)
            for entry in range(given_starts[column], given_starts[column + one]):
                values[offset + local[given_rows[entry]]] = given[entry]

        is_own, other = False, np.uint64(waiting[node])
        while not is_own:
            is_own = other == none
            other = node if is_own else other
            left, top, at = np.uint64(firsts[other]), tops[other], np.uint64(used[other])
            height = tops[other + one] - top
            while at < height and rows[top + at] < end:
                target = np.uint64(rows[top + at])
                offset, k = starts[target] - (target - first), np.uint64(0)
                width = at if is_own else firsts[other + one] - left
                for i in range(at, height):
                    update[i] = 0.0
                while k + np.uint64(4) <= width:  # four columns for each load and store of `update`
                    a = starts[left + k] - k
                    b = a + height - k - one
                    c = b + height - k - np.uint64(2)
                    d = c + height - k - np.uint64(3)
                    by_a = values[a + at] * values[a + k]
                    by_b = values[b + at] * values[b + k + one]
                    by_c = values[c + at] * values[c + k + np.uint64(2)]
                    by_d = values[d + at] * values[d + k + np.uint64(3)]
                    for i in range(at, height):
                        update[i] += (
                            by_a * values[a + i]
                            + by_b * values[b + i]
                            + by_c * values[c + i]
                            + by_d * values[d + i]
                        )
                    k += np.uint64(4)
                while k < width:
                    a = starts[left + k] - k
                    by_a = values[a + at] * values[a + k]
                    for i in range(at, height):
                        update[i] += by_a * values[a + i]
                    k += one
                if is_own:
                    values[offset + at] = pivot = values[offset + at] - update[at]
                    for i in range(at + one, height):
                        values[offset + i] = (values[offset + i] - update[i]) / pivot
                else:
                    for i in range(at, height):
                        values[offset + local[rows[top + i]]] -= update[i]
                at += one
            used[other], after = at, np.uint64(following[other])
            if at < height:
                later = owner[rows[top + at]]
                following[other], waiting[later] = waiting[later], other
            other = after


@kernel
def _solve(
    runs: Ints, rows: Ints, values: Floats, place: Ints, load: Floats, x: Floats, dense: Floats
) -> None:
    """A supernode begins at the column `first` and at `top` of the rows.

    A column's entry in the supernode's row i is at `offset` + i.
    """
    for i in range(len(x)):
        x[place[i]] = load[i]

    one, first, top, offset = np.uint64(1), np.uint64(0), np.uint64(0), np.uint64(0)
    for run in range(len(runs)):
        width, height = runs[run, 1], runs[run, 2]
        for _ in range(runs[run, 0]):
            if width < LEAST_PANEL:
                for k in range(width):
                    known = x[first + k]
                    for i in range(k + one, height):
                        x[rows[top + i]] -= values[offset + i] * known
                    offset += height - k - one
            else:
                for i in range(height):
                    dense[i] = x[rows[top + i]]
                for k in range(width):
                    known = dense[k]
                    for i in range(k + one, height):
                        dense[i] -= values[offset + i] * known
                    offset += height - k - one
                for i in range(height):
                    x[rows[top + i]] = dense[i]
            first, top, offset = first + width, top + height, offset + width

    for run in range(len(runs) - 1, -1, -1):
        width, height = runs[run, 1], runs[run, 2]
        for _ in range(runs[run, 0]):
            first, top, offset = first - width, top - height, offset - width
            if width < LEAST_PANEL:
                for back in range(width):
                    k = width - one - back
                    offset -= height - k - one
                    known = _sparse_dot(values, offset, x, rows, top, k + one, height)
                    x[first + k] = x[first + k] * values[offset + k] - known
            else:
                for i in range(width, height):
                    dense[i] = x[rows[top + i]]
                for back in range(width):
                    k = width - one - back
                    offset -= height - k - one
                    total = x[first + k] * values[offset + k]
                    for i in range(k + one, height):
                        total -= values[offset + i] * dense[i]
                    x[first + k] = dense[k] = total

    for i in range(len(x)):
        load[i] = x[place[i]]


@ordered_kernel
def _sparse_dot(
    values: Floats, offset: Any, x: Floats, rows: Ints, top: Any, start: Any, end: Any
) -> float:
    total = 0.0
    for i in range(start, end):
        total += values[offset + i] * x[rows[top + i]]
    return total
