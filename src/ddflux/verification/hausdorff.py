"""How well samples stand for a law: their Hausdorff distance to its graph, in R^2d.

The graph is {(κ(w), w)} over the sampled range of w. One side of the distance is the sample that
lies farthest from it; the other is the widest hole, the graph's point farthest from all samples.
"""

import itertools
from collections.abc import Callable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ddflux.core import Floats, Ints, halves, lengths
from ddflux.data.base import NO_SAMPLE, Assignment
from ddflux.data.samples import Samples
from ddflux.laws.base import REACH, Law

# No hole is wider than the answer by more than this share.
TOLERANCE = 0.01
# The boxes along each axis of the first grid, by dimension. It must resolve the law's bends.
_BOXES = {1: 4096, 2: 256, 3: 48}
_BATCH = 16_384


def hausdorff_distance(law: Law, samples: Samples) -> float:
    """The two-sided distance over w in [−4, 4]^d, in the Euclidean norm whatever the weight."""
    graph, samples = _Graph(law, samples.dim), samples.with_weight(1.0)
    # Each search skips whatever cannot beat the distance so far, so a cheap one goes first.
    distance = _farthest_sample(graph, samples.points[:_BATCH:16], 0.0)
    distance = _widest_hole(graph, samples, distance)
    return _farthest_sample(graph, samples.points, distance)


class _Graph:
    """The law's graph, with a grid of boxes over w."""

    def __init__(self, law: Law, dim: int) -> None:
        self.law, self.dim, self.side = law, dim, 2 * REACH / _BOXES[dim]
        ticks = np.linspace(-REACH, REACH, _BOXES[dim] + 1)
        self._nodes = np.stack(np.meshgrid(*[ticks] * dim, indexing="ij"), axis=-1)
        self.nodes = Samples(*halves(self.at(self._nodes.reshape(-1, dim))))

    def at(self, w: Floats) -> Floats:
        return np.hstack([self.law.flux(w.copy()), w])

    def boxes(self) -> tuple[Floats, Floats]:
        """Each box's centre, and the most that the graph stretches a length inside it."""
        tangent = self.law.tangent(self._nodes)
        squares = np.linalg.eigvalsh(tangent.swapaxes(-1, -2) @ tangent)[..., -1]
        corners = sliding_window_view(np.sqrt(1 + squares), (2,) * self.dim)
        corners = corners.reshape(-1, 2**self.dim)
        centres = self._nodes[(slice(-1),) * self.dim].reshape(-1, self.dim) + self.side / 2
        # The corners' spread allows for a peak between them.
        return centres, corners.max(axis=1) + np.ptp(corners, axis=1)


def _widest_hole(graph: _Graph, samples: Samples, known: float) -> float:
    """Branch and bound over boxes: a box is split until it cannot hold a wider hole."""
    centres, stretch = graph.boxes()
    children = np.array(list(itertools.product((-0.25, 0.25), repeat=graph.dim)))
    hints: Ints = np.full(len(centres), NO_SAMPLE, dtype=np.int32)
    batches = [(centres, stretch, hints, graph.side)]
    widest = None
    while batches:
        centres, stretch, hints, side = batches.pop()
        points = graph.at(centres)
        nearest = samples.project(points, Assignment(points, hints))
        gaps = lengths(points - nearest.state)
        if gaps.max() > known:
            known, widest = float(gaps.max()), (centres[[gaps.argmax()]], side)
        is_open = gaps + stretch * (side * graph.dim**0.5 / 2) > (1 + TOLERANCE) * known
        for part in _batches(np.flatnonzero(is_open), _BATCH // len(children)):
            split = (centres[part, None] + side * children).reshape(-1, graph.dim)
            parents = part.repeat(len(children))
            batches.append((split, stretch[parents], nearest.index[parents], side / 2))
    if widest is None:
        return known

    def closeness(w: Floats, _: Ints) -> Floats:
        points = graph.at(w)
        return -lengths(points - samples.project(points).state)

    return -float(_minimise(closeness, *widest, enough=-np.inf)[0])


def _farthest_sample(graph: _Graph, points: Floats, known: float) -> float:
    """Each sample's distance is lowered until it is the true one, or no longer the largest."""
    own = halves(points)[1].clip(-REACH, REACH)
    vertical = lengths(points - graph.at(own))
    suspects = np.flatnonzero(vertical > known)
    for part in _batches(suspects[np.argsort(-vertical[suspects])], _BATCH // 8):
        if vertical[part[0]] <= known:
            break
        # A far sample has several locally nearest points, and the nearest node tells the best.
        nodes = graph.nodes.project(points[part]).state
        is_nearer = lengths(points[part] - nodes) < vertical[part]
        starts = np.where(is_nearer[:, None], halves(nodes)[1], own[part])

        def distance(w: Floats, rows: Ints, part: Ints = part) -> Floats:
            return lengths(points[part[rows]] - graph.at(w))

        known = max(known, float(_minimise(distance, starts, graph.side / 2, known).max()))
    return known


def _minimise(
    value_at: Callable[[Floats, Ints], Floats], starts: Floats, step: float, enough: float
) -> Floats:
    """A pattern search in the sampled range from each start, until its value is `enough`."""
    w, rows = starts.copy(), np.arange(len(starts))
    values, steps = value_at(w, rows), np.full(len(w), step)
    pattern = np.array(list(itertools.product((-1, 0, 1), repeat=w.shape[1])))
    while len(rows := np.flatnonzero((values > enough) & (steps > 1e-6 * step))):
        trials = (w[rows, None] + steps[rows, None, None] * pattern).clip(-REACH, REACH)
        found = value_at(trials.reshape(-1, w.shape[1]), rows.repeat(len(pattern)))
        found = found.reshape(len(rows), -1)
        is_better = found.min(axis=1) < values[rows]
        better = rows[is_better]
        w[better] = trials[is_better, found[is_better].argmin(axis=1)]
        values[better] = found[is_better].min(axis=1)
        steps[rows] *= np.where(is_better, 1.2, 0.5)
    return values


def _batches(rows: Ints, size: int) -> list[Ints]:
    return [rows[start : start + size] for start in range(0, len(rows), size)]
