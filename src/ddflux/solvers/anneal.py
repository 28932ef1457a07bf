"""Annealing of the paper's objective over the samples.

PS stops early for two reasons: a cell cannot cross the gap to a better sample, and a smooth error,
whose residual is small in every cell, moves none of them. Noise in the queries cures the first.
A memory of the residual, in which a steady push adds up while the noise cancels, cures the second.
"""

from dataclasses import dataclass
from itertools import count

import numpy as np

from ddflux.core import Floats, require_count, require_number
from ddflux.data.base import Assignment, DataSet
from ddflux.data.piecewise import Piecewise
from ddflux.data.samples import Samples
from ddflux.equilibrium.base import Equilibrium
from ddflux.runtime.compiled import kernel
from ddflux.solvers.base import Solver, Step, Steps, StopReason

STEPS = 130
# The first noise, in spacings of the samples. It falls as this power of the steps that are left.
NOISE, COOLING = 0.5, 2
# The spacing is measured again after these shares of the steps, as the cells find their places.
RESPACINGS = (0.0, 0.05, 0.2)
NEIGHBOURS = 6  # that the spacing is measured by
GAMMA = 1.25
# The memory keeps this share of itself in a step. Its weight in the query falls with the noise.
RETENTION, PUSH = 0.8, 4.5
# At the end a random share of the cells takes the step that suits a block of ¾ I, until the
# objective has twice failed to fall by the least gain.
QUENCH_SHARE, QUENCH_GAMMA, LEAST_GAIN, PATIENCE = 0.7, 4 / 3, 1e-4, 2


@dataclass(frozen=True)
class Anneal(Solver):
    """Anneals over the samples, for the lowest value of the paper's objective.

    A step is y ← π_D(y + γ(π_E y − y) + memory + noise). Their number grows with `effort`.
    """

    name = "anneal"
    seed: int = 0
    effort: float = 1.0

    def __post_init__(self) -> None:
        require_count("seed", self.seed, least=0)
        require_number("effort", self.effort, 0.01, 50)

    def steps(self, equilibrium: Equilibrium, data: DataSet, start: Assignment | None) -> Steps:
        rng, cells = np.random.default_rng(self.seed), equilibrium.cells
        first = equilibrium.project(equilibrium.zero()) if start is None else start.state
        y = data.project(first, start)
        z = equilibrium.project(y.state)
        best = Step(y, equilibrium.objective(y.state, z))

        length, idle = max(1, round(self.effort * STEPS)), 0
        respacings = {int(share * length) for share in RESPACINGS}
        memory = np.zeros_like(equilibrium.norm.scale)
        # Drawing numbers costs as much as a solve, so each step takes a random window of these.
        draws = rng.uniform(-(3**0.5), 3**0.5, (2 * cells + 4096, memory.shape[1]))
        for step in count():
            heat = max(1 - step / length, 0.0) ** COOLING
            if step in respacings:
                sizes = _noise_sizes(equilibrium, _spacing(data, y))
            if heat:
                noise = draws[rng.integers(len(draws) - cells) :]
                query = _query(y.state, z, memory, heat, sizes, noise)
            else:
                is_moved = rng.random((cells, 1)) < QUENCH_SHARE
                query = y.state + QUENCH_GAMMA * is_moved * (z - y.state)
            y = data.project(query, y)
            z = equilibrium.project(y.state)
            objective = equilibrium.objective(y.state, z)

            is_gain = objective < best.objective - LEAST_GAIN * (best.objective - equilibrium.floor)
            idle = 0 if heat or is_gain else idle + 1
            if objective < best.objective:
                best = Step(y, objective)
            stop = StopReason.NO_IMPROVEMENT if idle == PATIENCE else None
            yield Step(best.answer, best.objective, stop, objective, {"heat": heat})


def _noise_sizes(equilibrium: Equilibrium, spacings: Floats) -> Floats:
    """Between one temperature for all cells, and one that lets them all freeze together."""
    median = np.median(spacings[spacings > 0]) if spacings.any() else 0.0
    return NOISE * np.sqrt(median * spacings)[:, None] / equilibrium.norm.scale


@kernel
def _query(
    y: Floats, z: Floats, memory: Floats, heat: float, sizes: Floats, noise: Floats
) -> Floats:
    """Also updates the memory."""
    query = np.zeros_like(y)
    for cell in range(len(memory)):
        for i in range(memory.shape[1]):
            residual = z[cell, i] - y[cell, i]
            memory[cell, i] = RETENTION * memory[cell, i] + (1 - RETENTION) * residual
            kick = heat * (PUSH * memory[cell, i] + sizes[cell, i] * noise[cell, i])
            query[cell, i] = y[cell, i] + GAMMA * residual + kick
    return query


def _spacing(data: DataSet, y: Assignment) -> Floats:
    """For each cell, the distance between the samples near y, in the set's norm; 0 on a sheet."""
    spacings = np.zeros(len(y.state))
    if isinstance(data, Piecewise):
        for part, cells in data.parts:
            spacings[cells] = _spacing(part, Assignment(y.state[cells], y.index[cells]))
    elif isinstance(data, Samples):
        index, back = y.index, np.arange(len(y.index))
        if data.norm.weight.size == 1:  # then cells on the same sample share a search
            index, back = np.unique(index, return_inverse=True)
        points = data.points[index]
        furthest = data.points[data.neighbours(points, NEIGHBOURS + 1)[:, -1]]
        spacings = data.norm.lengths(furthest - points)[back] / NEIGHBOURS ** (1 / data.dim)
    return spacings
