"""The two systems by multigrid, for 3D meshes whose factors would fill in.

Algebraic multigrid does poorly on the facets' system A by itself. But a function on the corners is
also one on the facets, and on those functions A is a multiple of K. So one hierarchy, built by
pyamg for K, serves both: A is smoothed on the facets, and corrected on the corners.
"""

import numpy as np
import pyamg
from pyamg.relaxation.relaxation import gauss_seidel
from scipy import sparse
from scipy.sparse.csgraph import reverse_cuthill_mckee

from ddflux.core import Floats, Ints
from ddflux.equilibrium.linear.krylov import Cycle, Krylov
from ddflux.equilibrium.linear.pair import MakeLoad, PairSolver, SystemPair


class Multigrid(PairSolver):
    def __init__(self, pair: SystemPair, corners_of_facets: sparse.csr_array) -> None:
        """`corners_of_facets` has a 1 where a facet has a corner, which makes its A equal K."""
        # Neighbours lie close in memory in this order, whatever the mesh's own.
        self._orders = facets, corners = _local_order(pair.first), _local_order(pair.second)
        first, second = _permuted(pair.first, facets), _permuted(pair.second, corners)
        coupling = pair.coupling[facets][:, corners]
        lift = corners_of_facets[facets][:, corners]

        if not coupling.nnz:
            on_corners = _corner_cycle(second)
            on_facets = _facet_cycle(first, lift, on_corners)
            self._systems = [Krylov(first, on_facets), Krylov(second, on_corners)]
            return
        # Convection alone may hold the potential. As a term of each block, it makes both definite.
        exchange, split = abs(coupling).max(axis=1).toarray().ravel(), len(facets)
        on_corners = _corner_cycle(second + (lift.T * exchange) @ lift)
        on_facets = _facet_cycle(first + sparse.diags_array(exchange), lift, on_corners)

        def on_both(r: Floats) -> Floats:
            return np.r_[on_facets(r[:split]), on_corners(r[split:])]

        joined = SystemPair(first, second, coupling).joined()
        self._systems = [Krylov(joined, on_both, is_symmetric=False)]

    def solve(self, loads: MakeLoad, to_rounding: bool) -> None:
        targets = loads(0), loads(1)
        parts = [target[order] for target, order in zip(targets, self._orders, strict=True)]
        if len(self._systems) == 1:
            joint = self._systems[0].solve(np.concatenate(parts), to_rounding)
            parts = np.split(joint, [len(parts[0])])
        else:
            parts = [s.solve(b, to_rounding) for s, b in zip(self._systems, parts, strict=True)]
        for target, order, part in zip(targets, self._orders, parts, strict=True):
            target[order] = part


def _local_order(matrix: sparse.csr_array) -> Ints:
    if not matrix.shape[0]:
        return np.empty(0, dtype=np.int32)
    return np.asarray(reverse_cuthill_mckee(matrix, symmetric_mode=True))


def _permuted(matrix: sparse.csr_array, order: Ints) -> sparse.csr_array:
    return _for_pyamg(matrix[order][:, order])


def _for_pyamg(matrix: sparse.sparray) -> sparse.csr_array:
    rows = matrix.tocsr()
    rows.sort_indices()
    indices = (each.astype(np.int32, copy=False) for each in (rows.indices, rows.indptr))
    return sparse.csr_array((rows.data, *indices), rows.shape)


def _corner_cycle(matrix: sparse.sparray) -> Cycle:
    if not matrix.shape[0]:  # a wall one cell thick, held on both sides
        return np.copy
    hierarchy = pyamg.smoothed_aggregation_solver(
        _for_pyamg(matrix),
        strength=("symmetric", {"theta": 0.02}),
        # Local weights need no estimate of the spectrum, which would start from a random vector.
        smooth=("jacobi", {"weighting": "local"}),
        max_coarse=500,
        coarse_solver="splu",
    )
    # Pyamg stores coarse levels in blocks of one entry, which it smooths several times as slowly.
    for level in hierarchy.levels:
        for name in {"A", "P", "R"} & set(vars(level)):
            setattr(level, name, _for_pyamg(getattr(level, name)))
    return hierarchy.aspreconditioner().matvec


def _facet_cycle(given: sparse.sparray, lift: sparse.csr_array, on_corners: Cycle) -> Cycle:
    matrix = _for_pyamg(given)
    # After a forward sweep from zero, the residual is what the upper triangle leaves.
    restrict = -(lift.T @ sparse.triu(matrix, 1)).tocsr()

    def cycle(residual: Floats) -> Floats:
        x = np.zeros_like(residual)
        gauss_seidel(matrix, x, residual, sweep="forward")
        x += lift @ on_corners(restrict @ x)
        gauss_seidel(matrix, x, residual, sweep="backward")
        return x

    return cycle
