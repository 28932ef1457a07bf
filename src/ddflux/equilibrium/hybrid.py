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

from ddflux.arrays import Floats, Ints
from ddflux.equilibrium.base import Equilibrium, Weight, cell_weights
from ddflux.equilibrium.conduction import Conduction
from ddflux.equilibrium.elements import DEFAULT_ELEMENT, element_pair, error_rule
from ddflux.equilibrium.fields import Fields, PointValues
from ddflux.equilibrium.gradients import write_state
from ddflux.equilibrium.hybrid_spaces import HybridSpaces
from ddflux.equilibrium.response import hybrid_response
from ddflux.linear.pair import JointFactors, Pair, PairSolver, SeparateFactors
from ddflux.runtime.threads import in_parts, together

# Beyond this, factoring takes longer than multigrid does for the steps of a usual solve.
MOST_FACTORED_TETRAHEDRA = 40_000


class HybridEquilibrium(Equilibrium):
    def __init__(self, problem: Conduction, weight: Weight = 1.0) -> None:
        element_pair(DEFAULT_ELEMENT, problem.mesh)
        self.problem = problem
        self.spaces = HybridSpaces(problem)
        self.dim = problem.mesh.dim()
        self.width = 2 * self.dim
        self.volumes = self.spaces.cells.volumes
        self._factor(weight)

    def with_weight(self, weight: Weight) -> Self:
        other = copy.copy(self)
        other._factor(weight)
        return other

    def _factor(self, weight: Weight) -> None:
        spaces = self.spaces
        self.weight = cell_weights(weight, self.cells)
        self.floor = 0.5 * float(spaces.variation @ (1 / self.weight))
        # What multiplies r and w in the two loads.
        self._factors = -self.volumes, self.volumes * self.weight
        facets, corners = spaces.free
        jobs = (partial(space.stiffness, self._factors[1]) for space in spaces.both)
        full = together(*jobs, cells=self.cells)
        self._loads = (
            spaces.supply - spaces.exchange @ spaces.given,
            -(full[1] @ spaces.given),
        )
        pair = Pair(
            full[0][:facets, :facets],
            full[1][:corners, :corners],
            spaces.exchange[:facets, :corners],
        )
        del full
        self.systems = self._solver_for(pair)

    def _solver_for(self, pair: Pair) -> PairSolver:
        if self.dim == 3 and self.cells > MOST_FACTORED_TETRAHEDRA:
            from ddflux.linear.multigrid import Multigrid  # pyamg is slow to import

            return Multigrid(pair, self.spaces.corners_of_facets())
        return JointFactors(pair) if pair.coupling.nnz else SeparateFactors(pair)

    def _solve(self, y: Floats, affine: bool, to_rounding: bool = False) -> tuple[Floats, Floats]:
        """The state in equilibrium, and the potential's coefficients."""
        y, spaces = self._checked(y), self.spaces
        multiplier, potential = both = [np.empty(space.size) for space in spaces.both]

        def load(half: int) -> Floats:
            x, free = both[half], spaces.free[half]
            x[:] = self._loads[half] if affine else 0.0
            spaces.both[half].add_load(x, self._factors[half], y, half * self.dim)
            x[free:] = spaces.given[free:] if half and affine else 0.0
            return x[:free]

        self.systems.solve(load, to_rounding)
        z = np.empty_like(y)
        in_parts(
            write_state,
            self.cells // 8,  # a cell is little work here
            z,
            y,
            self.weight,
            spaces.cells.hat_gradients,
            (multiplier, spaces.both[0].dofs),
            (potential, spaces.both[1].dofs),
            spaces.cells.axes,
        )
        return z, potential

    def project(self, y: Floats) -> Floats:
        return self._solve(y, affine=True)[0]

    def project_change(self, change: Floats) -> Floats:
        return self._solve(change, affine=False)[0]

    def response(self) -> Floats:
        return hybrid_response(self, self.spaces)

    def fields(self, y: Floats) -> Fields:
        z, coefficients = self._solve(y, affine=True, to_rounding=True)
        potential = coefficients[self.spaces.vertex_dofs] + self.spaces.level
        flux, gradient = np.hsplit(z, 2)
        at_quadrature = partial(_at_quadrature, self.spaces, potential, gradient, flux)
        return Fields(potential, gradient, flux, self.spaces.inflow(z), at_quadrature)


def _at_quadrature(
    spaces: HybridSpaces, potential: Floats, gradient: Floats, flux: Floats
) -> PointValues:
    mesh, source = spaces.problem.mesh, spaces.source[:, None]
    points, weights = error_rule(DEFAULT_ELEMENT, mesh)
    hats = np.vstack([1 - points.sum(axis=0), points])
    vertices: Ints = mesh.t.T
    corners = mesh.p[:, vertices]
    x = corners @ hats
    offset = x - corners.mean(axis=2, keepdims=True)
    return PointValues(
        x=x,
        dx=np.outer(spaces.cells.volumes, weights / weights.sum()),
        potential=potential[vertices] @ hats,
        gradient=np.broadcast_to(gradient.T[:, :, None], x.shape),
        flux=flux.T[:, :, None] - source / mesh.dim() * offset,
        divergence=np.broadcast_to(-source, x.shape[1:]),
    )
