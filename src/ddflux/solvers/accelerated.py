"""Alternating projections with momentum, for data sets that are smooth or nearly so."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ddflux.arrays import Floats
from ddflux.checks import require_count, require_number
from ddflux.data.base import Assignment, DataSet
from ddflux.equilibrium.base import Equilibrium
from ddflux.runtime.compiled import kernel
from ddflux.solvers.base import Solver, Step, StopReason

# The sets meet if their distance is below this share of the state's norm.
MEETING = 1e-10
# Progress is an objective or a step that is lower than any before by these shares, or gathering speed
# for more steps in a row than ever before.
OBJECTIVE_GAIN, STEP_GAIN = 1e-5, 0.05
# In an ill-suited norm all steps are tiny, but y gathers speed. So y must slow down this many times
# in a row, and move by at most this many tolerances.
CALM_STEPS, MOST_MOVE = 3, 10.0


@dataclass(frozen=True)
class Accelerated(Solver):
    """x = y + β(y − the y before); y ← π_D(π_E x), with Nesterov's β, restarted when it overshoots.

    At a solution, y − π_E y is normal to the data. The run ends when its part along the data,
    which is the step from x to the new y, is below `tolerance` times the whole, and y is coming
    to rest. Where the data set has jumps that may never happen, so it also ends after `patience`
    steps without progress.
    """

    tolerance: float = 1e-4
    patience: int = 12

    def __post_init__(self) -> None:
        require_number("tolerance", self.tolerance, 0, 1)
        require_count("patience", self.patience)

    def steps(
        self, equilibrium: Equilibrium, data: DataSet, start: Assignment | None
    ) -> Iterator[Step]:
        y = start
        state = equilibrium.zero() if start is None else start.state
        z = equilibrium.project(state)
        state_before, z_before = state, z
        best: Step | None = None
        run = rise = longest_rise = idle = calm = 0
        least_distance = least_step = last_move = math.inf
        norm = equilibrium.volumes, equilibrium.weight, equilibrium.dim
        while True:
            beta = max(run - 1, 0) / (run + 2)
            # π_E is affine, so π_E x needs no solve.
            y = data.project(_extrapolated(z, z_before, beta), y)
            step, move, onward, size = _measures(y.state, state, state_before, beta, *norm)
            run = run + 1 if onward >= 0 else 1
            state_before, z_before = state, z
            state, z = y.state, equilibrium.project(y.state)
            distance = equilibrium.squared_distance(state, z)
            objective = 0.5 * distance + equilibrium.floor

            idle += 1
            if distance < (1 - OBJECTIVE_GAIN) * least_distance:
                least_distance, idle = distance, 0
            if step < (1 - STEP_GAIN) ** 2 * least_step:
                least_step, idle = step, 0
            if best is None or objective <= best.objective:
                best = Step(y, objective)
            # A steady push makes the speed grow in proportion to the number of steps.
            rise = rise + 1 if move > (1 + 0.2 / (rise + 5)) * last_move else 0
            if rise > longest_rise:  # a cycle cannot keep setting this record
                longest_rise, idle = rise, 0
            is_small = max(step, move / MOST_MOVE**2) <= self.tolerance**2 * distance
            calm, last_move = calm + 1 if is_small and move <= last_move else 0, move
            if calm == CALM_STEPS or distance <= MEETING**2 * size:
                yield Step(y, objective, StopReason.TOLERANCE)
                return
            stop = StopReason.NO_IMPROVEMENT if idle >= self.patience else None
            yield Step(best.answer, best.objective, stop, current=objective)


@kernel
def _extrapolated(now: Floats, before: Floats, beta: float) -> Floats:
    return now + beta * (now - before)


@kernel
def _measures(
    new: Floats, now: Floats, before: Floats, beta: float, volumes: Floats, weight: Floats, dim: int
) -> tuple[float, float, float, float]:
    """‖new − x‖², ‖new − now‖², (new − x, new − now) and ‖new‖², for x = now + β(now − before)."""
    step = move = onward = size = 0.0
    for column in range(2 * dim):  # data does not vary inside a cell
        at = np.uint64(column)
        for cell in range(len(volumes)):
            factor = volumes[cell] * (weight[cell] if column >= dim else 1 / weight[cell])
            moved = new[cell, at] - now[cell, at]
            corrected = moved - beta * (now[cell, at] - before[cell, at])
            step += factor * corrected**2
            move += factor * moved**2
            onward += factor * corrected * moved
            size += factor * new[cell, at] ** 2
    return step, move, onward, size
