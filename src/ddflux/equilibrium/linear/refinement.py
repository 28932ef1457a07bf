"""Iterative refinement, for a matrix whose rounded entries have lost what its solution needs."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ddflux.core import ConvergenceError, Floats
from ddflux.equilibrium.linear.cholesky import TOO_FEW_DIGITS
from ddflux.equilibrium.linear.pair import LinearSolver

MOST_STEPS = 30
# As shares of the solution: it ends at the first, and has failed if it stalls above the second.
ROUNDING, MOST_ERROR = 1e-14, 1e-4


@dataclass(eq=False)
class Refined:
    """`product` applies the matrix in a way that keeps those digits."""

    solver: LinearSolver
    product: Callable[[Floats], Floats]
    # Of the solutions so far. A later load may be mere rounding, whose solution has no digits.
    largest: float = 0.0

    def solve_in_place(self, x: Floats, to_rounding: bool = True) -> None:
        load, before = x.copy(), np.inf
        self.solver.solve_in_place(x, False)
        for _ in range(MOST_STEPS):
            self.solver.solve_in_place(change := load - self.product(x), False)
            if not (size := np.abs(change).max(initial=0.0)) < before:
                break
            x += change
            if (before := size) <= ROUNDING * np.abs(x).max(initial=0.0):
                break
        largest = max(np.abs(x).max(initial=0.0), self.largest)
        if np.isfinite(load).all() and not size <= MOST_ERROR * largest:
            raise ConvergenceError(TOO_FEW_DIGITS)
        self.largest = largest if np.isfinite(largest) else self.largest
