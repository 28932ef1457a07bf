"""ddflux's sparse factors against those of libraries, on the facets' system and on one thread.

Install the extra `peer`, and run `OPENBLAS_NUM_THREADS=1 python -m benchmarks.factors`. It exits
with 1 if a solution misses its load.
"""

import sys
from collections.abc import Callable
from functools import partial
from importlib import import_module

import numpy as np
from scipy import sparse

from benchmarks.measuring import EXACT, least, unstructured
from ddflux.core import Floats
from ddflux.equilibrium.conduction import Conduction
from ddflux.equilibrium.hybrid.projection import HybridEquilibrium
from ddflux.equilibrium.linear.cholesky import Cholesky
from ddflux.equilibrium.linear.pair import solved
from ddflux.equilibrium.linear.superlu import symmetric_lu
from ddflux.mesh.build import unit_cube, unit_square

MESHES = {
    "Unstructured square": partial(unstructured, 316),
    "The paper's square": partial(unit_square, 200),
    "Cube": partial(unit_cube, 12),
}
Solve = Callable[[Floats], Floats]
# Each library factors a matrix, and gives how to factor one of the same pattern and how to solve.
Factored = tuple[Callable[[], object], Solve]


def ddflux(matrix: sparse.csr_array) -> Factored:
    factors = Cholesky(matrix)
    return partial(Cholesky, matrix, factors.pattern), partial(solved, factors)


def superlu(matrix: sparse.csr_array) -> Factored:
    return partial(symmetric_lu, matrix), symmetric_lu(matrix).solve


def qdldl(matrix: sparse.csr_array) -> Factored:
    upper = sparse.csc_matrix(sparse.triu(matrix))
    factors = import_module("qdldl").Solver(upper, upper=True)
    return partial(factors.update, upper, upper=True), factors.solve


def cholmod(matrix: sparse.csr_array) -> Factored:
    cvxopt, library = import_module("cvxopt"), import_module("cvxopt.cholmod")
    entries = sparse.tril(matrix).tocoo()
    lower = cvxopt.spmatrix(entries.data, *(each.astype(int) for each in entries.coords))
    library.numeric(lower, factors := library.symbolic(lower))

    def solve(load: Floats) -> Floats:
        library.solve(factors, x := cvxopt.matrix(load))
        return np.ravel(x)

    return partial(library.numeric, lower, factors), solve


def main() -> int:
    misses = []
    for name, mesh in MESHES.items():
        systems = HybridEquilibrium(Conduction(mesh(), EXACT.source)).systems
        matrix, chosen = systems.stiffness()[0], systems.apart.solvers[0]
        load = np.random.default_rng(0).normal(size=matrix.shape[0])
        print(f"{name}, {len(load):,} unknowns: ms to factor, to factor again, and to solve")
        for library in (ddflux, superlu, qdldl, cholmod):
            again, solve = library(matrix)
            misses.append(abs(matrix @ solve(load) - load).max())
            times = least(partial(library, matrix)), least(again), least(partial(solve, load), 10)
            print(f"  {library.__name__:8}", *(f"{1e3 * each:8.1f}" for each in times), flush=True)
        if not isinstance(chosen, Cholesky) and not systems.apart.iterates:
            print(f"  {'sines':26} {1e3 * least(partial(solved, chosen, load), 10):8.1f}")
    return int(max(misses) > 1e-8)


if __name__ == "__main__":
    sys.exit(main())
