"""The parts of the fast projection that depend neither on the weight nor on the loads' sizes."""

import copy
from dataclasses import replace
from functools import cached_property
from itertools import combinations
from typing import Self

import numpy as np
from scipy import sparse

from ddflux.core import Bools, Floats, Ints, applied
from ddflux.equilibrium.conduction import Loads, facets_of, joints_of
from ddflux.equilibrium.hybrid.films import Films
from ddflux.equilibrium.hybrid.gradients import LinearSpace, hat_gradients
from ddflux.mesh.joints import twin_vertices
from ddflux.mesh.measure import Revolved
from ddflux.mesh.topology import connected, opposite_facets

# A cell is flat if it is this many times as wide as it is high.
FLAT = 5.0


class HybridSpaces:
    """The spaces of the multiplier λ and the potential u, each with its free unknowns first.

    The balance of each free facet reads Σ |T| q̄ · ∇hat + area × q·n / d = supply. It is the
    Crouzeix–Raviart equation divided by −d, which lets both spaces share the hats' gradients.

    In a body of revolution, a facet's unknown is the value at the centre of the flow that crosses
    it, which need not be its midpoint (`Revolved.crossings`). `facet_basis` then has the corner
    values of each cell's Crouzeix–Raviart functions, as (cells, facets, corners).
    """

    def __init__(self, loads: Loads) -> None:
        self.mesh = mesh = loads.mesh
        self.gradients, self.volumes, corners = hat_gradients(mesh), loads.measure.volumes, mesh.t.T
        essential = facets_of(each for each in loads.boundaries if each.is_essential)
        is_free = np.ones(mesh.nfacets, dtype=bool), np.zeros(mesh.p.shape[1], dtype=bool)
        is_free[0][essential] = False
        is_free[1][corners] = True  # a point that no cell uses stays out of the system
        is_free[1][mesh.facets[:, essential]] = False
        self.free = int(is_free[0].sum()), int(is_free[1].sum())
        self.facet_dofs, self.vertex_dofs = map(_free_first, is_free)
        on_cells = self.facet_dofs[opposite_facets(mesh).T], self.vertex_dofs[corners]
        measure = loads.measure
        self.facet_basis = _facet_basis(measure) if isinstance(measure, Revolved) else None
        self.both = tuple(
            LinearSpace(own, np.ascontiguousarray(dofs), len(free))
            for own, dofs, free in zip(
                self._of_both(self.gradients), on_cells, is_free, strict=True
            )
        )
        self.films = Films(loads, self.facet_dofs, self.vertex_dofs)
        # Bodies that touch in a point share a part, and so do those in contact.
        self.parts = connected(corners, mesh.p.shape[1])
        if (joints := joints_of(loads.boundaries)).size:
            links = self.parts[twin_vertices(mesh, joints).T]
            self.parts = connected(links, self.parts.max() + 1)[self.parts]

    def with_gradients(self, gradients: Floats) -> Self:
        """The same unknowns, for hats with other gradients."""
        other = copy.copy(self)
        for derived in ("conductances", "slenderness", "close_facets"):
            vars(other).pop(derived, None)
        other.gradients = gradients
        pairs = zip(self.both, self._of_both(gradients), strict=True)
        other.both = tuple(replace(space, gradients=own) for space, own in pairs)
        return other

    def _of_both(self, gradients: Floats) -> tuple[Floats, Floats]:
        if self.facet_basis is None:
            return gradients, gradients
        return self.facet_basis @ gradients / -self.mesh.dim(), gradients

    def facet_shares(self, corner_shares: Floats) -> Floats:
        """From what each cell's hats take of a load, as (cells, corners), to what its facets do."""
        if self.facet_basis is None:
            return corner_shares.sum(axis=1, keepdims=True) - self.mesh.dim() * corner_shares
        return applied(self.facet_basis, corner_shares)

    @cached_property
    def conductances(self) -> Floats:
        """Of the cells, for a conductivity of 1."""
        return self.volumes * np.einsum("cij,cij->c", self.gradients, self.gradients)

    @cached_property
    def slenderness(self) -> float:
        """The mesh's length over the usual height of its cells."""
        length = np.ptp(self.mesh.p, axis=1).max()
        return float(length * np.sqrt(self.conductances.sum() / self.volumes.sum()))

    def corners_of_facets(self) -> sparse.csr_array:
        """A 1 where a facet has a corner."""
        corners = self.vertex_dofs[self.mesh.facets]
        places = np.tile(self.facet_dofs, len(corners)), corners.ravel()
        return sparse.csr_array((np.ones(corners.size), places), tuple(s.size for s in self.both))

    @cached_property
    def close_facets(self) -> Ints:
        """Pairs of unknowns (2, pairs): the facets that face each other across a flat cell."""
        points, corners, dofs = self.mesh.p, self.mesh.t, self.both[0].dofs
        edges = (((points[:, a] - points[:, b]) ** 2).sum(0) for a, b in combinations(corners, 2))
        width = np.sqrt(np.maximum.reduce(list(edges)))
        is_wide = np.linalg.norm(self.gradients, axis=2) * width[:, None] > FLAT
        pairs = combinations(range(len(corners)), 2)
        return np.vstack([dofs[is_wide[:, a] & is_wide[:, b]][:, [a, b]] for a, b in pairs]).T


def _facet_basis(measure: Revolved) -> Floats:
    centres = (2 * (1 - np.eye(3)) + measure.crossings) / 6
    return np.linalg.inv(centres.mT).astype(np.float64)


def _free_first(is_free: Bools) -> Ints:
    dofs = np.empty(len(is_free), dtype=np.uint32)
    dofs[np.argsort(~is_free, kind="stable")] = np.arange(len(is_free))
    return dofs
