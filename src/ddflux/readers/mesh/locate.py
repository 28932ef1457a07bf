"""The cell that holds a point."""

import numpy as np

from ddflux.arrays import Floats, Ints

ROUNDING = 1e-6  # of the mesh's extent: files and users often give only six or seven digits


class Locator:
    """Works in the mesh's bounding box, scaled to unit size, so the units do not matter."""

    def __init__(self, points: Floats, simplices: Ints) -> None:
        self.origin, self.size = points.min(axis=0), np.ptp(points, axis=0)
        self.points, self.simplices = (points - self.origin) / self.size, simplices
        self.low = np.stack([axis[simplices].min(axis=1) for axis in self.points.T]) - ROUNDING
        self.high = np.stack([axis[simplices].max(axis=1) for axis in self.points.T]) + ROUNDING

    def locate(self, point: Floats) -> tuple[int, Floats] | None:
        """The cell and the barycentric weights, or None outside the mesh."""
        with np.errstate(over="ignore"):
            point = (point - self.origin) / self.size
        cells = np.flatnonzero((self.low[0] <= point[0]) & (point[0] <= self.high[0]))
        cells = cells[((self.low.T[cells] <= point) & (point <= self.high.T[cells])).all(axis=1)]
        if not len(cells):
            return None
        corners = self.points[self.simplices[cells]]
        slopes = np.linalg.inv(corners[:, 1:] - corners[:, :1])
        slopes = np.concatenate([-slopes.sum(axis=2, keepdims=True), slopes], axis=2)
        weights = np.einsum("ki,kij->kj", point - corners[:, 0], slopes)
        weights[:, 0] += 1
        depths = (weights / np.linalg.norm(slopes, axis=1)).min(axis=1)  # below the nearest facet
        best = int(depths.argmax())
        if depths[best] < -ROUNDING:
            return None
        inside = weights[best].clip(min=0)
        return int(cells[best]), inside / inside.sum()
