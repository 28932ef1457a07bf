"""The cells that a straight line passes through."""

from typing import NamedTuple

import numpy as np
from skfem import Mesh

from ddflux.core import Bools, Floats, InputError, Ints
from ddflux.core.messages import extent, position
from ddflux.mesh.geometry import hat_slopes
from ddflux.mesh.locate import ROUNDING

SAME = 1e-9  # crossings that are this close, as a share of the mesh's extent, are one
# In a cell so small that ROUNDING spans it, a line along a facet keeps within this share of it.
ALONG = 1e-2


class Trace(NamedTuple):
    """The pieces of a line, in order. Each has its cell, and a start and an end.

    `shares` (pieces, 2) are those of the line's length, and `weights` (pieces, 2, d + 1) those of
    the cell's vertices. `is_gap` tells between which neighbours the line is outside the mesh.
    """

    cells: Ints
    shares: Floats
    weights: Floats
    is_gap: Bools


def trace(mesh: Mesh, start: Floats, end: Floats, rank: Ints | None = None) -> Trace:
    """Where the line runs between cells, it belongs to the one of the lowest `rank`."""
    # As in `Locator`, the mesh's box is scaled to unit size.
    size = np.ptp(mesh.p, axis=1)
    with np.errstate(all="ignore"):
        points, step = (mesh.p.T - start) / size, (end - start) / size
        length = float(np.linalg.norm(step))
    if not 0 < length < 1 / ROUNDING:
        raise InputError("the line's length is out of all scale with the mesh. Check the units.")
    cells, spans = _near(mesh, points, step / length, length)
    corners = points[mesh.t.T[cells]]
    slopes = hat_slopes(corners)
    # At the distance s from the start, a cell's barycentric coordinates are first + s × rate.
    first = np.eye(len(step) + 1)[0] - np.einsum("ki,kij->kj", corners[:, 0], slopes)
    rate = (step / length) @ slopes
    slack = np.minimum(ROUNDING * np.linalg.norm(slopes, axis=1), ALONG)
    is_along = (abs(first + spans.T[..., None] * rate) <= slack).all(axis=0)
    with np.errstate(all="ignore"):
        crossing = -first / rate
    enter = np.where(~is_along & (rate > 0), crossing, -np.inf).max(axis=1).clip(min=spans[:, 0])
    leave = np.where(~is_along & (rate < 0), crossing, np.inf).min(axis=1).clip(max=spans[:, 1])
    is_beside = (~is_along & (rate == 0) & (first < 0)).any(axis=1)
    met = np.flatnonzero((leave - enter > SAME) & ~is_beside)
    if not len(met):
        raise InputError(
            f"the line from {position(start)} to {position(end)} misses the mesh, which has "
            f"{extent(mesh.p.T)}. Check the units, and move it into the body."
        )
    if rank is not None:
        met = met[rank[cells[met]].argsort(kind="stable")]
    owners, ends = _pieces(enter[met], leave[met])
    own = met[owners]
    weights = (first[own, None] + ends[..., None] * rate[own, None]).clip(min=0)
    weights /= weights.sum(axis=2, keepdims=True)
    return Trace(cells[own], ends / length, weights, ends[1:, 0] - ends[:-1, 1] > ROUNDING)


def _near(mesh: Mesh, points: Floats, way: Floats, length: float) -> tuple[Ints, Floats]:
    """The cells whose boxes, in the line's own axes, it meets; and their spans along it."""
    cells = np.arange(mesh.nelements)
    for normal in np.linalg.svd(way[None])[2][1:]:
        heights = (points @ normal)[mesh.t[:, cells]]
        cells = cells[(heights.min(axis=0) <= ROUNDING) & (heights.max(axis=0) >= -ROUNDING)]
    along = (points @ way)[mesh.t[:, cells]]
    spans = np.c_[along.min(axis=0), along.max(axis=0)].clip(0, length)
    is_met = spans[:, 1] > spans[:, 0]
    return cells[is_met], spans[is_met]


def _pieces(enter: Floats, leave: Floats) -> tuple[Ints, Floats]:
    """Stretches that may overlap, as pieces that do not: each with the first that covers it."""
    marks = np.sort(np.r_[enter, leave])
    marks = marks[np.r_[True, np.diff(marks) > SAME]]
    low, high = np.searchsorted(marks, [enter, leave], side="right") - 1
    owner = np.full(len(marks) - 1, -1)
    for stretch in reversed(range(len(enter))):
        owner[low[stretch] : high[stretch]] = stretch
    changes = np.flatnonzero(np.diff(owner, prepend=-2, append=-2))
    owners, ends = owner[changes[:-1]], np.c_[marks[changes[:-1]], marks[changes[1:]]]
    return owners[owners >= 0], ends[owners >= 0]
