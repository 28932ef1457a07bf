"""A member of the equilibrium set, as functions on the mesh."""

from collections.abc import Callable
from dataclasses import dataclass, field

from ddflux.core.arrays import Floats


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
    """

    potential: Floats
    gradient: Floats
    flux: Floats
    inflow: tuple[float, ...]
    at_quadrature: Callable[[], PointValues] = field(repr=False)
