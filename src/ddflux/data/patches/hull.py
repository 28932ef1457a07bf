"""The convex hull of samples, as its supporting planes in many directions.

That is quick for millions of samples, and holds for flat clouds too.
"""

from itertools import product
from typing import NamedTuple

import numpy as np

from ddflux.core import Floats, subsample

BATCH, MOST_FOR_AXES = 2**12, 20_000


class Hull(NamedTuple):
    """The points x with `normals` x ≤ `limits`, which include a ball of radius `core`."""

    normals: Floats
    limits: Floats
    centre: Floats
    core: float

    @classmethod
    def of(cls, points: Floats, resolution: int, margin: float = 0.0) -> "Hull":
        """It goes on past the last sample by the share `margin` of its half width."""
        centre = (points.min(axis=0) + points.max(axis=0)) / 2
        centred = subsample(points, MOST_FOR_AXES) - points.mean(axis=0)
        spreads, axes = np.linalg.eigh(centred.T @ centred)
        normals = directions(points.shape[1], resolution)
        if spreads[0] < spreads[-1] / 2:  # principal axes keep it tight round a thin, slanted range
            normals = np.vstack([normals, axes.T, -axes.T])
        limits = np.max([(normals @ batch.T).max(axis=1) for batch in _batches(points)], axis=0)
        opposite = (normals @ normals.T).argmin(axis=1)
        limits += margin * (limits + limits[opposite]) / 2 + 1e-9 * np.abs(limits).max()
        return cls(normals, limits, centre, max(float((limits - normals @ centre).min()), 0.0))

    def clamped(self, points: Floats) -> Floats:
        """The points, with those outside moved to about the nearest place on the rim."""
        points = points.copy()
        rows = np.flatnonzero(np.linalg.norm(points - self.centre, axis=1) > self.core)
        for _ in range(2 * points.shape[1]):
            beyond = points[rows] @ self.normals.T - self.limits
            excess = beyond.max(axis=1, keepdims=True).clip(min=0)
            points[rows] -= excess * self.normals[beyond.argmax(axis=1)]
            rows = rows[excess[:, 0] > 0]
        return points


def directions(dim: int, resolution: int) -> Floats:
    """Unit vectors towards the points whose coordinates are whole numbers up to `resolution`."""
    steps = np.array(list(product(range(-resolution, resolution + 1), repeat=dim)))
    steps = steps[np.gcd.reduce(np.abs(steps), axis=1) == 1]
    return steps / np.linalg.norm(steps, axis=1, keepdims=True)


def _batches(points: Floats) -> list[Floats]:
    return np.array_split(points, len(points) // BATCH + 1)
