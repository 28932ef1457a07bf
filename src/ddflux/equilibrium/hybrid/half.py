"""One half of the fast projection by itself, with the potential's values for its unknowns.

For a convex material the closest pair falls apart: the potential on the corners and the multiplier
on the facets each solve the balance of heat alone. So a loop that needs the temperature only, as
over a conductivity or a step in time, works on one half.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import sparse
from skfem import Mesh

from ddflux.core import Floats, Ints, applied
from ddflux.equilibrium.boundaries import Value
from ddflux.equilibrium.conduction import Conduction, Loads
from ddflux.equilibrium.hybrid.gradients import LinearSpace, combinations, gram
from ddflux.equilibrium.hybrid.spaces import HybridSpaces
from ddflux.equilibrium.hybrid.systems import CORNERS, FACETS, Systems, solution
from ddflux.mesh.geometry import centres
from ddflux.mesh.joints import twin_vertices
from ddflux.mesh.locate import Location
from ddflux.mesh.measure import Measure

# An unknown is hardly held if it has less than this share of its cell's greatest stiffness.
WEAK = 1 / 3


class Points(NamedTuple):
    """A quadrature rule. `values` takes the unknowns to the points x (d, count)."""

    x: Floats
    weights: Floats
    values: sparse.csr_array

    def matrix(self, coefficient: Floats) -> sparse.csr_array:
        return gram(self.values, self.weights * coefficient)


class _Floating(Conduction):
    may_float = True


def spaces_for(mesh: Mesh, measure: Measure, held: Ints) -> HybridSpaces:
    """With these facets held. All else that fixes the potential comes to `Half.solver` as links."""
    boundaries = [Value(held)] if len(held) else []
    return HybridSpaces(Loads(_Floating(mesh, 0.0, boundaries, measure=measure)))


class Half:
    """The first `free` of its `size` unknowns are not held.

    Each cell has the unknowns `dofs`, which stand for the `shares` of its volume. With a
    `conductivity`, those that conduction hardly holds pass their shares on to the others.
    """

    def __init__(
        self,
        spaces: HybridSpaces,
        measure: Measure,
        number: int,
        conductivity: Floats | None = None,
    ) -> None:
        self.spaces, self.measure, self.number, self.mesh = spaces, measure, number, spaces.mesh
        self._space, self.dim = spaces.both[number], spaces.mesh.dim()
        self.size, self.free, self.dofs = self._space.size, spaces.free[number], self._space.dofs
        # A Crouzeix–Raviart function has −d times the gradient that its space holds.
        self._slope = 1.0 if number == CORNERS else -float(self.dim)
        self._stiffness = None if conductivity is None else self._by_cell(conductivity)
        shapes = self._in_volume(slice(None), measure.shares(self.mesh.t).T)
        self.shares = shapes * measure.volumes[:, None]

    def other(self, conductivity: Floats) -> "Half":
        return Half(self.spaces, self.measure, 1 - self.number, conductivity)

    def _shapes(self, cells: Ints | slice, hats: Floats) -> Floats:
        """The values of each cell's functions at a point with these barycentric coordinates."""
        if self.number == CORNERS:
            return hats
        basis = self.spaces.facet_basis
        return 1 - self.dim * hats if basis is None else applied(basis[cells], hats)

    def _in_volume(self, cells: Ints | slice, hats: Floats) -> Floats:
        """The same, for sources and stored heat."""
        shapes = self._shapes(cells, hats)
        return shapes if self._stiffness is None else _passed_on(shapes, self._stiffness[cells])

    @property
    def off_centre(self) -> Floats:
        """From each cell's centroid to where an RT0 flux with a source is closest to the truth.

        In a stretched cell that is near its short facet. Elsewhere it has a false part lengthwise.
        """
        even = np.full(self.dofs.shape, 1 / (self.dim + 1))
        shares = _passed_on(even, self._by_cell(np.ones(len(even))))
        return np.einsum("ck,ikc->ci", shares - even, self.mesh.p[:, self.mesh.t])

    def gradient(self, values: Floats) -> Floats:
        gradient = self._space.gradient(values)
        return gradient if self.number == CORNERS else self._slope * gradient

    def gradient_on(self, cells: Ints, nodes: Ints) -> Callable[[Floats], Floats]:
        """From the values at these cells' `nodes` to their gradients. Both lists rise."""
        if len(cells) == len(self.dofs) and len(nodes) == self.size:
            return self.gradient
        place = np.empty(self.size, dtype=np.uint32)
        place[nodes] = np.arange(len(nodes))
        slopes = self._slope * self._space.gradients[cells]
        return LinearSpace(slopes, place[self.dofs[cells]], len(nodes)).gradient

    def conducted(self, flux: Floats) -> Floats:
        """What this flux, which points up the gradient, carries to each unknown."""
        vector = np.zeros(self.size)
        self._space.add_load(vector, self.spaces.volumes, np.ascontiguousarray(flux), 0)
        return -self._slope * vector

    def diagonal(self, conductivity: Floats) -> Floats:
        """Of the matrix of conduction."""
        own = self._by_cell(conductivity)
        return np.bincount(self.dofs.ravel(), own.ravel(), self.size).astype(float)

    def _by_cell(self, conductivity: Floats) -> Floats:
        if conductivity.ndim == 1:
            conductivity = conductivity[:, None, None] * np.eye(self.dim)
        slopes = self._space.gradients
        own = (slopes @ conductivity * slopes).sum(axis=2)
        return self._slope**2 * own * self.spaces.volumes[:, None]

    def _values(self, cells: Ints, hats: Floats) -> sparse.csr_array:
        shapes = self._in_volume(cells, np.broadcast_to(hats, (len(cells), self.dim + 1)))
        return combinations(self.dofs[cells], shapes[:, None], self.size)

    def in_cells(self, cells: Ints, rule: Floats) -> Points:
        """At points with the barycentric coordinates `rule`: each in all cells, then the next."""
        corners, volumes = self.mesh.t[:, cells], self.measure.volumes[cells] / len(rule)
        values = sparse.vstack([self._values(cells, hats) for hats in rule], "csr")
        weights = np.concatenate([volumes * self.measure.density(corners, hats) for hats in rule])
        return Points((rule @ self.mesh.p[:, corners]).reshape(self.dim, -1), weights, values)

    def at_centres(self, cells: Ints) -> Points:
        """For what is constant in each of these cells."""
        corners = self.mesh.t[:, cells]
        values = self._values(cells, self.measure.shares(corners).T)
        return Points(centres(self.mesh, corners), self.measure.volumes[cells], values)

    def at_nodes(self, cells: Ints, density: Floats) -> Points:
        """The unknowns themselves, each with its share of these cells. They need no places."""
        shares = self.shares[cells] * density[:, None]
        weights = np.bincount(self.dofs[cells].ravel(), shares.ravel())
        nodes = np.flatnonzero(weights)
        values = combinations(nodes[:, None], np.ones((1, 1)), self.size)
        return Points(np.empty((self.dim, 0)), weights[nodes].astype(np.float64), values)

    def weights_at(self, point: Location) -> Floats:
        """Of the unknowns of its cell."""
        return self._shapes(np.array([point.cell]), point.weights[None])[0]

    def twins(self, joints: Ints) -> Ints:
        """The pairs of unknowns (2, pairs) that face each other on these pairs of facets."""
        if self.number != CORNERS:
            return self.spaces.facet_dofs[joints]
        return self.spaces.vertex_dofs[twin_vertices(self.mesh, joints)]

    def on_facets(self, facets: Ints) -> Points:
        """All points of a facet, then those of the next."""
        corners, rule = self.mesh.facets[:, facets], self.measure.facet_rule(facets)
        x = np.einsum("fpc,icf->ifp", rule, self.mesh.p[:, corners]).reshape(self.dim, -1)
        weights = np.repeat(self.measure.areas(facets) / self.dim, self.dim)
        return Points(x, weights, self.across(facets, facets, corners))

    def across(self, facets: Ints, opposite: Ints, corners: Ints) -> sparse.csr_array:
        """The values at the points of `facets`, on the `opposite` ones that have these corners."""
        if self.number == CORNERS:
            rule = self.measure.facet_rule(facets)
            return combinations(self.spaces.vertex_dofs[corners.T], rule, self.size)
        dofs = self.spaces.facet_dofs[opposite, None]
        return combinations(dofs, np.ones((self.dim, 1)), self.size)

    def facet_means(self, facets: Ints) -> sparse.csr_array:
        if self.number != CORNERS:
            return combinations(self.spaces.facet_dofs[facets, None], np.ones((1, 1)), self.size)
        corners = self.mesh.facets[:, facets]
        shares = self.measure.shares(corners).T[:, None]
        return combinations(self.spaces.vertex_dofs[corners.T], shares, self.size)

    def through(self, facets: Ints) -> sparse.csr_array:
        """From the cells' fluxes, in one row, to what they take in through each of these facets."""
        space = self.spaces.both[FACETS]
        cells = np.setdiff1d(self.mesh.f2t[:, facets], [-1])
        slopes = -self.dim * self.measure.volumes[cells, None, None] * space.gradients[cells]
        rows = combinations(space.dofs[cells], slopes.transpose(0, 2, 1), space.size)
        columns = (cells[:, None] * self.dim + np.arange(self.dim)).reshape(-1, 1)
        chosen = combinations(columns, np.ones((1, 1)), self.dim * self.mesh.nelements)
        return sparse.csr_array(rows.T)[self.spaces.facet_dofs[facets]] @ chosen

    def nodes(self, facets: Ints) -> tuple[Ints, Floats]:
        """The unknowns on these facets, and their places."""
        corners = self.mesh.facets[:, facets]
        if self.number != CORNERS:
            x = (self.mesh.p[:, corners] * self.measure.shares(corners)).sum(axis=1)
            return self.spaces.facet_dofs[facets], x
        return self.spaces.vertex_dofs[vertices := np.unique(corners)], self.mesh.p[:, vertices]

    @property
    def node_rule(self) -> Floats:
        """The barycentric coordinates of a cell's unknowns."""
        one = np.eye(self.dim + 1)
        return one if self.number == CORNERS else (1 - one) / self.dim

    def to_vertices(self, values: Floats) -> Floats:
        """From the corners' unknowns to the mesh's own order."""
        return values[self.spaces.vertex_dofs]

    def solver(
        self, conductivity: Floats, links: sparse.csr_array
    ) -> Callable[[Floats, float], Floats]:
        """From a load and a tolerance to the free unknowns, for conduction and those links."""
        scale = self._slope**2
        systems = Systems.of_tensors(self.spaces, conductivity, (self.number, links / scale))
        solver, unknowns = systems.alone(self.number), systems.unknowns[self.number]
        return lambda load, share: solution(solver, unknowns, load / scale, share)[: self.free]


def _passed_on(shares: Floats, stiffness: Floats) -> Floats:
    """Heat on a stretched cell's short facet would have to go its whole length to get anywhere."""
    kept = shares * np.minimum(stiffness / (WEAK * stiffness.max(axis=1, keepdims=True)), 1.0)
    passed = (shares - kept).sum(axis=1, keepdims=True)
    return kept + passed * stiffness / stiffness.sum(axis=1, keepdims=True)
