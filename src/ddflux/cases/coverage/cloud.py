"""The range of vector samples: their convex hull, but for the holes that they leave in it."""

from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree

from ddflux.arrays import Bools, Floats, Ints
from ddflux.cases.coverage.base import (
    NEGLIGIBLE,
    OVERSHOOT,
    Lack,
    MeasuredRange,
    Unmeasured,
    cell_norm,
    code,
    typical,
)
from ddflux.runtime.threads import thread_count

# A state is in a hole if its nearest sample is this share of its size away, about 15 degrees, ...
HOLE = 0.25
# ... and further than that sample's eighth neighbour by this factor, which chance is not.
SPACING, NEIGHBOURS = 1.25, 8
CHUNK = 20_000


class CloudRange(MeasuredRange):
    """Gradients and fluxes are judged apart, so that no weight between them enters."""

    def __init__(self, points: Floats) -> None:
        self._points = points
        self._flux, self._gradient = map(_Cloud, np.hsplit(points, 2))

    def unmeasured(self, z: Floats, volumes: Floats) -> Unmeasured:
        flux, gradient = np.hsplit(z, 2)
        too_strong = self._flux.is_beyond(flux, volumes, 2 * OVERSHOOT)
        outside = self._gradient.is_beyond(gradient, volumes, OVERSHOOT)
        outside[~outside] = self._gradient.is_in_hole(gradient, volumes, ~outside)
        # A flux that no sample carries may come with a gradient that was held back by the data.
        held = too_strong & ~outside
        gradient = gradient.copy()
        carriers = self._points[self._flux.nearest(flux[held])[1]]
        r, w = (np.linalg.norm(half, axis=1) for half in np.hsplit(carriers, 2))
        gradient[held] = flux[held] * np.divide(w, r, out=np.zeros_like(w), where=r > 0)[:, None]
        rows = np.flatnonzero(outside | held)
        return Unmeasured(rows, self._lack(gradient[rows]), gradient[rows])

    def _lack(self, gradient: Floats) -> Ints:
        cloud = self._gradient
        nearest = cloud.points[cloud.nearest(gradient)[1]]
        size, near = np.linalg.norm(gradient, axis=1), np.linalg.norm(nearest, axis=1)
        measured = np.linalg.norm(cloud.points, axis=1)
        aligned = (gradient * nearest).sum(axis=1) >= 0.95 * size * near
        lack = np.where(aligned, code(Lack.BETWEEN), code(Lack.DIRECTION))
        lack[aligned & (size >= near) & (cloud.overshoot(gradient) > 0)] = code(Lack.HIGH)
        lack[size > measured.max()] = code(Lack.HIGH)
        lack[size < measured.min()] = code(Lack.LOW)
        return lack

    def distance(self, z: Floats, weight: Floats) -> Floats:
        halves = zip((self._flux, self._gradient), np.hsplit(z, 2), strict=True)
        nearest = (self._points[cloud.nearest(half)[1]] for cloud, half in halves)
        return np.minimum(*(cell_norm(z - sample, weight) for sample in nearest))


class _Cloud:
    def __init__(self, points: Floats) -> None:
        self.points = np.ascontiguousarray(points)
        # The hull is taken as its supporting planes in many directions and along the cloud's own
        # axes. That is quick, and holds for flat clouds too.
        axes = np.linalg.eigh(points.T @ points)[1].T
        self._normals = np.vstack([_directions(points.shape[1]), axes, -axes])
        reaches = [(part @ self._normals.T).max(axis=0) for part in _chunks(self.points)]
        self._reach = np.max(reaches, axis=0)

    @cached_property
    def _tree(self) -> cKDTree:
        return cKDTree(self.points, balanced_tree=False)

    def nearest(self, x: Floats) -> tuple[Floats, Ints]:
        if not len(x):
            return np.empty(0), np.empty(0, dtype=int)
        # Far from the cloud an exact search is slow, and a tenth more changes no verdict.
        return self._tree.query(x, eps=0.1, workers=thread_count())

    def overshoot(self, x: Floats) -> Floats:
        return np.concatenate([(p @ self._normals.T - self._reach).max(axis=1) for p in _chunks(x)])

    def is_beyond(self, x: Floats, volumes: Floats, share: float) -> Bools:
        size = np.linalg.norm(x, axis=1)
        return self.overshoot(x) > share * np.maximum(size, typical(size, volumes))

    def is_in_hole(self, x: Floats, volumes: Floats, asked: Bools) -> Bools:
        size = np.linalg.norm(x, axis=1)
        usual, size = typical(size, volumes), size[asked]
        gap, nearest = self.nearest(x[asked])
        found = gap > np.maximum(HOLE * size, NEGLIGIBLE * usual)
        samples, which = np.unique(nearest[found], return_inverse=True)
        rank = min(NEIGHBOURS + 1, len(self.points))
        spacing = self._tree.query(self.points[samples], k=[rank])[0][which, 0]
        # However sparse the samples are, a solution that fits between them was not measured.
        found[found] = gap[found] > np.minimum(SPACING * spacing, np.maximum(usual, size[found]))
        return found


def _chunks(points: Floats) -> list[Floats]:
    return np.array_split(points, len(points) // CHUNK + 1)


def _directions(dim: int) -> Floats:
    if dim == 2:
        angles = np.arange(72) * np.pi / 36
        return np.c_[np.cos(angles), np.sin(angles)]
    grid = np.indices((7, 7, 7)).reshape(3, -1).T - 3.0
    faces = grid[np.abs(grid).max(axis=1) == 3]
    return faces / np.linalg.norm(faces, axis=1, keepdims=True)
