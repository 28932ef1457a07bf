"""Solving the projection's two systems: side by side, or as one."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Protocol

import numpy as np

from ddflux.core import Floats
from ddflux.runtime.threads import together

# Makes the load of system 0 or 1. It is a function so that each thread can make its own.
MakeLoad = Callable[[int], Floats]


class LinearSolver(Protocol):
    def solve_in_place(self, x: Floats, to_rounding: bool = True) -> None:
        """Overwrite a load with its solution. An iteration may stop short of rounding."""


def solved(solver: LinearSolver, load: Floats) -> Floats:
    solver.solve_in_place(x := load.copy())
    return x


@dataclass(frozen=True, eq=False)
class Apart:
    solvers: Sequence[LinearSolver]
    iterates: bool
    size: int  # of the work, which decides whether a second thread is worth it

    def solve(self, loads: MakeLoad, to_rounding: bool) -> list[Floats]:
        """Overwrite both loads with their solutions, and return them."""

        def half(number: int) -> Floats:
            self.solvers[number].solve_in_place(x := loads(number), to_rounding)
            return x

        return together(partial(half, 0), partial(half, 1), cells=self.size)


@dataclass(frozen=True, eq=False)
class Joined:
    """The second system's equations are negated, which makes the whole symmetric."""

    solver: LinearSolver
    iterates: bool

    def solve(self, loads: MakeLoad, to_rounding: bool) -> list[Floats]:
        first, second = loads(0), loads(1)
        self.solver.solve_in_place(x := np.r_[first, -second], to_rounding)
        first[:], second[:] = np.split(x, [len(first)])
        return [first, second]
