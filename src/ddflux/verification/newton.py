"""Classical P1 finite elements with a known law: the reference that data has to match."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.sparse import csr_array
from skfem import Basis, BilinearForm, LinearForm, Mesh
from skfem.helpers import dot, grad, mul
from skfem.models import laplace, mass

from ddflux.core import ConvergenceError, Floats, Ints
from ddflux.core.quantities import evaluate
from ddflux.equilibrium.elements import DEFAULT_ELEMENT, centroid_rule, element_pair
from ddflux.equilibrium.fields import Fields, lowest_order_values
from ddflux.equilibrium.linear.superlu import symmetric_lu
from ddflux.laws.base import Law
from ddflux.mesh.measure import Measure

TOLERANCE = 1e-10
MAX_STEPS = 50
SMALLEST_DAMPING = 2.0**-20

internal_flow = LinearForm(lambda v, at: dot(at.flux, grad(v)))
linearised_flow = BilinearForm(lambda u, v, at: dot(mul(at.tangent, grad(u)), grad(v)))


@dataclass(frozen=True, eq=False)
class NewtonResult:
    fields: Fields
    iterations: int


def solve_newton(
    mesh: Mesh,
    law: Law,
    source: Callable[[Floats], Floats],
    potential: Callable[[Floats], Floats] | None = None,
) -> NewtonResult:
    """Solve −div κ(∇u) = f by Newton's method with damping, for `fields` and `iterations`.

    Without a `potential` for the boundary, u is 0 there and, as in the paper, the load is the mass
    matrix times the nodal values of f. With one, f is integrated inside the cells, so that it may
    be singular on the boundary.
    """
    element = element_pair(DEFAULT_ELEMENT, mesh).potential
    basis = Basis(mesh, element, quadrature=centroid_rule(mesh.refdom))
    finer, held = Basis(mesh, element, intorder=2), mesh.boundary_nodes()
    free, u = np.setdiff1d(mesh.t, held), basis.zeros()
    if potential is None:
        load = mass.assemble(finer) @ evaluate(source, mesh.p, "source")
    else:
        load = LinearForm(lambda v, at: evaluate(source, np.array(at.x), "source") * v).assemble(
            finer
        )
        u[held] = evaluate(potential, mesh.p[:, held], "boundary value")
        # A jump at the boundary would start the law far outside its range.
        stiffness = laplace.assemble(basis)[free]
        u[free] = -symmetric_lu(stiffness[:, free]).solve(stiffness @ u) if len(free) else 0.0

    def gradient(u: Floats) -> Floats:
        return basis.interpolate(u).grad[:, :, 0].T

    def flows(u: Floats) -> Floats:
        return internal_flow.assemble(basis, flux=law.flux(gradient(u)).T[:, :, None])

    def residual(u: Floats) -> Floats:
        return (load - flows(u))[free]

    def slopes(u: Floats) -> csr_array:
        tangent = np.moveaxis(law.tangent(gradient(u)), 0, -1)[..., None]
        return linearised_flow.assemble(basis, tangent=tangent)

    first = flows(u)
    size = max(np.linalg.norm((load - first)[free]), np.linalg.norm(first[held]))
    u, steps = damped_newton(residual, slopes, u, free, TOLERANCE * float(size))
    arrays = u, gradient(u), law.flux(gradient(u))
    values = partial(lowest_order_values, Measure(mesh), *arrays, None)
    return NewtonResult(Fields(*arrays, (-float(load.sum()),), values), steps)


def damped_newton(
    residual: Callable[[Floats], Floats],
    slopes: Callable[[Floats], csr_array],
    u: Floats,
    free: Ints,
    goal: float,
) -> tuple[Floats, int]:
    """The u whose residual at the `free` nodes has fallen to `goal`, and the number of steps."""
    defect = residual(u)
    for step in range(MAX_STEPS):
        if np.linalg.norm(defect) <= goal:
            return u, step
        change = np.zeros_like(u)
        change[free] = symmetric_lu(slopes(u)[free][:, free], pivoting=0.1).solve(defect)
        damping, size = 1.0, np.linalg.norm(defect)
        while not np.linalg.norm(defect := residual(u + damping * change)) < size:
            damping /= 2
            if damping < SMALLEST_DAMPING:
                raise ConvergenceError("Newton's method stalled. Check that the law is monotone.")
        u = u + damping * change
    raise ConvergenceError(
        f"Newton's method needs over {MAX_STEPS} steps. Check the law's tangent."
    )
