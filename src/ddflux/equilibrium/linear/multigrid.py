"""The two systems by multigrid, for 3D meshes whose factors would fill in.

Algebraic multigrid does poorly on the facets' system A by itself. But a function on the corners is
also one on the facets, and on those functions A is a multiple of K. So one hierarchy, built by
pyamg for K, serves both: A is smoothed on the facets, and corrected on the corners.
"""

from functools import partial

import numpy as np
from scipy import sparse

from ddflux.core import Floats, Ints
from ddflux.equilibrium.linear.cholesky import Cholesky
from ddflux.equilibrium.linear.iterations import Cycle, conjugate_gradients, minimal_residuals
from ddflux.equilibrium.linear.krylov import Fallback, Krylov
from ddflux.equilibrium.linear.ordering import Ordering
from ddflux.equilibrium.linear.pair import solved
from ddflux.equilibrium.linear.superlu import PivotedFactors
from ddflux.equilibrium.linear.symmetric import Symmetric

# Facets that are close are solved for together, if their factors cost at most this many cycles.
MOST_CYCLES_FOR_CLOSE = 100
# Each cell has four facets, so with this damping that solve cannot overshoot.
DAMPING = 0.5
# Factors with pivoting take this many times the time and the memory of Cholesky's.
PIVOTING = 3.5
# These sweeps make a constant fall off towards the held boundaries.
RELAXATION = "gauss_seidel", {"sweep": "symmetric", "iterations": 4}


class Multigrid:
    def __init__(
        self,
        first: sparse.csr_array,
        second: sparse.csr_array,
        ordering: Ordering,
        lift: sparse.csr_array,
        close: Ints,
    ) -> None:
        """`ordering` is that of A, and `lift` takes a function on the corners to the facets.

        `close` has the pairs of facets that face each other across a flat cell.
        """
        # Neighbours lie close in memory in these orders, whatever the mesh's own.
        self._orderings = ordering, Ordering(second)
        facets, corners = (each.order for each in self._orderings)
        self._matrices = Symmetric(first, facets), Symmetric(second, corners)
        on_corners = _corner_cycle(self._matrices[1])
        together = _close_factors(first, facets, close)
        on_facets = _cycle(self._matrices[0], lift[facets][:, corners], on_corners, together)
        self._cycles = on_facets, on_corners

    def apart(self) -> list[Krylov]:
        return list(map(_definite, self._matrices, self._orderings, self._cycles))

    def joined(self, given: sparse.csr_array) -> Krylov:
        """For [[A, N], [Nᵀ, −K]], which the two definite systems precondition."""
        (facets, corners), (on_facets, on_corners) = self._orderings, self._cycles
        split = len(facets.order)
        order = np.r_[facets.order, split + corners.order]
        matrix = Symmetric(given, order)

        def on_both(residual: Floats) -> Floats:
            return np.r_[on_facets(residual[:split]), on_corners(residual[split:])]

        diagonal = np.concatenate([each.diagonal for each in self._matrices])
        fallback = Fallback(PivotedFactors, PIVOTING * facets.cycles, PIVOTING * facets.bytes)
        iterate = partial(minimal_residuals, matrix, on_both)
        return Krylov(matrix, order, diagonal, iterate, fallback)


def corner_multigrid(matrix: sparse.csr_array, ordering: Ordering) -> Krylov:
    """For K alone."""
    ordered = Symmetric(matrix, ordering.order)
    return _definite(ordered, ordering, _corner_cycle(ordered))


def _definite(matrix: Symmetric, ordering: Ordering, cycle: Cycle) -> Krylov:
    iterate = partial(conjugate_gradients, matrix, cycle)
    fallback = Fallback(Cholesky, ordering.cycles, ordering.bytes)
    return Krylov(matrix, ordering.order, matrix.diagonal, iterate, fallback)


def _corner_cycle(matrix: Symmetric, constant: Floats | None = None, depth: int = 10) -> Cycle:
    """With at most `depth` levels. `constant` is what a constant has become on a coarse one."""
    import pyamg  # slow to import

    if not len(matrix.diagonal):  # a wall one cell thick, held on both sides
        return np.copy
    # One level at a time, since pyamg is slow on the block matrices that it makes itself.
    *finer, coarse = pyamg.smoothed_aggregation_solver(
        matrix.whole(),
        constant,
        improve_candidates=[RELAXATION if constant is None else None],
        strength=("symmetric", {"theta": 0.02}),
        # Local weights need no estimate of the spectrum, which would start from a random vector.
        # Without the filter, the coarse levels of a thin body would fill in.
        smooth=("jacobi", {"weighting": "local", "filter_entries": True}),
        max_coarse=500,
        max_levels=min(depth, 2),
    ).levels
    if not finer:
        return _exact(sparse.csr_array(coarse.A))
    below = _corner_cycle(Symmetric(sparse.csr_array(coarse.A)), coarse.B, depth - 1)
    return _cycle(matrix, sparse.csr_array(finer[0].P), below)


def _exact(matrix: sparse.csr_array) -> Cycle:
    # Unknowns that pyamg puts in no aggregate may leave an empty row.
    return partial(solved, Cholesky(matrix + sparse.diags_array(1.0 * (matrix.diagonal() == 0))))


def _close_factors(matrix: sparse.csr_array, order: Ints, close: Ints) -> Cycle | None:
    """Of A with only those links. A sweep cannot move one such facet without the other."""
    if not close.size:
        return None
    links = sparse.coo_array((np.ones(close.shape[1]), tuple(close)), matrix.shape)
    kept = sparse.csr_array(matrix * (links + links.T + sparse.eye_array(matrix.shape[0])))
    kept = kept[order][:, order]
    return _exact(kept) if Ordering(kept).cycles <= MOST_CYCLES_FOR_CLOSE else None


def _cycle(
    matrix: Symmetric, lift: sparse.csr_array, coarse: Cycle, together: Cycle | None = None
) -> Cycle:
    restrict = lift.T

    def cycle(load: Floats) -> Floats:
        x, residual = matrix.forward(load)
        if together:
            x += DAMPING * together(residual)
            residual = load - matrix @ x
        x += lift @ coarse(restrict @ residual)
        if together:
            x += DAMPING * together(load - matrix @ x)
        matrix.backward(x, load)
        return x

    return cycle
