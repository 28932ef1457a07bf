"""How much a cell or a facet counts in an integral.

The fast projection takes every volume and area from here, so another geometry is another measure.
"""

from collections.abc import Iterable
from functools import cached_property

import numpy as np
from skfem import Mesh

from ddflux.core import Floats, InputError, Ints
from ddflux.core.messages import number
from ddflux.mesh.geometry import facet_rule, signed_measures
from ddflux.mesh.topology import connected, opposite_facets

# A radius of this share of those around it is zero: files often give only six or seven digits.
ON_AXIS = 1e-6
# A cell or a facet is tall if it reaches this many times as far along the axis as across it.
TALL = 2.5


class Measure:
    """Volumes and areas as meshed. In the plane they are areas and lengths, per unit thickness."""

    is_plain = True  # whether all points of a cell count alike

    def __init__(self, mesh: Mesh) -> None:
        self.mesh = mesh

    @cached_property
    def volumes(self) -> Floats:
        return np.abs(signed_measures(self.mesh.p.T, self.mesh.t.T))

    def areas(self, facets: Ints) -> Floats:
        corners = self.mesh.p[:, self.mesh.facets[:, facets]]
        first, *second = (corners[:, 1:] - corners[:, :1]).swapaxes(0, 1)
        return np.linalg.norm(np.cross(first, second[0], axis=0) / 2 if second else first, axis=0)

    def shares(self, corners: Ints) -> Floats:
        """The mean of each corner's hat function. `corners` has a column for each cell or facet."""
        return np.full(corners.shape, 1 / len(corners))

    def density(self, corners: Ints, hats: Floats) -> Floats:
        """How much the point with these barycentric coordinates counts, over its simplex's mean."""
        return np.ones(corners.shape[1])

    def facet_rule(self, facets: Ints) -> Floats:
        """(facets, points, corners): d points, whose mean is exact for quadratic functions."""
        d = self.mesh.dim()
        return np.broadcast_to(facet_rule(d), (len(facets), d, d))

    def to_corners(self, facets: Ints) -> Floats:
        """The matrices that take a linear function from those points to the facet's corners."""
        return np.linalg.inv(self.facet_rule(facets)).astype(np.float64)


class Revolved(Measure):
    """Of the body that a plane mesh sweeps in a full turn about x = 0. A point counts by 2πx.

    `materials` holds the cells of each, where there are several.
    """

    is_plain = False

    def __init__(self, mesh: Mesh, materials: Iterable[Ints] = ()) -> None:
        super().__init__(mesh)
        self._materials = list(materials)
        if mesh.dim() != 2:
            raise InputError(
                "An axisymmetric geometry needs a 2D mesh of the half section, and this mesh is "
                "3D. Mesh the section with x as the radius, or leave the geometry out."
            )
        x = mesh.p[0, mesh.t]
        if x.min() < -ON_AXIS * x.max():
            raise InputError(
                "In an axisymmetric geometry x is the radius, but the mesh reaches to "
                f"x = {number(x.min())}. Mesh only the half at x ≥ 0, with the axis along y."
            )
        around = np.zeros(mesh.p.shape[1])
        np.maximum.at(around, mesh.t, x.max(axis=0)[None])
        self.radii = np.where(mesh.p[0] > ON_AXIS * around, mesh.p[0], 0.0)

    @cached_property
    def volumes(self) -> Floats:
        return Measure(self.mesh).volumes * 2 * np.pi * self.radii[self.mesh.t].mean(axis=0)

    def areas(self, facets: Ints) -> Floats:
        radii = self.radii[self.mesh.facets[:, facets]]
        return super().areas(facets) * 2 * np.pi * radii.mean(axis=0)

    def shares(self, corners: Ints) -> Floats:
        return (1 + self.relative(corners) / len(corners)) / (len(corners) + 1)

    def density(self, corners: Ints, hats: Floats) -> Floats:
        return hats @ self.relative(corners)

    def facet_rule(self, facets: Ints) -> Floats:
        # One standard deviation to either side of the facet's centre.
        far = self.relative(self.mesh.facets[:, facets])[1]
        mean, square = (2 + far) / 6, (1 + far) / 6
        along = mean[:, None] + np.sqrt(square - mean**2)[:, None] * [-1, 1]
        return np.stack([1 - along, along], axis=2)

    def relative(self, corners: Ints) -> Floats:
        """Each corner's radius over its simplex's mean; on the axis, 1."""
        radii = self.radii[corners]
        mean = radii.mean(axis=0)
        return np.divide(radii, mean, out=np.ones_like(radii), where=mean > 0)

    @cached_property
    def crossings(self) -> Floats:
        """(cells, facets, corners): the flow per length at a facet's corners, over its mean.

        A flow along the axis crosses a facet in proportion to the radius, and a radial flow from a
        bore or a core crosses it evenly. The first is taken, which errs for the second by the
        square of the cell's height over its radius. So tall cells take the second, unless they lie
        in a row of one material that reaches the axis, where no such flow can come from.
        """
        mesh, material = self.mesh, np.zeros(self.mesh.nelements)
        for label, cells in enumerate(self._materials):
            material[cells] = label
        one, other = mesh.f2t
        is_steep, is_tall = (
            np.ptp(mesh.p[1, each], axis=0) > TALL * np.ptp(mesh.p[0, each], axis=0)
            for each in (mesh.facets, mesh.t)
        )
        is_even = is_steep & (other >= 0) & self.radii[mesh.facets].all(axis=0)
        links = is_steep & (other >= 0) & (material[one] == material[other])
        row = connected(mesh.f2t[:, links].T, mesh.nelements)
        is_tall &= ~np.isin(row, row[~self.radii[mesh.t].all(axis=0)])
        is_even &= is_tall[one] | is_tall[other]
        found = np.zeros((mesh.nelements, 3, 3))
        for side, facets in enumerate(opposite_facets(mesh)):
            own = np.delete(np.arange(3), side)
            found[:, side, own] = np.where(is_even[facets], 1.0, self.relative(mesh.t[own])).T
        return found
