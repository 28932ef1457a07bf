"""The plain form of π_E: the saddle-point system in SuperLU, for any pair of elements.

With x = (q, u), it minimises ∫ |q − r|²/C + C |∇u − w|² subject to the constraints B x = b.
"""

import copy
from dataclasses import replace
from functools import partial
from typing import Self

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu
from skfem import Basis, BilinearForm
from skfem.helpers import dot, grad

from ddflux.core import Floats, InputError, Weight, checked_weight, halves
from ddflux.equilibrium.base import Equilibrium
from ddflux.equilibrium.boundaries import given_potential
from ddflux.equilibrium.conduction import Conduction, Loads
from ddflux.equilibrium.elements import DEFAULT_ELEMENT, element_name, element_pair, error_rule
from ddflux.equilibrium.fields import Fields, PointValues
from ddflux.equilibrium.saddle.constraints import balance
from ddflux.equilibrium.saddle.modes import state_operator, variation

flux_norm = BilinearForm(lambda q, p, at: dot(q, p) / at.weight)
gradient_norm = BilinearForm(lambda u, v, at: at.weight * dot(grad(u), grad(v)))


class SaddleEquilibrium(Equilibrium):
    def __init__(
        self, problem: Conduction, element: str = DEFAULT_ELEMENT, weight: Weight = 1.0
    ) -> None:
        self.element, mesh = element_name(element), problem.mesh
        pair = element_pair(element, mesh)
        has_contact = any(each.opposite is not None for each in problem.boundaries)
        if has_contact or not problem.measure.is_plain:
            what = "a contact" if has_contact else "an axisymmetric geometry"
            raise InputError(
                f"The plain projection, here with {self.element}, cannot take {what}. "
                f"Use the fast one: the element {DEFAULT_ELEMENT}, without plain=True."
            )
        # Elements with two unknowns on an edge need each triangle's corners in rising order.
        if pair.flux.facet_dofs > 1 and not mesh.sort_t:
            mesh = replace(mesh, sort_t=True)
        self._flux = Basis(mesh, pair.flux, intorder=pair.order)
        self._potential = self._flux.with_element(pair.potential)
        self.dim, self.volumes = mesh.dim(), self._flux.dx.sum(axis=1)

        # These two pairs vary inside a cell in a way that the source alone decides.
        self._means_suffice = self.element in (DEFAULT_ELEMENT, "P0xP1")
        modes = 1 if self._means_suffice else self._flux.dx.shape[1]
        self.width = 2 * self.dim * modes
        self._to_state = state_operator(self._flux, self._potential, modes)
        self._assemble(problem)
        self._factor(weight)
        self._apply()

    def with_weight(self, weight: Weight) -> Self:
        other = copy.copy(self)
        other._factor(weight)
        other._apply()
        return other

    def with_loads(self, problem: Conduction) -> Self:
        Loads(problem).require_same_system(self.loads)
        other = copy.copy(self)
        other._assemble(problem)
        rows, before = other._balance.rows, self._balance.rows
        if rows.shape != before.shape or (rows != before).nnz:  # as when facets change boundaries
            other._factor(self.weight)
        other._apply()
        return other

    def _assemble(self, problem: Conduction) -> None:
        self.loads, basis = Loads(problem), self._potential
        self._balance = balance(problem, self.element, self._flux, basis)
        essential = (each for each in problem.boundaries if each.is_essential)
        dofs = {b: np.unique(basis.get_dofs(b.facets).all()) for b in essential}
        parts = ((own, b.terms(basis.doflocs[:, own]).potential) for b, own in dofs.items())
        values, self._fixed = given_potential(parts, basis.N)
        self._given = np.r_[np.zeros(self._flux.N), values, np.zeros(len(self._balance.load))]

    def _factor(self, weight: Weight) -> None:
        self.weight = checked_weight(weight, self.cells)
        self._to_load = (self._to_state.T * self.norm.state_scale.ravel() ** 2).tocsr()
        at_points = self.weight[:, None] * np.ones_like(self._flux.dx)
        of_flux = flux_norm.assemble(self._flux, weight=at_points)
        of_gradient = gradient_norm.assemble(self._potential, weight=at_points)
        norm = sparse.block_diag([of_flux, of_gradient])
        rows, potential = self._balance.rows, self._potential
        self._system = sparse.block_array([[norm, rows.T], [rows, None]], format="csr")
        unused = np.setdiff1d(np.arange(potential.N), potential.element_dofs)
        known = self._flux.N + np.r_[self._fixed, unused]
        self._free = np.setdiff1d(np.arange(len(self._given)), known)
        self._lu = splu(self._system[self._free][:, self._free].tocsc())

    def _apply(self) -> None:
        load = np.r_[np.zeros(self._to_state.shape[1]), self._balance.load]
        self._load = load - self._system @ self._given
        if self._means_suffice:
            flux = self._flux.interpolate(self._solve(self.zero())[: self._flux.N])
            self.floor = 0.5 * float(variation(flux, self._flux.dx) @ (1 / self.weight))

    def _solve(self, y: Floats, affine: bool = True) -> Floats:
        unknowns = self._to_state.shape[1]
        load = self._load * affine
        load[:unknowns] += self._to_load @ self.norm.checked(y).ravel()
        x = self._given * affine
        x[self._free] = self._lu.solve(load[self._free])
        return x[:unknowns]

    def _state(self, x: Floats) -> Floats:
        return (self._to_state @ x).reshape(self.cells, self.width)

    def project(self, y: Floats) -> Floats:
        return self._state(self._solve(y))

    def project_change(self, change: Floats) -> Floats:
        return self._state(self._solve(change, affine=False))

    def fields(self, y: Floats) -> Fields:
        x = self._solve(y)
        flux, gradient = halves(self.norm.means(self._state(x)))
        q, u = np.split(x, [self._flux.N])
        potential, values = u[self._potential.nodal_dofs[0]], partial(self._at_quadrature, q, u)
        return Fields(potential, gradient, flux, self._balance.inflow(x), values)

    def _at_quadrature(self, q: Floats, u: Floats) -> PointValues:
        mesh = self._flux.mesh
        basis = Basis(mesh, self._flux.elem, quadrature=error_rule(self.element, mesh))
        flux = basis.interpolate(q)
        potential = basis.with_element(self._potential.elem).interpolate(u)
        return PointValues(
            x=np.asarray(basis.global_coordinates()),
            dx=basis.dx,
            potential=np.asarray(potential),
            gradient=potential.grad,
            flux=np.asarray(flux),
            divergence=flux.div,
        )
