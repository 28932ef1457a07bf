"""The projection's two systems, [[A, N], [−Nᵀ, K]], and their direct solvers.

A belongs to the facets and K to the corners. Both are positive semidefinite, and definite if N,
which comes from convection, is zero.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import sparse

from ddflux.core import Floats
from ddflux.equilibrium.linear.cholesky import Cholesky, symmetric_lu
from ddflux.runtime.threads import together

# Factoring needs four times the memory of its result, so large systems take turns.
MOST_UNKNOWNS_AT_ONCE = 1_000_000

# Makes the load of system 0 or 1. It is a function so that each thread can make its own.
MakeLoad = Callable[[int], Floats]


@dataclass(frozen=True, eq=False)
class SystemPair:
    first: sparse.csr_array
    second: sparse.csr_array
    coupling: sparse.csr_array

    def joined(self) -> sparse.csr_array:
        blocks = [[self.first, self.coupling], [-self.coupling.T, self.second]]
        return sparse.block_array(blocks, format="csr")


class PairSolver(ABC):
    @abstractmethod
    def solve(self, loads: MakeLoad, to_rounding: bool) -> None:
        """Overwrite both loads with the solution. An iteration may stop short of rounding."""


class SeparateFactors(PairSolver):
    def __init__(self, pair: SystemPair) -> None:
        self._size = pair.first.shape[0]
        jobs = partial(Cholesky, pair.first), partial(Cholesky, pair.second)
        is_large = self._size > MOST_UNKNOWNS_AT_ONCE
        self.factors = [job() for job in jobs] if is_large else together(*jobs, cells=self._size)

    def solve(self, loads: MakeLoad, to_rounding: bool) -> None:
        def half(number: int) -> None:
            self.factors[number].solve_in_place(loads(number))

        together(partial(half, 0), partial(half, 1), cells=self._size)


class JointFactors(PairSolver):
    def __init__(self, pair: SystemPair) -> None:
        # A and K are singular on a body with no given potential, so pivoting must stay on.
        self._lu = symmetric_lu(pair.joined(), pivoting=0.01)

    def solve(self, loads: MakeLoad, to_rounding: bool) -> None:
        first, second = loads(0), loads(1)
        first[:], second[:] = np.split(self._lu.solve(np.r_[first, second]), [len(first)])
