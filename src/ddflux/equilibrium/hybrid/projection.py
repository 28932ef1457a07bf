"""The fast form of π_E for RT0 × P1: two positive definite systems, factored once.

On a cell, q = q̄ − (f/d)(x − x_T), so only the mean q̄ is unknown. It is admissible if
(q̄, ∇φ) = (f, φ) + (q·n, φ)_boundary for each Crouzeix–Raviart function φ that vanishes where u is
given. The closest such mean to r is r + C∇λ, with λ in that same space. This holds in any
dimension, with or without holes. The potential solves (C∇u, ∇v) = (Cw, ∇v).
"""

import copy
from functools import partial
from typing import Self

import numpy as np

from ddflux.core import Floats, Weight, checked_weight, halves
from ddflux.equilibrium.base import Equilibrium
from ddflux.equilibrium.conduction import Conduction, Loads
from ddflux.equilibrium.elements import DEFAULT_ELEMENT, element_pair
from ddflux.equilibrium.fields import Fields, lowest_order_values
from ddflux.equilibrium.hybrid.gradients import write_state
from ddflux.equilibrium.hybrid.loads import HybridLoads
from ddflux.equilibrium.hybrid.spaces import HybridSpaces
from ddflux.equilibrium.linear.pair import JointFactors, PairSolver, SeparateFactors, SystemPair
from ddflux.equilibrium.linear.selected_inverse import inverse_blocks
from ddflux.runtime.threads import in_parts, together

# Beyond this, factoring takes longer than multigrid does for the steps of a usual solve.
MOST_FACTORED_TETRAHEDRA = 40_000
# Selected inversion costs a few factorisations. By dimension, it is used up to this many cells.
MOST_INVERTED_CELLS = {2: 200_000, 3: 10_000}


class HybridEquilibrium(Equilibrium):
    def __init__(self, problem: Conduction, weight: Weight = 1.0) -> None:
        element_pair(DEFAULT_ELEMENT, problem.mesh)
        self.loads = Loads(problem)
        self.spaces = HybridSpaces(self.loads)
        self.dim, self.volumes = problem.mesh.dim(), problem.measure.volumes
        self.width = 2 * self.dim
        self._factor(weight)
        self._apply(HybridLoads(self.spaces, self.loads))

    def with_weight(self, weight: Weight) -> Self:
        other = copy.copy(self)
        other._factor(weight)
        other._apply(self._vectors)
        return other

    def with_loads(self, problem: Conduction) -> Self:
        other = copy.copy(self)
        other.loads = Loads(problem)
        other.loads.require_same_system(self.loads)
        other._apply(HybridLoads(self.spaces, other.loads))
        return other

    def _apply(self, vectors: HybridLoads) -> None:
        self._vectors = vectors
        self.floor = 0.5 * float(vectors.variation @ (1 / self.weight))
        self._offsets = (
            vectors.supply - self.spaces.exchange @ vectors.given,
            -(self._fixed_columns @ vectors.given[self.spaces.free[1] :]),
        )

    def _factor(self, weight: Weight) -> None:
        spaces = self.spaces
        self.weight = checked_weight(weight, self.cells)
        # What multiplies r and w in the two loads.
        self._factors = -self.volumes, self.volumes * self.weight
        facets, corners = spaces.free
        jobs = (partial(space.stiffness, self._factors[1]) for space in spaces.both)
        full = together(*jobs, cells=self.cells)
        self._fixed_columns = full[1][:, corners:]
        blocks = full[0][:facets, :facets], full[1][:corners, :corners]
        pair = SystemPair(*blocks, spaces.exchange[:facets, :corners])
        del full
        self.systems = self._solver_for(pair)

    def _solver_for(self, pair: SystemPair) -> PairSolver:
        if self.dim == 3 and self.cells > MOST_FACTORED_TETRAHEDRA:
            from ddflux.equilibrium.linear.multigrid import Multigrid  # pyamg is slow to import

            return Multigrid(pair, self.spaces.corners_of_facets())
        return JointFactors(pair) if pair.coupling.nnz else SeparateFactors(pair)

    def _solve(self, y: Floats, affine: bool, to_rounding: bool = False) -> tuple[Floats, Floats]:
        """The state in equilibrium, and the potential's coefficients."""
        y, spaces = self.norm.checked(y), self.spaces
        multiplier, potential = both = [np.empty(space.size) for space in spaces.both]

        def load(half: int) -> Floats:
            x, free = both[half], spaces.free[half]
            x[:] = self._offsets[half] if affine else 0.0
            spaces.both[half].add_load(x, self._factors[half], y, half * self.dim)
            x[free:] = self._vectors.given[free:] if half and affine else 0.0
            return x[:free]

        self.systems.solve(load, to_rounding)
        z = np.empty_like(y)
        ends = (multiplier, spaces.both[0].dofs), (potential, spaces.both[1].dofs)
        arguments = z, y, self.weight, spaces.gradients, *ends, tuple(range(self.dim))
        in_parts(write_state, self.cells // 8, *arguments)  # a cell is little work here
        return z, potential

    def project(self, y: Floats) -> Floats:
        return self._solve(y, affine=True)[0]

    def project_change(self, change: Floats) -> Floats:
        return self._solve(change, affine=False)[0]

    def response(self) -> Floats:
        """With G the hats' gradients and A a stiffness matrix, both halves need C |T| Gᵀ A⁻¹ G."""
        d, spaces, factor = self.dim, self.spaces, self._factors[1]
        if spaces.exchange.nnz or self.cells > MOST_INVERTED_CELLS[d]:
            return super().response()
        flux, gradient = (
            (factor[:, None, None] * spaces.gradients.transpose(0, 2, 1))
            @ inverse_blocks(space.stiffness(factor)[:free, :free], space.dofs)
            @ spaces.gradients
            for space, free in zip(spaces.both, spaces.free, strict=True)
        )
        zero = np.zeros_like(flux)
        return np.block([[flux, zero], [zero, np.eye(d) - gradient]])

    def fields(self, y: Floats) -> Fields:
        z, coefficients = self._solve(y, affine=True, to_rounding=True)
        potential = coefficients[self.spaces.vertex_dofs] + self._vectors.level
        (flux, gradient), measure, source = halves(z), self.loads.measure, self.loads.source
        values = partial(lowest_order_values, measure, potential, gradient, flux, source)
        return Fields(potential, gradient, flux, self._vectors.inflow(z), values)
