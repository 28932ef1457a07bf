"""When an iteration with momentum has arrived, or gets no further."""

import math
from typing import NamedTuple

from ddflux.arrays import Floats
from ddflux.equilibrium.base import Equilibrium
from ddflux.solvers.base import StopReason

# The sets meet if their distance is below this share of the state's norm.
MEETING = 1e-10
# In an ill-suited norm all steps are tiny, but y gathers speed. So y has arrived only if it slows
# down this many times in a row, and moves by at most this many tolerances.
CALM_STEPS, MOST_MOVE = 3, 10.0
# Progress is a distance or a step that is lower than any before by these shares.
DISTANCE_GAIN, STEP_GAIN = 5e-6, 0.05
# Without progress, y is still on its way if this share of its path leads further away.
LEAST_HEADWAY = 0.5
# If y's flux or gradient is further from equilibrium than this many times its own size, y has
# hardly set out, though jumps between patches may hide its crawl.
FURTHEST_STALL = 3.0


class Lengths(NamedTuple):
    step: float  # from the extrapolated point to the new y
    move: float  # from the old y to the new
    distance: float  # from y to equilibrium
    size: float  # of y


class Stopping:
    def __init__(self, equilibrium: Equilibrium, tolerance: float, patience: int) -> None:
        self._equilibrium, self._tolerance, self._patience = equilibrium, tolerance, patience
        self._least_distance = self._least_step = self._last_move = math.inf
        self._calm = self._idle = 0
        self._path = self._reach = 0.0

    def after(self, y: Floats, projected: Floats, lengths: Lengths) -> StopReason | None:
        if self._has_arrived(lengths):
            return StopReason.TOLERANCE
        is_over = self._has_stalled(y, lengths) and self._is_near(y, projected)
        return StopReason.NO_IMPROVEMENT if is_over else None

    def _is_near(self, y: Floats, projected: Floats) -> bool:
        volumes, dim = self._equilibrium.volumes, self._equilibrium.dim
        means = y[:, : 2 * dim]
        gaps, sizes = (
            (volumes @ part**2).reshape(2, dim).sum(axis=1)
            for part in (means - projected[:, : 2 * dim], means)
        )
        return bool((gaps <= FURTHEST_STALL**2 * sizes).all())

    def _has_arrived(self, lengths: Lengths) -> bool:
        step, move, distance, size = lengths
        is_small = max(step, move / MOST_MOVE) <= self._tolerance * distance
        self._calm = self._calm + 1 if is_small and move <= self._last_move else 0
        self._last_move = move
        return self._calm == CALM_STEPS or distance <= MEETING * size

    def _has_stalled(self, y: Floats, lengths: Lengths) -> bool:
        self._idle += 1
        self._path += lengths.move
        if lengths.distance < (1 - DISTANCE_GAIN) * self._least_distance:
            self._least_distance, self._idle = lengths.distance, 0
        if lengths.step < (1 - STEP_GAIN) * self._least_step:
            self._least_step, self._idle = lengths.step, 0
        if self._idle == 0:
            self._anchor, self._path, self._reach = y, 0.0, 0.0
        elif self._idle % self._patience == 0:
            reach = math.sqrt(self._equilibrium.squared_distance(y, self._anchor))
            if reach - self._reach <= LEAST_HEADWAY * self._path:
                return True
            self._path, self._reach = 0.0, reach
        return False
