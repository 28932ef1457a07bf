"""The driver for an accuracy: solve, estimate, and refine where the goals have their errors."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from skfem import Mesh

from ddflux.core import Caveat, Code, ConvergenceError, Floats, Ints, TooLargeError
from ddflux.core.messages import number
from ddflux.mesh.measure import Measure
from ddflux.mesh.refine import Refined, bisect
from ddflux.problem.problem import Problem
from ddflux.problem.solution import Solution
from ddflux.problem.tally import Tally
from ddflux.runtime.memory import DEMANDING, estimated_bytes, usable_bytes

# Below the first, even a smooth plane problem needs more cells than a workstation holds.
ACCURACIES = 1e-7, 0.5
# A round aims no further than this many times the cells would take an even error.
GROWTH = 3.0
# It aims this far below the accuracy, so that no round is spent on the last few per cent.
MARGIN = 0.85
# It gives up if so many rounds have left more than this share of the error. A mesh of few cells
# goes on, since it costs little, and its error may be too large to fall steadily.
PATIENCE, STALLED, FEW_CELLS = 4, 0.8, 10_000
# A cell is not cut once it is this small a share of its coordinates, which have 16 digits.
SMALLEST = 1e-11
# Near the memory limit, a round that adds fewer cells than this is not worth its time.
LEAST_GROWTH = 1.1


class Start(NamedTuple):
    state: Floats
    weight: Floats


class Round(NamedTuple):
    solution: Solution
    goals: Tally | None
    weight: Floats  # that the solver ended with


def refine_until(
    accuracy: float,
    problem: Problem,
    solve: Callable[[Problem, float, Start | None], Round],
    progress: Callable[[str], None],
) -> tuple[Solution, list[str], list[Caveat]]:
    """The last mesh's solution, with the notes and the warnings on the refinement."""
    last, excesses, obstacle = solve(problem, accuracy, None), [], None
    while goals := last.goals:
        coarse = last.solution.problem
        progress(f"{coarse.mesh.nelements:,} cells: the mesh leaves {_share(goals.reached)}")
        excesses.append(goals.excess)
        if goals.excess <= 1:
            break
        times = _bisections(coarse.mesh, goals.indicators, MARGIN / goals.excess)
        if not times.any() or (len(times) > FEW_CELLS and _has_stalled(excesses)):
            obstacle = _STALLED
            break
        progress("refining")
        try:
            mesh, parents, facets = _within_memory(coarse, goals.indicators, times)
            fine = coarse.carried_to(mesh, parents, facets)
            fine.warnings = coarse.warnings
            state = np.hstack([-last.solution.flux, last.solution.gradient])[parents]
            last = solve(fine, accuracy, Start(state, last.weight[parents]))
        except (MemoryError, TooLargeError):  # the last solution is still good
            obstacle = _OUT_OF_MEMORY.format(usable_bytes() / 1e9)
            break
        except ConvergenceError as error:
            obstacle = f"A finer mesh could not be solved. {error}"
            break
    else:
        text = "Without an estimate of the mesh's error, the accuracy is not assured."
        return last.solution, [], [Caveat(text, Code.ACCURACY_NOT_REACHED)]
    notes = _notes(accuracy, goals, problem.mesh.nelements, coarse.mesh.nelements)
    return last.solution, notes, _warnings(accuracy, goals, obstacle)


def _has_stalled(excesses: list[float]) -> bool:
    recent, earlier = excesses[-PATIENCE:], excesses[:-PATIENCE]
    # The latest of the earlier rounds, since a coarse mesh may not have seen an error at all.
    return bool(earlier) and min(recent) > STALLED * earlier[-1]


def _bisections(mesh: Mesh, indicators: Floats, aim: float, most_cells: float = math.inf) -> Ints:
    """How often to cut each cell, so that the error falls to the share `aim` with the fewest cells.

    A cell in m parts keeps m^(−2/d) of its error. The best mesh has the same error in each part.
    """
    d = mesh.dim()
    sizes = Measure(mesh).volumes ** (1 / d) / abs(mesh.p).max(axis=0)[mesh.t].max(axis=0)
    errors = indicators[is_open := (indicators > 0) & (sizes > SMALLEST)]
    times = np.zeros(len(indicators), dtype=np.int64)
    if errors.sum() <= indicators.sum() / 2:  # most of it is in cells that cannot be cut
        return times
    wanted = max(aim, GROWTH ** (-2 / d)) * errors.sum()
    levels = np.log2(errors / errors.max()) * d / (d + 2)
    low, high = 0.0, 4.0 * d
    while high - low > 0.01:
        own = np.ceil(levels + (middle := (low + high) / 2)).clip(0)
        is_enough = errors @ np.exp2(-2 / d * own) <= wanted
        is_too_many = len(indicators) + (np.exp2(own) - 1).sum() > most_cells
        low, high = (low, middle) if is_enough or is_too_many else (middle, high)
    times[is_open] = np.ceil(levels + (high if most_cells == math.inf else low)).clip(0)
    return times


def _within_memory(problem: Problem, indicators: Floats, times: Ints) -> Refined:
    """The refined mesh, with fewer cuts if it would not fit."""
    mesh, usable = problem.mesh, usable_bytes()

    def fits(cells: float) -> bool:
        # Even a linear problem is demanding here, since the last solution is kept.
        return estimated_bytes(int(cells), mesh.dim(), problem.rows, DEMANDING) <= usable

    while times.any():
        planned = float(np.exp2(times).sum())
        if fits(planned) and fits((finer := bisect(mesh, times, problem.twins))[0].nelements):
            return finer
        # Cutting the neighbours adds cells that no plan foresees.
        fewer = (planned + mesh.nelements) / 2
        if fewer < LEAST_GROWTH * mesh.nelements:
            break
        times = _bisections(mesh, indicators, 0.0, fewer)
    raise MemoryError


_STALLED = (
    "More cells no longer lessen it. Look for a point where the solution has no limit, such as a "
    "jump in a boundary's value, a source without bound, or very different materials that meet in "
    "a corner."
)
_OUT_OF_MEMORY = (
    "A finer mesh would not fit in the {:,.1f} GB of memory that can be had. Ask for less, or use "
    "a larger machine."
)


def _notes(accuracy: float, goals: Tally, first: int, last: int) -> list[str]:
    done = "The mesh was not refined"
    if last > first:
        done = f"For an accuracy of {_share(accuracy)}, the mesh was refined from {first:,} to "
        done += f"{last:,} cells"
    elif goals.reached <= accuracy and not goals.infinite:
        done += ": it is fine enough"
    notes = [f"{done}. Curved boundaries stay as meshed, and no interval counts that error."]
    if goals.is_held_by_data and goals.excess <= 1:
        notes.append(
            f"The mesh leaves {_share(goals.reached)} open, which is more than was asked. But the "
            "data's error is far larger, so more cells would be pointless."
        )
    return notes


def _warnings(accuracy: float, goals: Tally, obstacle: str | None) -> list[Caveat]:
    missed, texts = f"The accuracy of {_share(accuracy)} was not reached", []
    if obstacle:
        texts.append(f"{missed}: the mesh leaves {_share(goals.reached)}. {obstacle}")
    if goals.infinite:
        texts.append(f"{missed} for all flows. {goals.notes[0]}")
    return [Caveat(text, Code.ACCURACY_NOT_REACHED) for text in texts]


def _share(share: float) -> str:
    return f"{number(100 * share, 2)} %"
