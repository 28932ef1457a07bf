"""Estimates of the error that the mesh leaves, and of that which few or noisy samples leave."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ddflux.arrays import Floats
from ddflux.cases.coverage.base import cell_norm, typical
from ddflux.cases.surfaces import shuffled
from ddflux.data.surface import Surface

SPLITS = 4
FEWEST_ROWS, MOST_ROWS = 10, 5000
MOST_STATES = 400


def mesh_error(objective: float, state: Floats, volumes: Floats) -> float:
    """‖q − κ∇u‖ relative to the solution, in the energy norm, from the objective of `auto`.

    By Prager and Synge, its square is the sum of the squared errors of q and of κ∇u.
    """
    flux, gradient = np.hsplit(state, 2)
    power = max(volumes @ (flux * gradient).sum(axis=1), 0.0)
    # The objective is ‖q − κ∇u‖² / 4, and with the power it adds up to ‖q + κ∇u‖² / 4.
    return float(np.sqrt(4 * objective / (power + objective))) if objective > 0 else 0.0


@dataclass(frozen=True, eq=False)
class Resampling:
    """The rows (r, w) of a table, and the way in which its surface was fitted to them."""

    rows: Floats
    fit: Callable[[Floats], Surface]

    def error(self, state: Floats, weight: Floats, volumes: Floats) -> float | None:
        """The relative error of the flux at these states, from fits to halves of the rows.

        Surfaces a relative distance m apart differ by 2 m in the flux. Each half has √2 times
        the error of the whole and their difference √2 times that, so the whole's error is m.
        """
        if not len(state) or not FEWEST_ROWS <= len(self.rows) <= MOST_ROWS:
            return None
        chosen = np.random.default_rng(0).permutation(len(state))[:MOST_STATES]
        state, weight, volumes = state[chosen], weight[chosen], volumes[chosen]
        gaps = []
        for split in range(SPLITS):
            halves = np.array_split(shuffled(self.rows, split), 2)
            if not all(part.any() for half in halves for part in np.hsplit(half, 2)):
                return None
            first, second = (self.fit(half).with_weight(weight) for half in halves)
            on_first = first.project(state).state
            gap = cell_norm(on_first - second.project(on_first).state, weight)
            gaps.append(typical(gap, volumes))
        return float(np.mean(gaps)) / typical(cell_norm(state, weight), volumes)
