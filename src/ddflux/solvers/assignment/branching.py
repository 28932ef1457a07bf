"""Branch and bound for a `Choice`: depth first, one cell a level, the cheapest option first.

The objective is rewritten, exactly, as offset + ½‖Lξ + t‖² + Σ penalty[cell, pick], with L lower
triangular and no penalty below 0. The rows of the first cells then involve those cells alone, so
their sum is a lower bound: the minimum when all later cells may leave the samples.

ξ holds each cell's options in their own principal axes, which keeps the relaxed cells on the
samples' sheet. I − P is singular, so μ/2 |ξ|² is added, and taken back through the penalties.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_triangular

from ddflux.core import Floats, Ints
from ddflux.runtime.compiled import kernel
from ddflux.solvers.assignment.quadratic import Choice

# The values tried for μ, as shares of the largest curvature. Less would cost digits in L.
_RIDGES = np.logspace(-6, 0, 13)
# Assignments tie if they differ by less than this share of the first gap to the root's bound.
_TIE = 1e-13


class _Squares(NamedTuple):
    effects: Floats  # (cells, count, rows): what each option adds to Lξ
    penalties: Floats  # (cells, count)
    shift: Floats  # t


class _Path(NamedTuple):
    """The open nodes, by level."""

    rows: Floats  # Lξ + t, from the picks above this level
    bounds: Floats  # of each option
    order: Ints  # the options, by rising bound
    tried: Ints  # how many of them; −1 before the level is expanded


class BranchAndBound:
    """A search that can be paused. `picks` is the best assignment so far, at first `start`."""

    def __init__(self, choice: Choice, start: Ints) -> None:
        cells, count, _ = choice.options.shape
        self._squares, self._offset = _as_squares(choice, start)
        effects, penalties, shift = self._squares
        self._path = _Path(
            np.tile(shift, (cells, 1)),
            np.zeros((cells, count)),
            np.zeros((cells, count), dtype=np.int64),
            np.full(cells, -1, dtype=np.int64),
        )
        self.picks = start.astype(np.int64)
        chosen = np.arange(cells), self.picks
        rows = shift + effects[chosen].sum(axis=0)
        self._best = float(rows @ rows / 2 + penalties[chosen].sum())
        self._tie = _TIE * self._best
        self._level = self.nodes = 0

    @property
    def is_proven(self) -> bool:
        return self._level < 0

    @property
    def bound(self) -> float:
        """No assignment has a lower value."""
        _, bounds, order, tried = self._path
        if tried[0] < 0:
            return self._offset
        least = self._best
        for level in range(self._level + 1):
            # A level that is not expanded yet stands for its parent's current option.
            at = level if tried[level] >= 0 else level - 1
            place = tried[at] if at == level else tried[at] - 1
            if place < order.shape[1]:
                least = min(least, bounds[at, order[at, place]])
        return self._offset + float(least)

    def advance(self, nodes: int) -> None:
        """Expand at most this many more nodes."""
        self._level, self._best, expanded = _descend(
            self._squares, self._path, self.picks, self._level, self._best, self._tie, nodes
        )
        self.nodes += expanded


def _as_squares(choice: Choice, start: Ints) -> tuple[_Squares, float]:
    cells = len(choice.options)
    # About a good assignment, and not the mean, a far outlier costs the others no digits.
    centre = choice.options[np.arange(cells), start]
    xi, spread, axes = np.linalg.svd(choice.options - centre[:, None], full_matrices=False)
    xi *= (spread > 1e-13 * spread[:, :1])[:, None, :]
    rank, means = axes.shape[1:]
    to_change = np.zeros((cells, means, cells, rank))
    to_change[np.arange(cells), :, np.arange(cells)] = axes.transpose(0, 2, 1) * spread[:, None]
    basis, middle = to_change.reshape(cells * means, -1), centre.ravel()
    curvature = basis.T @ choice.curvature @ basis
    slope = basis.T @ (choice.slope + choice.curvature @ middle)
    constant = choice.constant + middle @ (choice.slope + 0.5 * choice.curvature @ middle)

    lengths = (xi**2).sum(axis=2)
    longest = lengths.max(axis=1, keepdims=True)
    ridge = _best_ridge(curvature, slope, float(longest.sum()))
    # Cholesky's factor of the reversed matrix gives LᵀL, where it would give LLᵀ.
    lower = np.linalg.cholesky((curvature + ridge * np.eye(len(slope)))[::-1, ::-1]).T[::-1, ::-1]
    shift = solve_triangular(lower.T, slope)
    effects = xi @ lower.T.reshape(cells, rank, -1)
    offset = constant - (shift @ shift + ridge * longest.sum()) / 2
    return _Squares(effects, ridge / 2 * (longest - lengths), shift), float(offset)


def _best_ridge(curvature: Floats, slope: Floats, squared_radius: float) -> float:
    """The μ that gives the highest bound at the root."""
    values, vectors = np.linalg.eigh(curvature)
    ridges = _RIDGES * (max(values[-1], np.abs(slope).max()) or 1.0)
    losses = ((slope @ vectors) ** 2 / (values + ridges[:, None])).sum(axis=1)
    return float(ridges[np.argmin(losses + ridges * squared_radius)])


@kernel
def _descend(
    squares: _Squares, path: _Path, picks: Ints, level: int, best: float, tie: float, budget: int
) -> tuple[int, float, int]:
    effects, penalties, _ = squares
    rows, bounds, order, tried = path
    cells, count, size = effects.shape
    rank, expanded = size // cells, 0
    while level >= 0:
        if tried[level] < 0:
            if expanded == budget:
                break
            expanded += 1
            above = bounds[level - 1, order[level - 1, tried[level - 1] - 1]] if level else 0.0
            for option in range(count):
                bound = above + penalties[level, option]
                for row in range(level * rank, (level + 1) * rank):
                    bound += 0.5 * (rows[level, row] + effects[level, option, row]) ** 2
                bounds[level, option] = bound
                place = option
                while place and bound < best and bounds[level, order[level, place - 1]] > bound:
                    order[level, place] = order[level, place - 1]
                    place -= 1
                order[level, place] = option
            tried[level] = 0
        if tried[level] == count or bounds[level, order[level, tried[level]]] >= best - tie:
            level -= 1
            continue
        option = order[level, tried[level]]
        tried[level] += 1
        if level == cells - 1:
            best = bounds[level, option]
            for cell in range(cells):
                picks[cell] = order[cell, tried[cell] - 1]
        else:
            for row in range((level + 1) * rank, size):
                rows[level + 1, row] = rows[level, row] + effects[level, option, row]
            level += 1
            tried[level] = -1
    return level, best, expanded
