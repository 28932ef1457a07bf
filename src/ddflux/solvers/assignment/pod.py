"""A reduced model of π_E, by proper orthogonal decomposition (POD).

A snapshot is the difference of two exact projections, so it lies in the linear part of the
equilibrium set. With V the leading left singular vectors of the snapshots, the model is the
Galerkin one about the current state: π_E(y + δ) ≈ π_E(y) + VVᵀδ. It projects onto a part of the
equilibrium set, so its objective is never below the exact one.
"""

import numpy as np

from ddflux.core import Floats

# Snapshots enter the basis this many at a time, and at the end of a pass.
BATCH = 32
# A mode with less than this share of the first one's energy is mostly rounding.
_LEAST_ENERGY = 1e-10


class ReducedModel:
    """At most `limit` modes of scaled states of the given shape."""

    def __init__(self, shape: tuple[int, ...], limit: int) -> None:
        self._limit = limit
        self.modes = np.empty((0, *shape))
        self.snapshots = 0
        # The modes times their singular values, which stand for all past snapshots, then new ones.
        self._stack = np.empty((limit + BATCH, *shape))
        self._waiting = 0

    def add(self, snapshot: Floats) -> None:
        self._stack[len(self.modes) + self._waiting] = snapshot
        self.snapshots += 1
        self._waiting += 1
        if self._waiting == BATCH:
            self.update()

    def update(self) -> None:
        """Take the waiting snapshots into the basis, by the method of snapshots."""
        if not self._waiting:
            return
        stack = self._stack.reshape(len(self._stack), -1)[: len(self.modes) + self._waiting]
        energies, mixtures = np.linalg.eigh(stack @ stack.T)
        kept = np.flatnonzero(energies > _LEAST_ENERGY * energies[-1])[::-1][: self._limit]
        stack[: len(kept)] = mixtures[:, kept].T @ stack
        self.modes = self._stack[: len(kept)] / np.sqrt(energies[kept])[:, None, None]
        self._waiting = 0

    def unexplained(self, cell: int, changes: Floats) -> Floats:
        """½‖δ − VVᵀδ‖² for each row δ of `changes` to one cell's means."""
        explained = changes @ self.modes[:, cell, : changes.shape[1]].T
        return 0.5 * ((changes**2).sum(axis=1) - (explained**2).sum(axis=1))
