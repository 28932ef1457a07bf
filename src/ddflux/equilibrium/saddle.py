"""The plain form of π_E: the saddle-point system in SuperLU, for any pair of elements.

With x = (q, u), it minimises ∫ |q − r|²/C + C |∇u − w|² subject to the constraints B x = b.
"""

from typing import Self

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu
from skfem import Basis, BilinearForm
from skfem.helpers import dot, grad

from ddflux.arrays import Floats
from ddflux.equilibrium.base import Equilibrium, Weight, cell_weights
from ddflux.equilibrium.conduction import Conduction, given_potential
from ddflux.equilibrium.constraints import balance
from ddflux.equilibrium.elements import DEFAULT_ELEMENT, element_name, element_pair, error_rule
from ddflux.equilibrium.fields import Fields, PointValues
from ddflux.equilibrium.modes import state_operator, variation


@BilinearForm
def flux_norm(q, p, cell):  # type: ignore[no-untyped-def]
    return dot(q, p) / cell.weight


@BilinearForm
def gradient_norm(u, v, cell):  # type: ignore[no-untyped-def]
    return cell.weight * dot(grad(u), grad(v))


class SaddleEquilibrium(Equilibrium):
    def __init__(
        self, problem: Conduction, element: str = DEFAULT_ELEMENT, weight: Weight = 1.0
    ) -> None:
        self.problem, self.element = problem, element_name(element)
        pair = element_pair(element, problem.mesh)
        self._flux = Basis(problem.mesh, pair.flux, intorder=pair.order)
        self._potential = self._flux.with_element(pair.potential)
        self.dim = problem.mesh.dim()
        self.volumes = self._flux.dx.sum(axis=1)
        self.weight = cell_weights(weight, self.cells)

        # These two pairs vary inside a cell in a way that the source alone decides.
        means_suffice = self.element in (DEFAULT_ELEMENT, "P0xP1")
        modes = 1 if means_suffice else self._flux.dx.shape[1]
        self.width = 2 * self.dim * modes
        self._to_state = state_operator(self._flux, self._potential, modes)
        pair_weights = np.repeat(np.c_[1 / self.weight, self.weight], self.dim, axis=1)
        state_weights = np.tile(self.volumes[:, None] * pair_weights, modes).ravel()
        self._to_load = (self._to_state.T * state_weights).tocsr()

        self._balance = balance(problem, self.element, self._flux, self._potential)
        self._factor()
        if means_suffice:
            flux = self._flux.interpolate(self._solve(self.zero())[: self._flux.N])
            self.floor = 0.5 * float(variation(flux, self._flux.dx) @ (1 / self.weight))

    def _factor(self) -> None:
        at_points = self.weight[:, None] * np.ones_like(self._flux.dx)
        norm = sparse.block_diag(
            [
                flux_norm.assemble(self._flux, weight=at_points),
                gradient_norm.assemble(self._potential, weight=at_points),
            ]
        )
        rows = self._balance.rows
        system = sparse.block_array([[norm, rows.T], [rows, None]], format="csr")
        potential = self._potential
        values, fixed = given_potential(
            self.problem, potential.doflocs, lambda facets: potential.get_dofs(facets).all()
        )
        unused = np.setdiff1d(np.arange(potential.N), potential.element_dofs)
        self._free = np.setdiff1d(np.arange(system.shape[0]), self._flux.N + np.r_[fixed, unused])
        self._given = np.r_[np.zeros(self._flux.N), values, np.zeros(rows.shape[0])]
        self._load = np.r_[np.zeros(norm.shape[0]), self._balance.load] - system @ self._given
        self._lu = splu(system[self._free][:, self._free].tocsc())

    def _solve(self, y: Floats, affine: bool = True) -> Floats:
        unknowns = self._to_state.shape[1]
        load = self._load * affine
        load[:unknowns] += self._to_load @ self._checked(y).ravel()
        x = self._given * affine
        x[self._free] = self._lu.solve(load[self._free])
        return x[:unknowns]

    def _state(self, x: Floats) -> Floats:
        return (self._to_state @ x).reshape(self.cells, self.width)

    def project(self, y: Floats) -> Floats:
        return self._state(self._solve(y))

    def project_change(self, change: Floats) -> Floats:
        return self._state(self._solve(change, affine=False))

    def with_weight(self, weight: Weight) -> Self:
        return type(self)(self.problem, self.element, weight)

    def fields(self, y: Floats) -> Fields:
        x = self._solve(y)
        z, d = self._state(x), self.dim
        q, u = np.split(x, [self._flux.N])
        return Fields(
            potential=u[self._potential.nodal_dofs[0]],
            gradient=z[:, d : 2 * d],
            flux=z[:, :d],
            inflow=self._balance.inflow(x),
            at_quadrature=lambda: self._at_quadrature(q, u),
        )

    def _at_quadrature(self, q: Floats, u: Floats) -> PointValues:
        mesh = self.problem.mesh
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
