"""An order of the unknowns that keeps neighbours close, and what it tells of a factorisation."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import reverse_cuthill_mckee

# An unknown with more neighbours, such as an island's level, would hide the mesh's own shape.
MOST_NEIGHBOURS = 200
# With w the width of the front, the work of factoring grows as w^1.5 for each unknown, and the
# fill as the root of that. Fitted to cubes, sheets and bars, these hold within a factor of two.
WORK_OF_A_CYCLE, BYTES_BY_ROOT = 40.0, 20.0


class Ordering:
    """`cycles` is the cost of factoring the matrix, in cycles of multigrid; `bytes` its peak."""

    def __init__(self, matrix: sparse.csr_array) -> None:
        size, is_hub = matrix.shape[0], np.diff(matrix.indptr) > MOST_NEIGHBOURS
        self.order, self.cycles, self.bytes = np.arange(size), 0.0, 0.0
        if is_hub.all():
            return
        others = np.flatnonzero(~is_hub)
        graph = matrix[others][:, others] if is_hub.any() else matrix
        order = reverse_cuthill_mckee(graph, symmetric_mode=True)
        place = np.empty(len(order), dtype=np.int32)
        place[order] = np.arange(len(order))
        widths = place - np.minimum.reduceat(place[graph.indices], graph.indptr[:-1])
        work = float(np.mean(widths.astype(float) ** 1.5))
        self.order = np.r_[others[order], np.flatnonzero(is_hub)]
        self.cycles, self.bytes = work / WORK_OF_A_CYCLE, BYTES_BY_ROOT * size * work**0.5
