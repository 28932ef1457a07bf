"""The one loop that drives every solver."""

from collections.abc import Callable, Mapping

import numpy as np

from ddflux.checks import require_count
from ddflux.data.base import Assignment, DataSet
from ddflux.equilibrium.base import Equilibrium
from ddflux.errors import InputError
from ddflux.solvers.base import Result, Solver, Step, StopReason

MAX_STEPS = 10_000


def solve(
    equilibrium: Equilibrium,
    data: DataSet,
    solver: Solver,
    *,
    start: Assignment | None = None,
    max_steps: int = MAX_STEPS,
    on_step: Callable[[Step], None] | None = None,
) -> Result:
    """Run `solver` until it stops, or for `max_steps`. `start` may be a result's `assignment`."""
    require_count("max_steps", max_steps)
    if data.dim != equilibrium.dim:
        raise InputError(
            f"The samples have {data.dim} dimensions and the mesh {equilibrium.dim}. "
            "Give one column of flux and one of gradient for each of the mesh's axes."
        )
    history: list[float] = []
    notes: list[Mapping[str, float]] = []
    for step in solver.steps(equilibrium, data, start):
        history.append(step.objective if step.current is None else step.current)
        notes.append(step.notes)
        if on_step is not None:
            on_step(step)
        if step.stop is not None or len(history) == max_steps:
            break
    else:
        raise RuntimeError(f"{type(solver).__name__} ended without a step that says why.")
    names = dict.fromkeys(name for note in notes for name in note)
    return Result(
        fields=(step.equilibrium or equilibrium).fields(step.answer.state),
        assignment=step.answer,
        objective=step.objective,
        stop_reason=step.stop or StopReason.STEP_LIMIT,
        history=np.array(history),
        notes={name: np.array([note.get(name, np.nan) for note in notes]) for name in names},
    )
