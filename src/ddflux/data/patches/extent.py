"""The measured range, as a polytope around the samples."""

from itertools import product
from typing import NamedTuple

import numpy as np

from ddflux.arrays import Floats

# The range goes on past the last sample by this share of its half width.
MARGIN = 0.02
BATCH = 2**12


class Extent(NamedTuple):
    """The points s with `normals` s ≤ `limits`, which include the ball of radius `core`."""

    normals: Floats
    limits: Floats
    centre: Floats
    core: float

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


def extent_of(points: Floats) -> Extent:
    centre = (points.min(axis=0) + points.max(axis=0)) / 2
    some = thinned(points) - points.mean(axis=0)
    # Principal axes keep the polytope tight around a thin, slanted range.
    spreads, axes = np.linalg.eigh(some.T @ some)
    normals = directions(points.shape[1], 3 if points.shape[1] == 2 else 2)
    if spreads[0] < spreads[-1] / 2:
        normals = np.vstack([normals, axes.T, -axes.T])
    batches = [points[start : start + BATCH] for start in range(0, len(points), BATCH)]
    limits = np.max([(normals @ batch.T).max(axis=1) for batch in batches], axis=0)
    opposite = (normals @ normals.T).argmin(axis=1)
    half_widths = (limits + limits[opposite]) / 2
    limits += MARGIN * half_widths + 1e-9
    return Extent(normals, limits, centre, max(float((limits - normals @ centre).min()), 0.0))


def directions(dim: int, most: int) -> Floats:
    """Unit vectors towards the points whose coordinates are whole numbers up to `most`."""
    steps = np.array(list(product(range(-most, most + 1), repeat=dim)))
    steps = steps[np.gcd.reduce(np.abs(steps), axis=1) == 1]
    return steps / np.linalg.norm(steps, axis=1, keepdims=True)


def thinned(points: Floats, most: int = 20_000) -> Floats:
    """At most so many rows, the same for arrays of the same length."""
    if len(points) <= most:
        return points
    return points[np.random.default_rng(0).choice(len(points), most, replace=False)]
