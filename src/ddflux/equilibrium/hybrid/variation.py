"""How a balanced flux varies inside a cell, and the energy of that.

In the plane and in space, q = q̄ − (f/d)(x − x̄). In a body of revolution, a radial flow also thins
out: q = −(f/3) x + w/r, with x counted from the axis. The field w is linear, has no divergence in
the plane, and gives each facet its flow. Means are weighted by the radius.
"""

from collections.abc import Iterator

import numpy as np
from numpy.polynomial.legendre import leggauss

from ddflux.core import Floats, applied
from ddflux.equilibrium.conduction import Loads
from ddflux.equilibrium.hybrid.spaces import HybridSpaces
from ddflux.mesh.geometry import centroids, facet_rule
from ddflux.mesh.measure import Revolved

# Gauss points along the radius. They are spread on a log scale, since q grows as 1/r.
RADIAL_POINTS = 6
# At a corner on the axis the fields are smooth, and that scale starts at this share of its end.
NEAR_AXIS = 0.01


def source_variation(loads: Loads, scaling: Floats | None = None) -> Floats:
    """∫_T |S (q − q̄)|² = (f/d)² ∫_T |S (x − x_T)|², by a simplex's second moment."""
    mesh, d = loads.mesh, loads.mesh.dim()
    if not loads.source.any():
        return np.zeros(mesh.nelements)
    centre = centroids(mesh)
    arms = (mesh.p[:, corner] - centre for corner in mesh.t)
    if scaling is not None:
        arms = (np.einsum("cij,jc->ic", scaling, arm) for arm in arms)
    spread = sum((arm**2).sum(axis=0) for arm in arms)
    return (loads.source / d) ** 2 * loads.measure.volumes * spread / ((d + 1) * (d + 2))


class RadialVariation:
    """The variation in a body of revolution, measured with the matrices S of `scaling`.

    It is linear in q̄_r, q̄_z and a = −f/3, so each cell has a 3 × 3 matrix for its energy.
    """

    def __init__(self, measure: Revolved, spaces: HybridSpaces, scaling: Floats | None) -> None:
        vertices = measure.mesh.t
        radii, shares = measure.radii[vertices.T], measure.shares(vertices).T
        heights = measure.mesh.p[1, vertices.T]
        corners = np.stack([radii, heights - (shares * heights).sum(axis=1)[:, None]], axis=2)
        # What leaves through each facet for a unit of each of the three, over the volume.
        slopes = -2 * spaces.both[0].gradients
        flows = np.dstack([slopes, 3 * spaces.facet_shares(shares)])
        flows[radii.sum(axis=1, keepdims=True) == radii] = 0.0  # the axis
        edges = corners[:, None] - corners[:, :, None]
        w = np.einsum("cfm,cfi,cfij->cimj", flows, measure.crossings, edges)
        w *= radii.mean(axis=1)[:, None, None, None] / 2
        w[:, :, 2] -= radii[..., None] * corners
        w[:, :, :2] -= radii[..., None, None] * np.eye(2)
        if scaling is not None:
            corners, w = corners @ scaling.mT, w @ scaling.mT[:, None]
        self._gram, w = np.zeros((len(radii), 3, 3)), w.reshape(-1, 3, 6)
        for hats, r, share in _rule(radii):
            each = (hats @ w).reshape(-1, 3, 2) / r[:, None, None]
            each[:, 2:] += hats @ corners
            self._gram += (share * r)[:, None, None] * (each @ each.mT)
        self._gram *= (measure.volumes / radii.mean(axis=1))[:, None, None]

    def energy(self, flux: Floats, source: Floats) -> tuple[Floats, Floats]:
        """∫_T |S (q − q̄)|², and half its derivative by the mean flux."""
        sizes = np.column_stack([flux, -source / 3])
        forces = applied(self._gram, sizes)
        return (sizes * forces).sum(axis=1).clip(0), forces[:, :2]


def _rule(radii: Floats) -> Iterator[tuple[Floats, Floats, Floats]]:
    """Barycentric coordinates (cells, 1, 3), radii and shares of the area, point by point.

    The line through the middle corner cuts a triangle into two, each with a tip and a base.
    """
    order = radii.argsort(axis=1)
    low, middle, high = np.take_along_axis(radii, order, axis=1).T
    inner, corner, outer = np.eye(3)[order.T]
    cut = (middle - low) / (high - low)
    facing = inner + cut[:, None] * (outer - inner)
    for tip, at_tip, part in ((inner, low, cut), (outer, high, 1 - cut)):
        width = np.where(at_tip == middle, 1.0, middle - at_tip)
        start, end = np.minimum(at_tip, middle), np.maximum(at_tip, middle).clip(1e-12 * high)
        span = np.log(end / np.where(start > 0, start, NEAR_AXIS * end))
        for place, weight in zip(*leggauss(RADIAL_POINTS), strict=True):
            r = end * np.exp(span * (place - 1) / 2)
            along = ((r - at_tip) / width).clip(0, 1)
            share = part * along * r * span * weight / abs(2 * width)
            for first, second in facet_rule(2):
                hats = tip + along[:, None] * (first * corner + second * facing - tip)
                yield hats[:, None], r, share
