"""Iterative refinement, for a matrix whose rounded entries have lost what its solution needs."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ddflux.core import ConvergenceError, Floats
from ddflux.equilibrium.linear.pair import LinearSolver
from ddflux.equilibrium.linear.superlu import TOO_FEW_DIGITS

MOST_STEPS = 30
# As shares of the solution: it ends at the first, and has failed if it stalls above the second.
ROUNDING, MOST_ERROR = 1e-14, 1e-4


@dataclass(frozen=True, eq=False)
class Refined:
    """`product` applies the matrix in a way that keeps those digits.

    `largest` holds the largest solution so far, and solvers for like quantities may share it. A
    later load may be mere rounding, whose solution need have no digits of its own.
    """

    solver: LinearSolver
    product: Callable[[Floats], Floats]
    largest: Floats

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
        largest = max(np.abs(x).max(initial=0.0), self.largest[0])
        if np.isfinite(load).all() and not size <= MOST_ERROR * largest:
            raise ConvergenceError(TOO_FEW_DIGITS)
        if np.isfinite(largest):
            self.largest[0] = largest
