"""Where Cholesky's factor has its entries, which is the same for all matrices of one pattern."""

import numpy as np
from scipy import sparse

from ddflux.core import Ints
from ddflux.core.rows import first_of_runs, row_keys
from ddflux.equilibrium.linear.superlu import minimum_degree
from ddflux.runtime.compiled import kernel


class Pattern:
    """Unknown i is column `place[i]` of the factor L, whose entries begin at `starts[column]`.

    Consecutive columns with the same rows below them form a supernode. Number s has the columns
    from `firsts[s]`, and the `rows` from `tops[s]`, its own ones first. `owner` is each column's.
    `lower` is the matrix's lower triangle by columns, with each entry's place in the matrix's data.
    In the `sequence`, each supernode directly follows all that it needs, which are then in a cache.
    Thousands in a row have one shape, so `runs` lists their count, width and height.
    """

    def __init__(self, matrix: sparse.csr_array) -> None:
        self._of, size = (matrix.indptr.copy(), matrix.indices.copy()), matrix.shape[0]
        place = minimum_degree(matrix) if size else np.empty(0, dtype=np.int32)
        rows, columns = np.repeat(place, np.diff(matrix.indptr)), place[matrix.indices]
        kept = np.flatnonzero(rows >= columns)
        by_rows = sparse.csr_array((kept, (rows[kept], columns[kept])), matrix.shape)
        by_columns, links = by_rows.tocsc(), _indices(by_rows)
        self.lower = *_indices(by_columns), by_columns.data

        parent, heights = np.full(size, size, dtype=np.uint32), np.ones(size, dtype=np.uint32)
        _count_columns(*links, parent, heights, np.empty_like(parent))
        begins = np.ones(size + 1, dtype=bool)
        begins[1:-1] = (parent[:-1] != np.arange(1, size)) | (heights[:-1] != heights[1:] + 1)
        firsts, owner = np.flatnonzero(begins), np.cumsum(begins) - 1
        self.place, self.firsts, self.owner = (v.astype(np.uint32) for v in (place, firsts, owner))
        self.starts, self.tops = _running_sum(heights), _running_sum(heights[firsts[:-1]])
        self.rows = np.empty(self.tops[-1], dtype=np.uint32)
        above = self.owner[parent[firsts[1:] - 1]]
        _list_rows(
            *links, self.owner, above, self.tops.copy(), self.rows, np.full_like(above, size)
        )
        shapes = np.column_stack([np.diff(firsts), heights[firsts[:-1]]])
        changes = np.flatnonzero(first_of_runs(row_keys(shapes)))
        counts = np.diff(np.r_[changes, len(shapes)])
        self.runs = np.column_stack([counts, shapes[changes]]).astype(np.uint64)
        self.sequence = np.empty_like(above)
        _postorder(above, np.ones(len(firsts), dtype=np.uint32), self.sequence)

    def fits(self, matrix: sparse.csr_array) -> bool:
        return all(map(np.array_equal, self._of, (matrix.indptr, matrix.indices)))

    def all_rows(self) -> Ints:
        """The row of each entry of L."""
        starts, owner = self.starts.astype(np.int64), self.owner[:-1]
        tops = self.tops[owner].astype(np.int64) + np.arange(len(owner)) - self.firsts[owner]
        return self.rows[np.arange(starts[-1]) + np.repeat(tops - starts[:-1], np.diff(starts))]


def _indices(matrix: sparse.csr_array | sparse.csc_array) -> tuple[Ints, Ints]:
    """Unsigned ones spare numba's test for negative ones, which would stop it from vectorising."""
    return matrix.indptr.astype(np.uint32), matrix.indices.astype(np.uint32)


def _running_sum(counts: Ints) -> Ints:
    sums = np.zeros(len(counts) + 1, dtype=np.uint64)
    np.cumsum(counts, dtype=np.uint64, out=sums[1:])
    return sums


@kernel
def _count_columns(starts: Ints, columns: Ints, parent: Ints, heights: Ints, seen: Ints) -> None:
    """The elimination tree. A row of L lies on the paths from the matrix's row up to itself."""
    for row in range(len(parent)):
        seen[row] = row
        for entry in range(starts[row], starts[row + 1]):
            column = columns[entry]
            while seen[column] != row:
                if parent[column] > row:
                    parent[column] = row
                heights[column] += 1
                seen[column] = row
                column = parent[column]


@kernel
def _list_rows(
    starts: Ints, columns: Ints, owner: Ints, above: Ints, ends: Ints, rows: Ints, seen: Ints
) -> None:
    """The same walk, from supernode to supernode."""
    for row in range(len(starts) - 1):
        own = owner[row]
        rows[ends[own]], seen[own] = row, row
        ends[own] += 1
        for entry in range(starts[row], starts[row + 1]):
            node = owner[columns[entry]]
            while seen[node] != row:
                rows[ends[node]], seen[node] = row, row
                ends[node] += 1
                node = above[node]


@kernel
def _postorder(above: Ints, room: Ints, sequence: Ints) -> None:
    """`room` first counts each subtree, and then holds the end of what is free of its stretch."""
    count = len(above)
    for node in range(count):
        room[above[node]] += room[node]
    room[count] = count
    for node in range(count - 1, -1, -1):
        end = room[above[node]]
        room[above[node]] -= room[node]
        sequence[end - 1], room[node] = node, end - 1
