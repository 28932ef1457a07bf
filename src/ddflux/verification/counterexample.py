"""The paper's one-dimensional example of why the flux must be H(div)-conforming.

On (0, 2π) the true equilibrium fluxes are Φ′ + constant, where −Φ″ = f. Both discrete balances
are posed on 2k equal cells:

- non-conforming: q is constant on each half cell, and (q, v′) = (f, v) for all v in P1. The paper's
  q_k = Φ_k′ + Ψ_k′ is such a flux: Φ_k is the P1 solution, and Ψ_k has a tooth on each cell, which
  no v can see. The teeth are as high as a half cell is wide, over √(2π), so that ‖Ψ_k′‖ = 1.
- conforming: q is continuous and linear on each cell, which is RT0 here, and −(q′, v) = (f, v) for
  all v in P0. The flux measured is the closest such one to q_k.

The paper leaves f open. Here f = (π − x)/20, which P0 holds on no mesh. It is orthogonal to
every Ψ_k, so the non-conforming distance is √(1 + ‖Φ′ − Φ_k′‖²), and never below 1.
"""

import numpy as np
from skfem import Basis, BilinearForm, LinearForm, MeshLine, bmat, condense, solve
from skfem.element import ElementLineP0, ElementLineP1
from skfem.models.poisson import laplace, mass

from ddflux.core import ConvergenceError, Floats, InputError, require_count
from ddflux.equilibrium.saddle.constraints import weighted

SPACES = ("conforming", "nonconforming")
LENGTH = 2 * np.pi
MOST_K = 2**14  # beyond it, rounding shows in the conforming distance

_weighted_slope = LinearForm(lambda v, at: at.density * v.grad[0])
_negative_divergence = BilinearForm(lambda q, v, _: -q.grad[0] * v)


def flux_distance(space: str, k: int) -> float:
    """The L² distance of the discrete flux on 2k cells to the true equilibrium set."""
    if space not in SPACES:
        raise InputError(f"space is {space!r}, but must be {' or '.join(SPACES)}.")
    require_count("k", k, 1, MOST_K)
    # A Gauss rule on each half of a cell, as the flux jumps in the middle. It is exact here.
    points, weights = np.polynomial.legendre.leggauss(3)
    rule = np.r_[points + 1, points + 3][None] / 4, np.tile(weights, 2) / 4
    basis = Basis(MeshLine(np.linspace(0, LENGTH, 2 * k + 1)), ElementLineP1(), quadrature=rule)
    x = np.asarray(basis.global_coordinates())[0]
    source, true_flux = (np.pi - x) / 20, (np.pi - x) ** 2 / 40

    flux = _nonconforming_flux(basis, source)
    if space == "conforming":
        flux = _closest_conforming_flux(basis, source, flux)
    offset = flux - true_flux
    offset -= (offset * basis.dx).sum() / LENGTH  # the best constant
    return float(np.sqrt((offset**2 * basis.dx).sum()))


def _nonconforming_flux(basis: Basis, source: Floats) -> Floats:
    """q_k at the quadrature points."""
    load, ends = weighted.assemble(basis, density=source), basis.get_dofs().all()
    potential = solve(*condense(laplace.assemble(basis), load, D=ends))
    teeth = np.where(basis.X[0] < 0.5, 1, -1) / np.sqrt(LENGTH)
    flux = basis.interpolate(potential).grad[0] + teeth
    _require_balance(np.delete(_weighted_slope.assemble(basis, density=flux) - load, ends))
    return flux


def _closest_conforming_flux(basis: Basis, source: Floats, target: Floats) -> Floats:
    tests = basis.with_element(ElementLineP0())
    rows = _negative_divergence.assemble(basis, tests)
    load = weighted.assemble(tests, density=source)
    system = bmat([[mass.assemble(basis), rows.T], [rows, None]], "csr")
    flux = solve(system, np.r_[weighted.assemble(basis, density=target), load])[: basis.N]
    _require_balance(rows @ flux - load)
    return np.asarray(basis.interpolate(flux))


def _require_balance(residual: Floats) -> None:
    if not np.abs(residual).max() <= 1e-10:
        raise ConvergenceError("The flux is not in the discrete equilibrium set. Use a smaller k.")
