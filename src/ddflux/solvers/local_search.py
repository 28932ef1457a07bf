"""Local search on the exact objective, with no reduced model.

A change δ in one cell changes the objective by |T| (g · δ + ½ δ · B δ), where g = y − π_E y there
and B is the cell's block of I − π_E. So every cell knows its best move without a solve. The moves
of different cells interact, so a batch of them is kept only if one solve confirms that it gains.
"""

from dataclasses import dataclass, replace

import numpy as np

from ddflux.core import Floats, Ints, require_count
from ddflux.data.base import Assignment, DataSet
from ddflux.data.samples import Samples
from ddflux.equilibrium.base import Equilibrium
from ddflux.runtime.compiled import Axes, kernel
from ddflux.runtime.threads import in_parts
from ddflux.solvers.base import Solver, Step, Steps, StopReason
from ddflux.solvers.projection import quick_answer

# A move must gain this share of the mean objective of a cell.
LEAST_GAIN = 1e-7
# A batch has at most this share of the moves, so that neighbours do not undo each other for ever.
BATCH_SHARE = 0.7
# Candidates are sought again once their target has moved by this share of their spread.
STALE = 0.1
# A block is singular where a change stays in equilibrium, so its inverse is taken with this added.
RIDGE = 0.02

Options = tuple[Ints, Floats, Axes]


@dataclass(frozen=True)
class LS(Solver):
    """Moves cells to better samples until no cell gains by any of its `candidates`.

    These are the samples nearest to the cell's best state. The objective never rises, once every
    cell is in the data set. Without a start, it polishes the result of PS.
    """

    name = "LS"
    candidates: int = 8

    def __post_init__(self) -> None:
        require_count("candidates", self.candidates, 1, 1000)

    def steps(self, equilibrium: Equilibrium, data: DataSet, start: Assignment | None) -> Steps:
        start = start or quick_answer(equilibrium, data)
        search = _Search(equilibrium, data, data.project(start.state, start), self.candidates)
        notes = {"start_objective": search.objective}
        while search.renew_candidates():
            yield Step(search.y, search.objective, notes=notes)
            while search.move():
                yield Step(search.y, search.objective, notes=notes)
        yield Step(search.y, search.objective, StopReason.FIXED_POINT, notes=notes)


class _Search:
    def __init__(self, equilibrium: Equilibrium, data: DataSet, y: Assignment, count: int) -> None:
        self._equilibrium, self._data, self._norm = equilibrium, data, equilibrium.norm
        self.y, self._z = y, equilibrium.project(y.state)
        self.objective = equilibrium.objective(y.state, self._z)
        self._blocks = equilibrium.response()
        self._scale = self._norm.scale
        self._inverses = np.linalg.inv(self._blocks + RIDGE * np.eye(self._scale.shape[1]))
        self._rng = np.random.default_rng(0)
        cells = equilibrium.cells
        count = min(count, len(data)) if isinstance(data, Samples) else 1
        self._candidates = np.empty((cells, count), dtype=np.int32)
        self._targets, self._spreads = np.full(self._scale.shape, np.inf), np.zeros(cells)
        self._is_barred = np.zeros(cells, dtype=bool)

    def renew_candidates(self) -> bool:
        """Look around each cell's best state. Returns whether any cell now has a move."""
        data, means = self._data, self._norm.means(self.y.state)
        residuals = (means - self._norm.means(self._z)) * self._scale
        targets = means - np.einsum("cij,cj->ci", self._inverses, residuals) / self._scale
        if isinstance(data, Samples):
            moved = np.linalg.norm((targets - self._targets) * self._scale, axis=1)
            cells = np.flatnonzero(moved > STALE * self._spreads)
            self._points = data.points
            self._numbers: Ints = np.arange(len(data))
            if len(cells):
                part = data.with_weight(data.norm.on(cells).weight)
                found = part.neighbours(targets[cells], self._candidates.shape[1])
                spans = (data.points[found[:, -1]] - data.points[found[:, 0]]) * self._scale[cells]
                self._candidates[cells], self._targets[cells] = found, targets[cells]
                self._spreads[cells] = np.linalg.norm(spans, axis=1)
        else:
            nearest = data.project(targets, replace(self.y, state=means))
            self._points, self._numbers = nearest.state, nearest.index
            self._candidates[:, 0] = np.arange(len(means))
        return len(self._moves()[0]) > 0

    def move(self) -> bool:
        """Make a batch of moves. Returns whether there was one to try."""
        cells, choices, gains = self._moves()
        # A random order that favours the large gains.
        order = np.argsort(self._rng.random(len(cells)) / np.sqrt(gains), kind="stable")
        size = int(np.ceil(BATCH_SHARE * len(cells)))
        while size and not self._try(cells[order[:size]], choices[order[:size]]):
            if size == 1:  # the block was only an estimate, or the gain was rounding
                self._is_barred[cells[order[0]]] = True
            size //= 2
        return len(cells) > 0

    def _moves(self) -> tuple[Ints, Ints, Floats]:
        """The cells that can gain, with their best candidates and their gains."""
        equilibrium = self._equilibrium
        choices, gains = np.empty(equilibrium.cells, dtype=np.int32), np.empty(equilibrium.cells)
        state = self.y.state, self._z, self._scale, self._blocks
        options = self._candidates, self._points, tuple(range(self._scale.shape[1]))
        in_parts(_best_moves, equilibrium.cells, choices, gains, state, options)
        gains *= equilibrium.volumes
        least = LEAST_GAIN * self.objective / equilibrium.cells
        cells = np.flatnonzero((gains > least) & ~self._is_barred)
        return cells, choices[cells], gains[cells]

    def _try(self, cells: Ints, choices: Ints) -> bool:
        state, index = self.y.state.copy(), self.y.index.copy()
        self._norm.means(state)[cells], index[cells] = self._points[choices], self._numbers[choices]
        z = self._equilibrium.project(state)
        objective = self._equilibrium.objective(state, z)
        if objective >= self.objective:
            return False
        self.y, self._z, self.objective = Assignment(state, index), z, objective
        return True


@kernel
def _best_moves(
    part: int, parts: int, choices: Ints, gains: Floats, state: tuple[Floats, ...], options: Options
) -> None:
    y, z, scale, blocks = state
    candidates, points, columns = options
    size = len(columns)
    residual, change = np.empty(size), np.empty(size)
    for cell in range(np.uint64(len(y) * part // parts), np.uint64(len(y) * (part + 1) // parts)):
        for i in range(size):
            residual[i] = (y[cell, i] - z[cell, i]) * scale[cell, i]
        choice, most = 0, 0.0
        for candidate in candidates[cell]:
            for i in range(size):
                change[i] = (points[np.uint64(candidate), i] - y[cell, i]) * scale[cell, i]
            gain = 0.0
            for i in range(size):
                slope = residual[i]
                for j in range(size):
                    slope += 0.5 * blocks[cell, i, j] * change[j]
                gain -= slope * change[i]
            if gain > most:
                choice, most = candidate, gain
        choices[cell], gains[cell] = choice, most
