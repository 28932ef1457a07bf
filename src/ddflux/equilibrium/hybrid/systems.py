"""The fast projection's two linear systems for one weight, and the choice of their solvers."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cached_property, partial
from typing import Self

import numpy as np
from scipy import sparse

from ddflux.core import ConvergenceError, Floats
from ddflux.core.tensors import roots, traces
from ddflux.equilibrium.hybrid.islands import Unknowns
from ddflux.equilibrium.hybrid.spaces import HybridSpaces
from ddflux.equilibrium.linear.cholesky import Cholesky
from ddflux.equilibrium.linear.krylov import Krylov
from ddflux.equilibrium.linear.multigrid import Multigrid, corner_multigrid
from ddflux.equilibrium.linear.ordering import Ordering
from ddflux.equilibrium.linear.pair import Apart, Joined, LinearSolver
from ddflux.equilibrium.linear.refinement import Refined
from ddflux.equilibrium.linear.sines import Sines
from ddflux.equilibrium.linear.superlu import PivotedFactors
from ddflux.runtime.threads import together

# A 3D problem is factored at once if that costs no more than this many cycles of multigrid.
MOST_CYCLES_TO_FACTOR = 500
# The corners' system alone needs fewer cycles, and so allows this share of that.
ON_CORNERS = 0.4
# The factors of fewer cells stay in the caches, and are quicker than sine transforms.
LEAST_GRID = 10_000
# A matrix loses the square of the slenderness in digits. Beyond this, refinement wins them back.
MOST_SLENDERNESS = 1e5

FACETS, CORNERS = 0, 1

Pair = list[sparse.csr_array]
# A half's number, and what is added to its matrix beside the spaces' own films.
Links = tuple[int, sparse.csr_array]


class Systems:
    """A belongs to the facets and K to the corners. Each solver is set up when first used."""

    def __init__(self, spaces: HybridSpaces, weight: Floats, links: Links | None = None) -> None:
        self._spaces, self.weight, self._links = spaces, weight, links
        self.largest = np.zeros(1)  # potential that `Refined` has met; the multiplier is one too
        self.factors = -spaces.volumes, spaces.volumes * weight  # of r and w, in the two loads
        self.unknowns: list[Unknowns] = []
        cells = spaces.conductances * weight
        both_faces = map(np.hstack, zip(spaces.films.dofs, spaces.films.far_dofs, strict=True))
        for space, free, dofs in zip(spaces.both, spaces.free, both_faces, strict=True):
            films = np.zeros(space.size)
            np.maximum.at(films, dofs, spaces.films.conductance[:, None])
            if links and links[0] == len(self.unknowns):
                films = np.maximum(films, links[1].diagonal())
            self.unknowns.append(Unknowns(space, free, cells, films))
        self._is_strong = spaces.films.conductance > cells[spaces.mesh.f2t[0, spaces.films.facets]]

    @classmethod
    def of_tensors(
        cls, spaces: HybridSpaces, conductivity: Floats, links: Links | None = None
    ) -> Self:
        """With K = c L Lᵀ, they are those of the weight c for hats with the gradients Lᵀ∇φ."""
        if conductivity.ndim == 1:
            return cls(spaces, conductivity, links)
        size = traces(conductivity) / conductivity.shape[1]
        return cls(spaces.transformed(roots(conductivity / size[:, None, None])), size, links)

    def start(self, given: Floats, ambients: Floats) -> Floats:
        """The potential's vector that its solutions are added to."""
        cooled = ~(films := self._spaces.films).is_contact
        return self.unknowns[1].vector(
            given, films.dofs[1][cooled], ambients[cooled], self._is_strong[cooled]
        )

    @cached_property
    def apart(self) -> Apart:
        """With each film as a material: a term in A and one in K, which stay positive definite."""
        pair = self._with_films(self.stiffness())
        solvers: Sequence[LinearSolver]
        size = pair[0].shape[0]
        if multigrid := self._multigrid(pair):
            solvers = multigrid.apart()
        else:
            solvers = together(*(partial(self._direct, h, pair[h]) for h in (0, 1)), cells=size)
        if self._spaces.slenderness > MOST_SLENDERNESS:
            solvers = [Refined(solvers[h], self._product(h), self.largest) for h in (0, 1)]
        return Apart(solvers, bool(multigrid), size)

    def alone(self, half: int) -> LinearSolver:
        """One of `apart`'s solvers, without the cost of the other's factors."""
        matrix = self._linked(half, self._assembled(half))
        solver: LinearSolver | None = None
        most = MOST_CYCLES_TO_FACTOR * (ON_CORNERS if half == CORNERS else 1.0)
        if self._spaces.mesh.dim() == 3 and (order := Ordering(matrix)).cycles > most:
            if half == CORNERS:
                solver = corner_multigrid(matrix, order)
            elif multigrid := self._multigrid([matrix, self._linked(1, self._assembled(1))]):
                solver = multigrid.apart()[half]
        solver = solver or self._direct(half, matrix)
        is_slender = self._spaces.slenderness > MOST_SLENDERNESS
        return Refined(solver, self._product(half), self.largest) if is_slender else solver

    @cached_property
    def joined(self) -> Joined:
        """With convection as a constraint, which gives the indefinite [[A, N], [Nᵀ, −K]]."""
        (first, second), (facets, corners) = self.stiffness(), self.unknowns
        coupling = facets.rows(corners.columns(self._spaces.films.coupling()))
        matrix = sparse.block_array([[first, coupling], [coupling.T, -second]], format="csr")
        multigrid = self._multigrid(self._with_films([first, second]))
        solver = multigrid.joined(matrix) if multigrid else PivotedFactors(matrix)
        return Joined(solver, bool(multigrid))

    def release(self) -> None:
        """Free the solvers' memory. They are set up again if they are needed."""
        for name in ("apart", "joined"):
            vars(self).pop(name, None)

    def _direct(self, half: int, matrix: sparse.csr_array) -> LinearSolver:
        is_even = not (self._links or self._spaces.films or np.ptp(self.weight))
        # A grid's right angles leave zeros, so its rows are short.
        may_be_grid = (
            is_even
            and len(self.weight) >= LEAST_GRID
            and matrix.nnz < (4, 5)[half] * matrix.shape[0]
        )
        grid = self._spaces.grid(half) if may_be_grid else None
        if grid is not None and (sines := Sines(matrix, grid)).fits:
            return sines
        factors = Cholesky(matrix, self._spaces.patterns.get(half))
        self._spaces.patterns[half] = factors.pattern
        return factors

    def stiffness(self) -> Pair:
        return together(*(partial(self._assembled, h) for h in (0, 1)), cells=len(self.weight))

    def _assembled(self, half: int) -> sparse.csr_array:
        return self.unknowns[half].stiffness(self.factors[1])

    def _with_films(self, pair: Pair) -> Pair:
        return [self._linked(half, matrix) for half, matrix in enumerate(pair)]

    def _linked(self, half: int, matrix: sparse.csr_array) -> sparse.csr_array:
        return matrix if (links := self._of_films(half)) is None else matrix + links

    def _of_films(self, half: int) -> sparse.csr_array | None:
        if self._links is None:
            films = self._spaces.films
            return self.unknowns[half].system(films.stiffness(half)) if films else None
        own, matrix = self._links
        if own != half:  # multigrid on the facets takes them to the corners
            lift = self._spaces.corners_of_facets()
            matrix = lift.T @ matrix @ lift
        return self.unknowns[half].system(sparse.csr_array(matrix))

    def _product(self, half: int) -> Callable[[Floats], Floats]:
        """With A or K, cell by cell."""
        unknowns, factor, of_films = self.unknowns[half], self.factors[1], self._of_films(half)

        def product(x: Floats) -> Floats:
            vector, load = np.zeros((2, unknowns.space.size))
            vector[: len(x)] = x
            unknowns.scatter(x, vector)
            unknowns.space.add_product(load, factor, vector)
            return unknowns.gather(load) + (0.0 if of_films is None else of_films @ x)

        return product

    def _multigrid(self, pair: Pair) -> Multigrid | None:
        spaces, (facets, corners) = self._spaces, self.unknowns
        if spaces.mesh.dim() == 2 or (order := Ordering(pair[0])).cycles <= MOST_CYCLES_TO_FACTOR:
            return None
        lift = facets.lift(corners, spaces.corners_of_facets())
        close = spaces.close_facets
        close = close[:, ((close < facets.free) & ~np.isin(close, facets.anchors)).all(axis=0)]
        return Multigrid(pair[0], pair[1], order, lift, close)


def solution(solver: LinearSolver, unknowns: Unknowns, load: Floats, tolerance: float) -> Floats:
    """The vector, zero where the potential is given, that has this load on its first entries."""
    vector = np.zeros(unknowns.space.size)
    vector[: len(load)] = load
    if (x := unknowns.gather(vector)).any():
        if isinstance(solver, Krylov):
            solver.solve_to(x, tolerance)
        else:
            # A load of mere rounding may have no clear solution, and needs none.
            with suppress(ConvergenceError):
                solver.solve_in_place(x, False)
    unknowns.scatter(x, vector)
    return vector
