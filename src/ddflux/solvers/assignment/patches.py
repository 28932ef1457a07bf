"""Exact solves on patches: a few cells change together, while all others keep their samples."""

import numpy as np

from ddflux.core import Floats, Ints
from ddflux.solvers.assignment.branching import BranchAndBound
from ddflux.solvers.assignment.pod import ReducedModel
from ddflux.solvers.assignment.quadratic import Choice
from ddflux.solvers.assignment.search_state import SearchState

# A patch that needs more keeps the best that was found. A count, unlike a time, is repeatable.
MOST_NODES = 1_000_000


class PatchSearch:
    """One patch a cell: the `size` cells that it is most strongly coupled to, itself included."""

    def __init__(self, current: SearchState, size: int, samples: int) -> None:
        self._state, self._size, self._samples = current, size, samples
        self._patches: list[tuple[Ints, Floats]] = []
        self._first_objective: float | None = None
        self._counts = dict.fromkeys(("solves", "moves", "nodes", "unproven"), 0)

    def sweep(self, model: ReducedModel) -> int:
        """Solve each patch in turn, and return how many of them changed."""
        current, counts, moves = self._state, self._counts, 0
        if self._first_objective is None:
            self._first_objective = current.objective
            self._patches = self._find_patches()
        # Fixed for the sweep, so a cell that has moved still has its sample among them.
        candidates = current.neighbours(self._samples - 1)
        for cells, curvature in self._patches:
            offered, rows = candidates[cells], np.arange(len(cells))
            slope = current.residual[cells].ravel()
            choice = Choice(current.changes(cells, offered), curvature, slope, 0.0)
            search = BranchAndBound(choice, (offered == current.index[cells, None]).argmax(axis=1))
            search.advance(MOST_NODES)
            counts["solves"] += 1
            counts["nodes"] += search.nodes
            counts["unproven"] += not search.is_proven
            rise, change = choice.value(search.picks), choice.options[rows, search.picks]
            if current.is_gain(rise, change):
                model.add(current.move(cells, offered[rows, search.picks], change, rise))
                moves += 1
        counts["moves"] += moves
        return moves

    def notes(self) -> dict[str, float]:
        first = self._state.objective if self._first_objective is None else self._first_objective
        counts = {f"patch_{name}": count for name, count in self._counts.items()}
        return {"patch_gain": first - self._state.objective, **counts}

    def _find_patches(self) -> list[tuple[Ints, Floats]]:
        """Each distinct patch with its block of I − P, from two rounds of solves over the cells."""
        scaled, cells = self._state.scaled, len(self._state.index)
        found = np.array([self._most_coupled(cell) for cell in range(cells)])
        members = found[np.sort(np.unique(found, axis=0, return_index=True)[1])]
        (count, size), means = members.shape, scaled.mean_scale.shape[1]
        blocks = np.empty((count, size, means, size, means))
        for cell in range(cells):
            patch, place = np.nonzero(members == cell)
            blocks[patch, place] = scaled.columns(cell)[:, members[patch]].swapaxes(0, 1)
        return list(zip(members, blocks.reshape(count, size * means, -1), strict=True))

    def _most_coupled(self, cell: int) -> Ints:
        # Rounded, so that ties on a regular mesh go by the cells' numbers.
        coupling = (self._state.scaled.columns(cell) ** 2).sum(axis=(0, 2)).round(12)
        coupling[cell] = np.inf
        return np.sort(np.argsort(-coupling, kind="stable")[: self._size])
