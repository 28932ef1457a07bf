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
from ddflux.solvers.stopping import Lengths, Stopping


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
        run, stopping = 0, Stopping(equilibrium, self.tolerance, self.patience)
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

            stop = stopping.after(state, z, Lengths(*map(math.sqrt, (step, move, distance, size))))
            if best is None or objective <= best.objective or stop == StopReason.TOLERANCE:
                best = Step(y, objective)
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
