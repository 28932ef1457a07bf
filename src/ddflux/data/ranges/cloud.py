"""The range of vector samples: their convex hull, but for the holes that they leave in it."""

from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree

from ddflux.core import Bools, Floats, Ints, Norm, halves, magnitudes, volume_rms
from ddflux.data.ranges.base import NEGLIGIBLE, OVERSHOOT, GapKind, MeasuredRange, Unmeasured
from ddflux.data.ranges.hull import Hull
from ddflux.runtime.threads import thread_count

# A state is in a hole if its nearest sample is this share of its size away, about 15 degrees, ...
HOLE = 0.25
# ... and further than that sample's eighth neighbour by this factor, which chance is not.
SPACING, NEIGHBOURS = 1.25, 8
# A gradient whose cosine with the nearest sample is above this has a measured direction.
ALIGNED = 0.95
HULL_RESOLUTION = {1: 1, 2: 5, 3: 3}


class CloudRange(MeasuredRange):
    """Gradients and fluxes are judged apart, so that no weight between them enters."""

    def __init__(self, points: Floats) -> None:
        self._points = points
        self._flux, self._gradient = map(_Cloud, halves(points))

    def unmeasured(self, z: Floats, volumes: Floats) -> Unmeasured:
        flux, gradient = halves(z)
        too_strong = self._flux.is_beyond(flux, volumes, 2 * OVERSHOOT)
        outside = self._gradient.is_beyond(gradient, volumes, OVERSHOOT)
        outside[~outside] = self._gradient.is_in_hole(gradient, volumes, ~outside)
        # A flux that no sample carries may come with a gradient that was held back by the data.
        held = too_strong & ~outside
        gradient = gradient.copy()
        carriers = self._points[self._flux.nearest(flux[held])[1]]
        r, w = magnitudes(carriers)
        gradient[held] = flux[held] * np.divide(w, r, out=np.zeros_like(w), where=r > 0)[:, None]
        rows = np.flatnonzero(outside | held)
        return Unmeasured(rows, self._kinds(gradient[rows]), gradient[rows])

    def _kinds(self, gradient: Floats) -> Ints:
        cloud = self._gradient
        nearest = cloud.points[cloud.nearest(gradient)[1]]
        size, near = np.linalg.norm(gradient, axis=1), np.linalg.norm(nearest, axis=1)
        measured = np.linalg.norm(cloud.points, axis=1)
        aligned = (gradient * nearest).sum(axis=1) >= ALIGNED * size * near
        kinds = np.where(aligned, GapKind.BETWEEN, GapKind.DIRECTION)
        kinds[aligned & (size >= near) & (cloud.hull.overshoot(gradient) > 0)] = GapKind.HIGH
        kinds[size > measured.max()] = GapKind.HIGH
        kinds[size < measured.min()] = GapKind.LOW
        return kinds

    def distance(self, z: Floats, norm: Norm) -> Floats:
        pairs = zip((self._flux, self._gradient), halves(z), strict=True)
        nearest = (self._points[cloud.nearest(half)[1]] for cloud, half in pairs)
        return np.minimum(*(norm.lengths(z - sample) for sample in nearest))


class _Cloud:
    def __init__(self, points: Floats) -> None:
        self.points = np.ascontiguousarray(points)
        self.hull = Hull.of(self.points, HULL_RESOLUTION[points.shape[1]])

    @cached_property
    def _tree(self) -> cKDTree:
        return cKDTree(self.points, balanced_tree=False)

    def nearest(self, x: Floats) -> tuple[Floats, Ints]:
        if not len(x):
            return np.empty(0), np.empty(0, dtype=int)
        # Far from the cloud an exact search is slow, and a tenth more changes no verdict.
        return self._tree.query(x, eps=0.1, workers=thread_count())

    def is_beyond(self, x: Floats, volumes: Floats, share: float) -> Bools:
        size = np.linalg.norm(x, axis=1)
        return self.hull.overshoot(x) > share * np.maximum(size, volume_rms(size, volumes))

    def is_in_hole(self, x: Floats, volumes: Floats, asked: Bools) -> Bools:
        size = np.linalg.norm(x, axis=1)
        usual, size = volume_rms(size, volumes), size[asked]
        gap, nearest = self.nearest(x[asked])
        found = gap > np.maximum(HOLE * size, NEGLIGIBLE * usual)
        samples, which = np.unique(nearest[found], return_inverse=True)
        rank = min(NEIGHBOURS + 1, len(self.points))
        spacing = self._tree.query(self.points[samples], k=[rank])[0][which, 0]
        # However sparse the samples are, a solution that fits between them was not measured.
        found[found] = gap[found] > np.minimum(SPACING * spacing, np.maximum(usual, size[found]))
        return found
