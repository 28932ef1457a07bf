"""The parts of the fast projection that depend neither on the weight nor on the loads' sizes."""

import copy
import itertools
from dataclasses import replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy import sparse

from ddflux.core import Bools, Floats, Ints, applied, dots
from ddflux.equilibrium.conduction import Loads, facets_of, joints_of
from ddflux.equilibrium.hybrid.films import Films
from ddflux.equilibrium.hybrid.gradients import LinearSpace, combinations
from ddflux.equilibrium.linear.sines import as_grid
from ddflux.equilibrium.linear.symbolic import Pattern
from ddflux.mesh.geometry import hat_gradients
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
        self.patterns: dict[int, Pattern] = {}  # of the latest factors, by half
        # Bodies that touch in a point share a part, and so do those in contact.
        self.parts = connected(corners, mesh.p.shape[1])
        if (joints := joints_of(loads.boundaries)).size:
            links = self.parts[twin_vertices(mesh, joints).T]
            self.parts = connected(links, self.parts.max() + 1)[self.parts]

    def transformed(self, matrices: Floats) -> Self:
        """The same unknowns, for hats whose gradients are multiplied by each cell's matrix."""
        other, gradients = copy.copy(self), self.gradients @ matrices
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

    def grid(self, half: int) -> Ints | None:
        """The free corners, or the slanted facets, if they form a grid that is held all round."""
        mesh, dofs = self.mesh, (self.facet_dofs, self.vertex_dofs)[half]
        if mesh.dim() != 2 or self.free[0] > np.count_nonzero(mesh.f2t[1] >= 0):
            return None
        if half:
            places = mesh.p[:, is_kept := dofs < self.free[half]]
        else:
            first, second = (mesh.p.take(each, axis=1) for each in mesh.facets)
            is_kept = (first != second).all(axis=0) & (dofs < self.free[half])
            places = (first + second)[:, is_kept]
        grid = as_grid(places) if is_kept.any() else None
        return None if grid is None else dofs[is_kept][grid]

    def corners_of_facets(self) -> sparse.csr_array:
        """A 1 where a facet has a corner."""
        corners = np.empty(self.mesh.facets.shape, dtype=np.uint32)
        for own, vertices in zip(corners, self.mesh.facets, strict=True):
            own[self.facet_dofs] = self.vertex_dofs[vertices]
        return combinations(corners.T, np.ones((1, len(corners))), self.both[1].size)

    @cached_property
    def close_facets(self) -> Ints:
        """Pairs of unknowns (2, pairs): the facets that face each other across a flat cell."""
        points, corners, dofs = self.mesh.p, self.mesh.t, self.both[0].dofs
        at, squared_width = [points.take(each, axis=1).T for each in corners], np.zeros(len(dofs))
        for edge in (a - b for a, b in itertools.combinations(at, 2)):
            np.maximum(squared_width, dots(edge, edge), out=squared_width)
        is_wide = dots(self.gradients, self.gradients) * squared_width[:, None] > FLAT**2
        flat = np.flatnonzero(is_wide.any(axis=1))
        is_wide, dofs = is_wide[flat], dofs[flat]
        pairs = itertools.combinations(range(len(corners)), 2)
        return np.vstack([dofs[is_wide[:, a] & is_wide[:, b]][:, [a, b]] for a, b in pairs]).T


def _facet_basis(measure: Revolved) -> Floats:
    centres = (2 * (1 - np.eye(3)) + measure.crossings) / 6
    return np.linalg.inv(centres.mT).astype(np.float64)


def _free_first(is_free: Bools) -> Ints:
    dofs = np.empty(len(is_free), dtype=np.uint32)
    dofs[np.r_[np.flatnonzero(is_free), np.flatnonzero(~is_free)]] = np.arange(len(is_free))
    return dofs
