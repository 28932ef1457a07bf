"""An iteration for one matrix and many loads, which turns to factors when they are cheaper."""

import math
import threading
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ddflux.core import ConvergenceError, Floats, Ints
from ddflux.equilibrium.linear.iterations import Iterates
from ddflux.equilibrium.linear.pair import LinearSolver
from ddflux.equilibrium.linear.symmetric import Symmetric
from ddflux.runtime.compiled import kernel
from ddflux.runtime.memory import usable_bytes
from ddflux.runtime.vectors import dot, subtract

# Of the residual, relative to the load. A load that has changed by less gets its earlier solution
# back unchanged, so the solvers' tests for a repeated state still hold.
TOLERANCE = 1e-10
ROUNDING = 1e-14
REMEMBERED = 12
# From this step on, the rate is known well enough to foretell the cost of the least run.
TELLING_STEPS, LEAST_SOLVES = 40, 3
MOST_STEPS = 3000
# Factors that only save time may take this share of the memory.
SPARE_MEMORY = 0.25


@dataclass(frozen=True)
class Fallback:
    """How to factor the matrix, and what that costs in steps of the iteration and in memory."""

    factor: Callable[[sparse.csr_array], LinearSolver]
    cycles: float
    bytes: float


class Krylov:
    """Each solve starts from the best linear combination of the earlier solutions.

    Once the steps have cost as much as factoring would, or are about to, it factors the matrix.
    So it never takes much over twice as long as the better of the two ways.
    """

    def __init__(
        self,
        matrix: Symmetric,
        order: Ints,
        diagonal: Floats,
        iterate: Callable[[Floats], Iterates],
        fallback: Fallback,
    ) -> None:
        """All but the loads are in that `order` of the unknowns. `diagonal` is positive."""
        self._matrix, self._order, self._diagonal = matrix, order, diagonal
        self._iterate, self._fallback = iterate, fallback
        can_spare = fallback.bytes <= SPARE_MEMORY * usable_bytes()
        self._budget = fallback.cycles if can_spare else math.inf
        self.steps = 0
        self.factors: LinearSolver | None = None
        # Loads that are orthonormal once divided by the diagonal's root, and their solutions.
        self._loads, self._solutions = np.empty((2, REMEMBERED, len(order)))
        self._known = 0
        self._lock = threading.Lock()

    def solve_in_place(self, x: Floats, to_rounding: bool = True) -> None:
        with self._lock:
            self._overwrite(x, ROUNDING if to_rounding else TOLERANCE)

    def solve_to(self, x: Floats, tolerance: float) -> None:
        """For the few loads after a solver's run. Only a stall is then worth factors."""
        with self._lock:
            self.steps = 0
            self._overwrite(x, tolerance)

    def _overwrite(self, x: Floats, tolerance: float) -> None:
        load = x[self._order]
        solution = None if self.factors else self._solve(load, tolerance)
        if solution is None:
            self._factored().solve_in_place(solution := load)
        x[self._order] = solution

    def _sizes(self, load: Floats) -> Floats:
        """As flows, in which good conductors lead; and as potentials, in which all count alike."""
        return np.sqrt(_squares(load, self._diagonal))

    def _solve(self, load: Floats, tolerance: float) -> Floats | None:
        """None if factors are the better way."""
        goal = tolerance * self._sizes(load)
        if not (goal.all() and np.isfinite(goal).all()):
            return None if load.any() else load
        x = np.zeros(len(load))
        self._take(x, -self._shares(load), self._solutions)
        residual = load - self._matrix @ x
        if (first := (self._sizes(residual) / goal).max()) <= 1:
            return x
        for step, (change, left) in enumerate(self._iterate(residual), 1):
            self.steps += 1
            if (excess := (self._sizes(left) / goal).max()) <= 1:
                x += change
                self._remember(x if self._known == REMEMBERED else change)
                return x
            done = max(math.log(first / excess) / math.log(first), step / MOST_STEPS)
            ahead = LEAST_SOLVES * step / done if step >= TELLING_STEPS else 0.0
            if self.steps + ahead > self._budget or step == MOST_STEPS:
                break
        return None

    def _factored(self) -> LinearSolver:
        if self.factors is None:
            if self._fallback.bytes > usable_bytes():
                raise ConvergenceError(
                    "Multigrid stalls on this problem, and solving it directly needs about "
                    f"{self._fallback.bytes / 1e9:,.0f} GB of memory. Use fewer or less distorted "
                    "cells, or a larger machine."
                )
            self.factors = self._fallback.factor(self._matrix.whole())
        return self.factors

    def _shares(self, load: Floats) -> Floats:
        scaled = load / self._diagonal
        return np.array([dot(known, scaled) for known in self._loads[: self._known]])

    @staticmethod
    def _take(vector: Floats, shares: Floats, known: Floats) -> None:
        for share, each in zip(shares, known, strict=False):
            subtract(vector, share, each)

    def _remember(self, solution: Floats) -> None:
        self._known %= REMEMBERED
        load = self._matrix @ solution
        shares = self._shares(load)
        self._take(load, shares, self._loads)
        self._take(solution := solution.copy(), shares, self._solutions)
        if size := math.sqrt(dot(load, load / self._diagonal)):
            np.divide(load, size, out=self._loads[self._known])
            np.divide(solution, size, out=self._solutions[self._known])
            self._known += 1


@kernel
def _squares(load: Floats, diagonal: Floats) -> tuple[float, float]:
    flows = potentials = 0.0
    for i in range(len(load)):
        flows += load[i] ** 2
        potentials += (load[i] / diagonal[i]) ** 2
    return flows, potentials
