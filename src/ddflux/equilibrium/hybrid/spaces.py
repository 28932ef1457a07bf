"""The parts of the fast projection that depend neither on the weight nor on the loads' sizes."""

import numpy as np
from scipy import sparse

from ddflux.core import Bools, Ints
from ddflux.equilibrium.conduction import Loads, facets_of
from ddflux.equilibrium.hybrid.gradients import LinearSpace, hat_gradients
from ddflux.mesh.topology import opposite_facets


class HybridSpaces:
    """The spaces of the multiplier λ and the potential u, each with its free unknowns first.

    The balance of each free facet reads Σ |T| q̄ · ∇hat + `exchange` u = supply. It is the
    Crouzeix–Raviart equation divided by −d, which lets both spaces share the hats' gradients.
    """

    def __init__(self, loads: Loads) -> None:
        self.mesh = mesh = loads.mesh
        self.gradients, corners = hat_gradients(mesh), mesh.t.T
        essential = facets_of(each for each in loads.boundaries if each.is_essential)
        is_free = np.ones(mesh.nfacets, dtype=bool), np.zeros(mesh.p.shape[1], dtype=bool)
        is_free[0][essential] = False
        is_free[1][corners] = True  # a point that no cell uses stays out of the system
        is_free[1][mesh.facets[:, essential]] = False
        self.free = int(is_free[0].sum()), int(is_free[1].sum())
        self.facet_dofs, self.vertex_dofs = map(_free_first, is_free)
        on_cells = self.facet_dofs[opposite_facets(mesh).T], self.vertex_dofs[corners]
        self.both = tuple(
            LinearSpace(self.gradients, np.ascontiguousarray(dofs), len(free))
            for dofs, free in zip(on_cells, is_free, strict=True)
        )
        self.exchange = self._exchange(loads)

    def _exchange(self, loads: Loads) -> sparse.csr_array:
        """Convection acts on a facet's mean of u, which is 1/d of the sum over its vertices."""
        d, conductance = self.mesh.dim(), np.zeros(self.mesh.nfacets)
        for each in loads.boundaries:
            if not each.is_essential:
                areas = loads.measure.areas(each.facets)
                conductance[each.facets] = each.values.coefficient * areas
        convective = np.flatnonzero(conductance)
        rows = np.tile(self.facet_dofs[convective], d)
        columns = self.vertex_dofs[self.mesh.facets[:, convective]].ravel()
        entries = np.tile(conductance[convective], d) / -(d**2)
        return sparse.csr_array((entries, (rows, columns)), (self.both[0].size, self.both[1].size))

    def corners_of_facets(self) -> sparse.csr_array:
        """A 1 where a free facet has a free corner."""
        corners = self.vertex_dofs[self.mesh.facets]
        places = np.tile(self.facet_dofs, len(corners)), corners.ravel()
        matrix = sparse.csr_array((np.ones(corners.size), places), self.exchange.shape)
        return matrix[: self.free[0], : self.free[1]]


def _free_first(is_free: Bools) -> Ints:
    dofs = np.empty(len(is_free), dtype=np.uint32)
    dofs[np.argsort(~is_free, kind="stable")] = np.arange(len(is_free))
    return dofs
