"""The balance law and the conditions on q·n, as linear constraints on x = (q, u)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from skfem import Basis, BilinearForm, FacetBasis, LinearForm
from skfem.helpers import dot, grad

from ddflux.core import Floats, InputError
from ddflux.equilibrium.boundaries import Boundary, Inflow
from ddflux.equilibrium.conduction import Conduction, facets_of
from ddflux.equilibrium.elements import ACCURATE_ORDER, DEFAULT_ELEMENT, centroid_rule, element_pair
from ddflux.mesh.topology import is_inner

weighted = LinearForm(lambda v, at: at.density * v)
weighted_normal = LinearForm(lambda p, at: at.density * dot(p, at.n))
negative_divergence = BilinearForm(lambda q, v, _: -q.div * v)
weak_negative_divergence = BilinearForm(lambda q, v, _: dot(q, grad(v)))
normal_flux = BilinearForm(lambda q, p, at: dot(q, at.n) * dot(p, at.n))
convection = BilinearForm(lambda u, v, at: at.coefficient * u * v)
normal_convection = BilinearForm(lambda u, p, at: at.coefficient * u * dot(p, at.n))


@dataclass(frozen=True, eq=False)
class Balance:
    """The constraints `rows` x = `load`, and each boundary's total inflow as a function of x."""

    rows: sparse.csr_array
    load: Floats
    inflow_rows: Floats
    inflow_offsets: Floats

    def inflow(self, x: Floats) -> tuple[float, ...]:
        return tuple((self.inflow_rows @ x + self.inflow_offsets).tolist())


def balance(problem: Conduction, element: str, flux: Basis, potential: Basis) -> Balance:
    mesh, named = flux.mesh, facets_of(problem.boundaries)
    if is_inner(mesh, named).any():
        raise InputError("A condition inside the body needs the fast form of RT0xP1. Use that.")
    divergence = element_pair(element, mesh).divergence
    if divergence is None:
        return _nonconforming(problem, flux, potential)

    tests = flux.with_element(divergence)
    rows = [[negative_divergence.assemble(flux, tests), sparse.csr_array((tests.N, potential.N))]]
    loads = [_source_load(problem, Basis(mesh, divergence, **_rule(element, mesh.refdom)))]
    totals = []
    rest = np.setdiff1d(mesh.boundary_facets(), named)
    for boundary in (*problem.boundaries, Inflow(rest, 0.0)):
        totals.append(np.zeros(flux.N + potential.N))
        if not len(boundary.facets):
            continue
        trace = FacetBasis(mesh, flux.elem, facets=boundary.facets, **_rule(element, mesh.brefdom))
        totals[-1][: flux.N] = weighted_normal.assemble(trace, density=1.0)
        if not boundary.is_essential:
            supply, coefficient = _supply_and_coefficient(boundary, trace)
            dofs = flux.get_dofs(boundary.facets).all()
            of_potential = trace.with_element(potential.elem)
            exchange = normal_convection.assemble(of_potential, trace, coefficient=coefficient)
            rows.append([normal_flux.assemble(trace)[dofs], exchange[dofs]])
            loads.append(weighted_normal.assemble(trace, density=supply)[dofs])
    matrix = sparse.block_array(rows, format="csr")
    return Balance(matrix, np.concatenate(loads), np.array(totals[:-1]), np.zeros(len(totals) - 1))


def _nonconforming(problem: Conduction, flux: Basis, potential: Basis) -> Balance:
    """(q, ∇v) = (f, v) + (q·n, v) on the boundary, for each v that vanishes where u is given."""
    mesh, count = flux.mesh, len(problem.boundaries)
    load = _source_load(problem, Basis(mesh, potential.elem, intorder=ACCURATE_ORDER))
    exchange = sparse.csr_array((potential.N, potential.N))
    totals, offsets = np.zeros((count, flux.N + potential.N)), np.zeros(count)
    holds = np.zeros((count, potential.N))
    for i, boundary in enumerate(problem.boundaries):
        if boundary.is_essential:
            holds[i, potential.get_dofs(boundary.facets).all()] = 1.0
        elif len(boundary.facets):
            trace = FacetBasis(mesh, potential.elem, facets=boundary.facets, intorder=4)
            supply, coefficient = _supply_and_coefficient(boundary, trace)
            supplied = weighted.assemble(trace, density=supply)
            load += supplied
            exchange += convection.assemble(trace, coefficient=coefficient)
            totals[i, flux.N :] = -weighted.assemble(trace, density=coefficient)
            offsets[i] = supplied.sum()
    outflow = weak_negative_divergence.assemble(flux, potential)
    rows = sparse.hstack([outflow, exchange], format="csr")
    # Where u is given, the inflow is what the left-out equations fail by.
    shares = holds / np.maximum(holds.sum(axis=0), 1)
    free = np.intersect1d(np.flatnonzero(~holds.any(axis=0)), potential.element_dofs)
    return Balance(rows[free], load[free], totals + shares @ rows, offsets - shares @ load)


def _supply_and_coefficient(boundary: Boundary, trace: FacetBasis) -> tuple[Floats, Floats]:
    """s and α, where q·n = s − α u."""
    inflow, coefficient, ambient = boundary.terms(np.asarray(trace.global_coordinates()))
    return inflow + coefficient * ambient, coefficient


def _source_load(problem: Conduction, tests: Basis) -> Floats:
    source = problem.source_at(np.asarray(tests.global_coordinates()))
    return weighted.assemble(tests, density=source)


def _rule(element: str, cell: type) -> dict[str, Any]:
    # The paper's digits need the source at the centroid.
    if element == DEFAULT_ELEMENT:
        return {"quadrature": centroid_rule(cell)}
    return {"intorder": ACCURATE_ORDER}
