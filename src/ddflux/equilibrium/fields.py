"""A member of the equilibrium set, as functions on the mesh."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np

from ddflux.core import Floats, Ints
from ddflux.equilibrium.elements import DEFAULT_ELEMENT, error_rule
from ddflux.mesh.measure import Measure


@dataclass(frozen=True, eq=False)
class PointValues:
    """Fields at the points x (d, cells, points) of a quadrature rule with the weights dx."""

    x: Floats
    dx: Floats
    potential: Floats
    gradient: Floats
    flux: Floats
    divergence: Floats | None  # a flux that is not H(div)-conforming has none


@dataclass(frozen=True, eq=False)
class Fields:
    """The potential at the vertices, and the cell means (cells, d) of its gradient and the flux.

    The flux points up the gradient. `inflow` holds the total for each of the problem's boundaries.
    That of a contact is zero, and `across` has its flow under the same number.
    """

    potential: Floats
    gradient: Floats
    flux: Floats
    inflow: tuple[float, ...]
    at_quadrature: Callable[[], PointValues] = field(repr=False)
    across: Mapping[int, float] = field(default_factory=dict)


def lowest_order_values(
    measure: Measure, potential: Floats, gradient: Floats, flux: Floats, source: Floats | None
) -> PointValues:
    """Of a P1 potential, and an RT0 flux that balances `source`; without one, a constant flux."""
    mesh, f = measure.mesh, 0.0 if source is None else source[:, None]
    points, weights = error_rule(DEFAULT_ELEMENT, mesh)
    hats = np.vstack([1 - points.sum(axis=0), points])
    vertices: Ints = mesh.t.T
    corners = mesh.p[:, vertices]
    x = corners @ hats
    offset = x - (corners * measure.shares(mesh.t).T).sum(axis=2, keepdims=True)
    density = np.stack([measure.density(mesh.t, point) for point in hats.T], axis=1)
    return PointValues(
        x=x,
        dx=np.outer(measure.volumes, weights / weights.sum()) * density,
        potential=potential[vertices] @ hats,
        gradient=np.broadcast_to(gradient.T[:, :, None], x.shape),
        flux=flux.T[:, :, None] - f / mesh.dim() * offset,
        divergence=None if source is None else np.broadcast_to(-f, x.shape[1:]),
    )
