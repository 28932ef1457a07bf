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
from ddflux.equilibrium.hybrid.systems import Systems
from ddflux.equilibrium.linear.pair import Apart, Joined
from ddflux.equilibrium.linear.selected_inverse import inverse_blocks
from ddflux.runtime.threads import in_parts

# Selected inversion costs a few factorisations. By dimension, it is used up to this many cells.
MOST_INVERTED_CELLS = {2: 200_000, 3: 10_000}
# Fields are projected again, at most so many times, until the flows balance to this share.
MOST_REFINEMENTS, BALANCED = 4, 1e-12
# The relative error that multigrid leaves, and that rounding leaves across a cell.
ITERATED, ROUNDING = 1e-8, 1e-15


class HybridEquilibrium(Equilibrium):
    """Convection is a constraint here, on each facet's mean. It joins the two systems."""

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
        other._apply(self.vectors)
        return other

    def with_loads(self, problem: Conduction) -> Self:
        other = copy.copy(self)
        other.loads = Loads(problem)
        other.loads.require_same_system(self.loads)
        other._apply(HybridLoads(self.spaces, other.loads))
        return other

    def with_films(self) -> Equilibrium:
        return FilmEquilibrium(self) if self.spaces.films else self

    def _factor(self, weight: Weight) -> None:
        self.weight = checked_weight(weight, self.cells)
        self.systems = Systems(self.spaces, self.weight)
        if not self.spaces.films:  # with films, the solver decides which form it needs
            _ = self.systems.apart

    def _apply(self, vectors: HybridLoads) -> None:
        self.vectors, systems = vectors, self.systems
        self.floor = 0.5 * float(vectors.variation @ (1 / systems.weight))
        self._offsets = [np.zeros(each.space.size) for each in systems.unknowns]
        self._offsets[0][: len(vectors.supply)] = vectors.supply
        self._given = systems.start(vectors.given, vectors.ambient)
        if self._given.any():
            space = systems.unknowns[1].space
            space.add_product(self._offsets[1], systems.factors[1], -self._given)
        self._apply_ambients()

    def _apply_ambients(self) -> None:
        films = self.spaces.films
        drop = films.drops(self.vectors.ambient[:, None], self._given).mean(axis=1)
        _add(self._offsets[0], films.to_inflow.T @ (-films.conductance * drop))

    @property
    def _solver(self) -> Apart | Joined:
        return self.systems.joined if self.spaces.films else self.systems.apart

    @property
    def precision(self) -> float:
        least = ITERATED if self._solver.iterates else super().precision
        return max(least, ROUNDING * self.spaces.slenderness)

    def _add_load(self, half: int, load: Floats, y: Floats) -> None:
        space, factor = self.systems.unknowns[half].space, self.systems.factors[half]
        space.add_load(load, factor, y, half * self.dim)

    def _solve(self, y: Floats, affine: bool, to_rounding: bool = False) -> tuple[Floats, ...]:
        """The state in equilibrium, the multiplier, and the potential less its given part."""
        y, unknowns, weight = self.norm.checked(y), self.systems.unknowns, self.systems.weight
        both = [np.empty(each.space.size) for each in unknowns]

        def load(half: int) -> Floats:
            both[half][:] = self._offsets[half] if affine else 0.0
            self._add_load(half, both[half], y)
            return unknowns[half].gather(both[half])

        for half, solution in enumerate(self._solver.solve(load, to_rounding)):
            unknowns[half].scatter(solution, both[half])
        z, cells = np.empty_like(y), len(weight)
        potential = both[1] + self._given if affine else both[1]
        first, second = (each.space for each in unknowns)
        ends = (both[0], first.dofs, first.gradients), (potential, second.dofs, second.gradients)
        arguments = z[:cells], y, weight, *ends, tuple(range(self.dim))
        in_parts(write_state, cells // 8, *arguments)  # a cell is little work here
        return z, *(v[: space.size] for v, space in zip(both, self.spaces.both, strict=True))

    def project(self, y: Floats) -> Floats:
        return self._solve(y, affine=True)[0]

    def project_change(self, change: Floats) -> Floats:
        return self._solve(change, affine=False)[0]

    def response(self) -> Floats:
        """With G the hats' gradients and A a stiffness matrix, both halves need C |T| Gᵀ A⁻¹ G."""
        d, systems = self.dim, self.systems
        has_islands = any(len(each.anchors) for each in systems.unknowns)
        if self.spaces.films or has_islands or self.cells > MOST_INVERTED_CELLS[d]:
            return super().response()
        flux, gradient = (
            (systems.factors[1][:, None, None] * space.gradients.transpose(0, 2, 1))
            @ inverse_blocks(matrix, space.dofs)
            @ space.gradients
            for matrix, space in zip(systems.stiffness(), self.spaces.both, strict=True)
        )
        zero = np.zeros_like(flux)
        return np.block([[flux, zero], [zero, np.eye(d) - gradient]])

    def fields(self, y: Floats) -> Fields:
        vectors, measure, source = self.vectors, self.loads.measure, self.loads.source
        for _ in range(1 + MOST_REFINEMENTS):
            y, _, values = self._solve(y, affine=True, to_rounding=True)
            through = vectors.through_facets(y)
            inflow = vectors.inflow(through)
            if abs(sum(inflow) + vectors.source) <= BALANCED * np.abs(through).sum():
                break
        dofs = self.spaces.vertex_dofs
        potential = values[dofs] + self._given[dofs] + vectors.level
        flux, gradient = halves(y[: len(source)])
        at_points = partial(lowest_order_values, measure, potential, gradient, flux, source)
        return Fields(potential, gradient, flux, inflow, at_points, vectors.across(through))


class FilmEquilibrium(HybridEquilibrium):
    """Convection is left to the data here, so the two systems stay positive definite and apart.

    After the cells' rows, a state has one for each film: q·n, and the ambient less the potential,
    each at the d points of a quadrature rule. The row's weight is the film's coefficient.
    """

    def __init__(self, body: HybridEquilibrium) -> None:
        vars(self).update(vars(body))  # shares its spaces and systems
        self._body, films = body, body.spaces.films
        self.volumes = np.r_[body.volumes, films.areas / body.dim]
        self.weight = np.r_[body.weight, films.coefficient]
        self._rows = slice(body.cells, None)
        self._apply(body.vectors)

    def with_weight(self, weight: Weight) -> Self:
        """The weight is that of the cells, since the films keep theirs."""
        return type(self)(self._body.with_weight(weight))

    def with_loads(self, problem: Conduction) -> Self:
        return type(self)(self._body.with_loads(problem))

    def with_films(self) -> Self:
        return self

    def _apply_ambients(self) -> None:
        self._drops = self.spaces.films.drops(self.vectors.ambient_at_points, self._given)
        _add(self._offsets[1], self._drop_load(self._drops))

    def _drop_load(self, drop: Floats) -> Floats:
        films = self.spaces.films
        return films.to_points.T @ (films.conductance[:, None] / self.dim * drop).ravel()

    @property
    def _solver(self) -> Apart:
        return self.systems.apart

    def _add_load(self, half: int, load: Floats, y: Floats) -> None:
        super()._add_load(half, load, y)
        films, (inflow, drop) = self.spaces.films, halves(y[self._rows])
        if half:
            _add(load, self._drop_load(-drop))
        else:
            _add(load, films.to_inflow.T @ (-films.areas * inflow.mean(axis=1)))

    def _solve(self, y: Floats, affine: bool, to_rounding: bool = False) -> tuple[Floats, ...]:
        z, multiplier, potential = super()._solve(y, affine, to_rounding)
        films, (inflow, drop) = self.spaces.films, halves(z[self._rows])
        given = halves(y[self._rows])[0].mean(axis=1)
        inflow[:] = (given + films.coefficient * (films.to_inflow @ multiplier))[:, None]
        drop[:] = affine * self._drops - (films.to_points @ potential).reshape(drop.shape)
        return z, multiplier, potential

    def fields(self, y: Floats) -> Fields:
        """π_E(y), with its flux drawn towards the inflow that its potential asks for.

        At the solution the first is too small and the second too large, both by about the error of
        P1 elements. The projection of their difference is in balance, and most of it cancels.
        """
        y, (inflow, drop) = y.copy(), halves(self.project(y)[self._rows])
        halves(y[self._rows])[0][:] += self.weight[self._rows, None] * drop - inflow
        return super().fields(y)


def _add(vector: Floats, to_values: Floats) -> None:
    vector[: len(to_values)] += to_values
