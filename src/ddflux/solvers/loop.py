"""The one loop that drives every solver."""

from collections.abc import Callable, Mapping

import numpy as np

from ddflux.core import ConvergenceError, require_count, require_kind
from ddflux.data.base import Assignment, DataSet
from ddflux.equilibrium.base import Equilibrium
from ddflux.solvers.base import MAX_STEPS, Result, Solver, Step, StopReason

# Beyond this, and below its inverse, a number's square is out of the arithmetic's range.
LARGEST = 1e150
OUT_OF_RANGE = (
    "The numbers of this problem are too large or too small to compute with. Choose units in "
    "which its lengths, conductivities and potentials are nearer to 1."
)


def solve(
    equilibrium: Equilibrium,
    data: DataSet,
    solver: Solver,
    *,
    start: Assignment | None = None,
    max_steps: int = MAX_STEPS,
    on_step: Callable[[Step], None] | None = None,
) -> Result:
    """Run `solver` until it stops, or for `max_steps`.

    The two sets must have the same weight. `start` may be an earlier result's `assignment`, and
    `on_step` is called with each step.
    """
    require_count("max_steps", max_steps)
    require_kind("equilibrium", equilibrium, "fields", "the result of equilibrium_set")
    require_kind("data", data, "project", "Samples, or the result of fit_material")
    require_kind("solver", solver, "steps", "one such as ddflux.PS()")
    if start is not None:
        require_kind("start", start, "state", "an earlier result's assignment")
    data.require_dim(equilibrium.dim)
    if solver.searches_data:
        data = data.in_norm(equilibrium.norm, solver.adapts_weight)
    history: list[float] = []
    notes: list[Mapping[str, float]] = []
    for step in solver.steps(equilibrium, data, start):
        if np.isnan(step.objective) and not np.isfinite(step.answer.state).all():
            raise ConvergenceError(OUT_OF_RANGE)
        history.append(step.objective if step.current is None else step.current)
        notes.append(step.notes)
        if on_step is not None:
            on_step(step)
        if step.stop is not None or len(history) == max_steps:
            break
    else:
        raise RuntimeError(
            f"{type(solver).__name__} ended without a step that says why. Give its last Step a "
            "StopReason."
        )
    names = dict.fromkeys(name for note in notes for name in note)
    return Result(
        fields=step.fields() if step.fields else equilibrium.fields(step.answer.state),
        assignment=step.answer,
        objective=step.objective,
        stop_reason=step.stop or StopReason.STEP_LIMIT,
        history=np.array(history),
        notes={name: np.array([note.get(name, np.nan) for note in notes]) for name in names},
        norm=step.norm or equilibrium.norm,
    )
