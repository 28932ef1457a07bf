"""The measured range: a polytope around the samples, less those that lie far out on their own."""

from itertools import product
from typing import NamedTuple

import numpy as np

from ddflux.arrays import Bools, Floats

# This share of the samples may be wild, in any one direction.
WILD_SHARE = 0.03
# A gap of this share of the bulk's reach parts wild samples from the rest.
GAP = 0.25
# The range goes on past the last sample by this share of its half width.
MARGIN = 0.02
SURVEYED = 20_000
BATCH = 2**14


class Extent(NamedTuple):
    """The points s with `normals` s ≤ `limits`, which include the ball of radius `core`."""

    normals: Floats
    limits: Floats
    centre: Floats
    core: float


def is_tame(points: Floats) -> Bools:
    some = points[:: max(1, len(points) // SURVEYED)]
    tame = np.ones(len(points), dtype=bool)
    for direction in _directions(points.shape[1], 1):
        tame &= points @ direction <= _fence(np.sort(some @ direction))
    return tame


def extent_of(points: Floats) -> Extent:
    centre = points.mean(axis=0)
    some = points[:: max(1, len(points) // SURVEYED)] - centre
    # Principal axes keep the polytope tight around a thin, slanted range.
    spreads, axes = np.linalg.eigh(some.T @ some)
    normals = _directions(points.shape[1], 2)
    if spreads[0] < spreads[-1] / 2:
        normals = np.vstack([normals, axes.T, -axes.T])
    batches = (points[start : start + BATCH] for start in range(0, len(points), BATCH))
    limits = np.max([(normals @ batch.T).max(axis=1) for batch in batches], axis=0)
    reach = limits - normals @ centre
    margin = MARGIN * (reach + 1e-6 * reach.max())
    return Extent(normals, limits + margin, centre, float(reach.min()))


def _directions(dim: int, most: int) -> Floats:
    steps = np.array(list(product(range(-most, most + 1), repeat=dim)))
    steps = steps[np.gcd.reduce(np.abs(steps), axis=1) == 1]
    return steps / np.linalg.norm(steps, axis=1, keepdims=True)


def _fence(ordered: Floats) -> float:
    last = len(ordered) - 1
    low, top = int(WILD_SHARE * last), last - int(WILD_SHARE * last)
    gaps = np.diff(ordered, append=np.inf)
    # Samples on a grid have wide gaps everywhere.
    allowed = max(GAP * (ordered[top] - ordered[low]) / 2, 2 * gaps[low:top].max(initial=0.0))
    rounding = 1e-9 * abs(ordered[top])
    return float(ordered[top + np.argmax(gaps[top:] > allowed)] + allowed + rounding)
