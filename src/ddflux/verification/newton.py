"""Classical P1 finite elements with a known law: the reference that data has to match."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from skfem import Basis, BilinearForm, LinearForm, Mesh
from skfem.helpers import dot, grad, mul
from skfem.models import mass

from ddflux.core.arrays import Floats
from ddflux.core.errors import ConvergenceError
from ddflux.equilibrium.elements import DEFAULT_ELEMENT, centroid_rule, element_pair, error_rule
from ddflux.equilibrium.fields import Fields, PointValues
from ddflux.equilibrium.linear.cholesky import symmetric_lu
from ddflux.laws.base import Law

TOLERANCE = 1e-10
MAX_STEPS = 50
SMALLEST_DAMPING = 2.0**-20

internal_flow = LinearForm(lambda v, at: dot(at.flux, grad(v)))
linearised_flow = BilinearForm(lambda u, v, at: dot(mul(at.tangent, grad(u)), grad(v)))


@dataclass(frozen=True, eq=False)
class NewtonResult:
    fields: Fields
    iterations: int


def solve_newton(mesh: Mesh, law: Law, source: Callable[[Floats], Floats]) -> NewtonResult:
    """Solve −div κ(∇u) = f with u = 0 on the boundary, by Newton's method with damping.

    As in the paper, the load is the mass matrix times the nodal values of f.
    """
    element = element_pair(DEFAULT_ELEMENT, mesh).potential
    basis = Basis(mesh, element, quadrature=centroid_rule(mesh.refdom))
    load = mass.assemble(Basis(mesh, element, intorder=2)) @ source(mesh.p)
    free = np.setdiff1d(mesh.t, mesh.boundary_nodes())

    def gradient(u: Floats) -> Floats:
        return basis.interpolate(u).grad[:, :, 0].T

    def residual(u: Floats) -> Floats:
        flux = law.flux(gradient(u)).T[:, :, None]
        return (load - internal_flow.assemble(basis, flux=flux))[free]

    u = basis.zeros()
    defect = residual(u)
    goal = TOLERANCE * np.linalg.norm(defect)
    for step in range(MAX_STEPS):
        if np.linalg.norm(defect) <= goal:
            return NewtonResult(_fields(basis, law, u, gradient(u), -float(load.sum())), step)
        tangent = np.moveaxis(law.tangent(gradient(u)), 0, -1)[..., None]
        matrix = linearised_flow.assemble(basis, tangent=tangent)[free][:, free]
        change = basis.zeros()
        change[free] = symmetric_lu(matrix, pivoting=0.1).solve(defect)
        damping, size = 1.0, np.linalg.norm(defect)
        while not np.linalg.norm(defect := residual(u + damping * change)) < size:
            damping /= 2
            if damping < SMALLEST_DAMPING:
                raise ConvergenceError("Newton's method stalled. Check that the law is monotone.")
        u += damping * change
    raise ConvergenceError(
        f"Newton's method needs over {MAX_STEPS} steps. Check the law's tangent."
    )


def _fields(basis: Basis, law: Law, u: Floats, gradient: Floats, inflow: float) -> Fields:
    flux = law.flux(gradient)

    def at_quadrature() -> PointValues:
        fine = Basis(basis.mesh, basis.elem, quadrature=error_rule(DEFAULT_ELEMENT, basis.mesh))
        x, potential = np.asarray(fine.global_coordinates()), fine.interpolate(u)
        constant = np.broadcast_to(flux.T[:, :, None], x.shape)
        return PointValues(x, fine.dx, np.asarray(potential), potential.grad, constant, None)

    return Fields(u, gradient, flux, (inflow,), at_quadrature)
