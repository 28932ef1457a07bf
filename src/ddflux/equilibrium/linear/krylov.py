"""A preconditioned iteration for one matrix and many loads, started from its earlier solutions."""

import threading
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, bicgstab, cg

from ddflux.core import ConvergenceError, Floats

# Of the residual, relative to the load. A load that has changed by less gets its earlier solution
# back unchanged, so the solvers' tests for a repeated state still hold.
TOLERANCE = 1e-10
ROUNDING = 1e-15
MOST_STEPS = 500
RESTARTS = 4
REMEMBERED = 12

Cycle = Callable[[Floats], Floats]  # of multigrid, as the preconditioner


class Krylov:
    def __init__(self, matrix: sparse.csr_array, cycle: Cycle, is_symmetric: bool = True) -> None:
        # With a unit diagonal, a poor conductor's equations count as much as a good one's.
        self._scale = scale = matrix.diagonal() ** -0.5
        scaling = sparse.diags_array(scale)
        self._matrix = (scaling @ matrix @ scaling).tocsr()
        scaled_cycle = LinearOperator(matrix.shape, lambda r: cycle(r / scale) / scale, dtype=float)
        method = cg if is_symmetric else bicgstab
        self._method = partial(method, self._matrix, maxiter=MOST_STEPS, M=scaled_cycle)
        # Orthonormal loads, and their solutions.
        self._loads, self._solutions = np.empty((2, REMEMBERED, len(scale)))
        self._known = 0
        self._lock = threading.Lock()

    def solve(self, load: Floats, to_rounding: bool) -> Floats:
        scaled = load * self._scale
        goal = (ROUNDING if to_rounding else TOLERANCE) * float(np.linalg.norm(scaled))
        with self._lock:
            x = (self._loads[: self._known] @ scaled) @ self._solutions[: self._known]
            residual = scaled - self._matrix @ x
            if np.linalg.norm(residual) > goal:
                change = self._iterate(residual, goal)
                x += change
                self._remember(x if self._known == REMEMBERED else change)
        return x * self._scale

    def _iterate(self, residual: Floats, goal: float) -> Floats:
        size = float(np.linalg.norm(residual))  # SciPy's tests for a breakdown are absolute
        x = None
        for _ in range(RESTARTS):
            x, failure = self._method(residual / size, x, rtol=goal / size / 2)
            if not failure:
                return np.asarray(x * size)
        raise ConvergenceError(
            "Multigrid does not converge on this mesh. Look for nearly flat cells, and repair them."
        )

    def _remember(self, solution: Floats) -> None:
        self._known %= REMEMBERED
        load = self._matrix @ solution
        shares = self._loads[: self._known] @ load
        load -= shares @ self._loads[: self._known]
        solution = solution - shares @ self._solutions[: self._known]
        if size := np.linalg.norm(load):
            self._loads[self._known], self._solutions[self._known] = load / size, solution / size
            self._known += 1
