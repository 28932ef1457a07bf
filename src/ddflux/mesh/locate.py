"""The cell that holds a point."""

from typing import NamedTuple

import numpy as np
from skfem import Mesh

from ddflux.core import Floats, InputError, Ints
from ddflux.core.messages import extent, position
from ddflux.mesh.geometry import hat_slopes

ROUNDING = 1e-6  # of the mesh's extent: files and users often give only six or seven digits
# A point that is no deeper than this in one cell than in another lies between them.
BETWEEN = 1e-12


class Location(NamedTuple):
    """A point is the mix of these vertices with these weights. They are those of `cell`."""

    vertices: Ints
    weights: Floats
    cell: int

    def interpolate(self, values: Floats) -> float:
        return float(self.weights @ values[self.vertices])


class Locator:
    """Works in the mesh's bounding box, scaled to unit size, so the units do not matter."""

    def __init__(self, mesh: Mesh, axes: str = "xyz") -> None:
        self._mesh, self._axes = mesh, axes
        self._origin, self._size = mesh.p.min(axis=1), np.ptp(mesh.p, axis=1)
        self._points = (mesh.p.T - self._origin) / self._size
        self._along_first = self._reach(0, slice(None))

    def _reach(self, axis: int, cells: Ints | slice) -> tuple[Floats, Floats]:
        ends = self._points[:, axis][self._mesh.t[:, cells]]
        return ends.min(axis=0) - ROUNDING, ends.max(axis=0) + ROUNDING

    def locate(self, point: Floats, preferred: Ints | None = None) -> Location:
        """A point between cells goes to one of the `preferred`, if there is one among them."""
        with np.errstate(over="ignore"):
            x = (point - self._origin) / self._size
        low, high = self._along_first
        cells = np.flatnonzero((low <= x[0]) & (x[0] <= high))
        for axis in range(1, len(x)):
            low, high = self._reach(axis, cells)
            cells = cells[(low <= x[axis]) & (x[axis] <= high)]
        corners = self._mesh.t.T[cells]
        (weights,), (depths,) = barycentric(self._points[corners], x[None])
        if depths.max(initial=-np.inf) < -ROUNDING:
            points = self._mesh.p.T
            nearest = points[abs(points - point).max(axis=1).argmin()]
            raise InputError(
                f"the point {position(point)} lies outside the mesh, which has "
                f"{extent(points, self._axes)}. The nearest vertex is "
                f"[{', '.join(f'{value:.9g}' for value in nearest)}]. Check the units, and on a "
                "curved boundary move the point a little inwards."
            )
        if preferred is not None:
            depths = depths + BETWEEN * np.isin(cells, preferred)
        best = depths.argmax()
        inside = weights[best].clip(min=0)
        return Location(corners[best], inside / inside.sum(), int(cells[best]))


def barycentric(corners: Floats, points: Floats) -> tuple[Floats, Floats]:
    """Each point's coordinates in each simplex, and its depth below the simplex's nearest facet.

    `corners` is (simplices, d + 1, d). Both results begin with the axes (points, simplices).
    """
    slopes = hat_slopes(corners)
    weights = np.einsum("pki,kij->pkj", points[:, None] - corners[:, 0], slopes)
    weights[..., 0] += 1
    return weights, (weights / np.linalg.norm(slopes, axis=1)).min(axis=2)
