"""The parts of the fast projection that depend on the problem alone, and not on the weight."""

import numpy as np
from scipy import sparse

from ddflux.arrays import Bools, Floats, Ints
from ddflux.equilibrium.conduction import (
    Conduction,
    Convection,
    Value,
    evaluate,
    given_potential,
    inflow_law,
)
from ddflux.equilibrium.gradients import LinearSpace, Simplices
from ddflux.meshes import centroids, facet_areas, facet_midpoints


class HybridSpaces:
    """The spaces of the multiplier λ and the potential u, each with its free unknowns first.

    The balance of each free facet reads Σ |T| q̄ · ∇hat + `exchange` u = `supply`. It is the
    Crouzeix–Raviart equation divided by −d, which lets both spaces share the hats' gradients.
    """

    def __init__(self, problem: Conduction) -> None:
        mesh = problem.mesh
        self.problem, d = problem, mesh.dim()
        self.cells = Simplices.of(mesh)
        opposite = [
            next(f for f, on in enumerate(mesh.refdom.facets) if c not in on) for c in range(d + 1)
        ]
        facets, corners = mesh.t2f[opposite].T, mesh.t.T

        values, fixed = given_potential(problem, mesh.p, lambda chosen: mesh.facets[:, chosen])
        is_free = np.ones(mesh.nfacets, dtype=bool), np.zeros(mesh.p.shape[1], dtype=bool)
        is_free[0][problem.facets_of(Value)] = False
        is_free[1][corners] = True  # a point that no cell uses stays out of the system
        is_free[1][fixed] = False
        self.free = int(is_free[0].sum()), int(is_free[1].sum())
        self.facet_dofs, self.vertex_dofs = map(_free_first, is_free)
        self.both = (
            LinearSpace(self.cells, np.ascontiguousarray(self.facet_dofs[facets]), mesh.nfacets),
            LinearSpace(self.cells, np.ascontiguousarray(self.vertex_dofs[corners]), len(values)),
        )
        # The potential is computed above this level, so that a large offset costs no digits.
        self.level = float(np.median(values[fixed])) if len(fixed) else _ambient_level(problem)
        self.given = np.zeros_like(values)
        self.given[self.vertex_dofs[fixed]] = values[fixed] - self.level

        centre = centroids(mesh)
        self.source = problem.source_at(centre)
        # ∫_T |q − q̄|² = (f/d)² ∫_T |x − x_T|², by the formula for a simplex's second moment.
        spread = sum(((mesh.p[:, corner] - centre) ** 2).sum(axis=0) for corner in mesh.t)
        self.variation = (self.source / d) ** 2 * self.cells.volumes * spread / ((d + 1) * (d + 2))
        shares = np.repeat(self.source * self.cells.volumes / (d + 1), d + 1)
        self._source_load = np.bincount(self.both[0].dofs.ravel(), shares).astype(np.float64)
        self._add_boundaries()

    def _add_boundaries(self) -> None:
        mesh, d = self.problem.mesh, self.problem.mesh.dim()
        supply, conductance = self._source_load.copy(), np.zeros(mesh.nfacets)
        for boundary in self.problem.boundaries:
            if not isinstance(boundary, Value):
                areas = facet_areas(mesh, boundary.facets)
                density, coefficient = inflow_law(boundary, facet_midpoints(mesh, boundary.facets))
                supply[self.facet_dofs[boundary.facets]] += (
                    density - coefficient * self.level
                ) * areas
                conductance[boundary.facets] = coefficient * areas
        self.supply = supply / -d
        # Convection acts on a facet's mean of u, which is 1/d of the sum over its vertices.
        convective = np.flatnonzero(conductance)
        rows = np.tile(self.facet_dofs[convective], d)
        columns = self.vertex_dofs[mesh.facets[:, convective]].ravel()
        entries = np.tile(conductance[convective], d) / -(d**2)
        self.exchange = sparse.csr_array((entries, (rows, columns)), (len(supply), len(self.given)))

    def corners_of_facets(self) -> sparse.csr_array:
        """A 1 where a free facet has a free corner."""
        corners = self.vertex_dofs[self.problem.mesh.facets]
        places = np.tile(self.facet_dofs, len(corners)), corners.ravel()
        matrix = sparse.csr_array((np.ones(corners.size), places), self.exchange.shape)
        return matrix[: self.free[0], : self.free[1]]

    def inflow(self, z: Floats) -> tuple[float, ...]:
        """Each boundary's total of q·n, from the flux itself."""
        through = -self._source_load
        self.both[0].add_load(through, -self.problem.mesh.dim() * self.cells.volumes, z, 0)
        return tuple(
            float(through[self.facet_dofs[boundary.facets]].sum())
            for boundary in self.problem.boundaries
        )


def _ambient_level(problem: Conduction) -> float:
    ambients = [
        evaluate(each.ambient, facet_midpoints(problem.mesh, each.facets), "ambient potential")
        for each in problem.boundaries
        if isinstance(each, Convection)
    ]
    return float(np.median(np.concatenate(ambients)))


def _free_first(is_free: Bools) -> Ints:
    dofs = np.empty(len(is_free), dtype=np.uint32)
    dofs[np.argsort(~is_free, kind="stable")] = np.arange(len(is_free))
    return dofs
