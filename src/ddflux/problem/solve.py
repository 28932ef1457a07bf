"""The way from a problem to its solution: which driver, which solver, and on which mesh."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

from ddflux.core import InputError, require_kind, require_number, require_positive
from ddflux.core.quantities import TEMPERATURE
from ddflux.data.material import Material
from ddflux.equilibrium.boundaries import Radiation
from ddflux.problem.adaptive import ACCURACIES, refine_until
from ddflux.problem.course import Recorder
from ddflux.problem.problem import Problem
from ddflux.problem.progress import Progress
from ddflux.problem.properties import require_one_unit
from ddflux.problem.solution import Solution
from ddflux.problem.steady import solve_steady
from ddflux.problem.transient.driver import solve_transient
from ddflux.solvers.auto import Auto
from ddflux.solvers.base import Solver, name_of


def solve_problem(
    problem: Problem,
    solver: Solver | None = None,
    *,
    metric: float | None = None,
    max_steps: int | None = None,
    accuracy: float | None = None,
    progress: Progress | None = None,
    recorder: Recorder | None = None,
) -> Solution:
    """Solve a problem, by default with `Auto`, and check the solution against the measurements.

    `metric` fixes the weight of the norm, which otherwise comes from the data. `max_steps` is
    1,000 for `Auto` and 10,000 for the others by default. With `accuracy`, the mesh is refined
    until its part of each interval is at most that share, and the solution's `problem` has the new
    mesh. `progress` gets a line of text a step. A transient's fields at its output times are kept
    in the solution's `frames`, unless a `recorder` takes them as they come.
    """
    solver, progress = Auto() if solver is None else solver, progress or (lambda _: None)
    require_kind("problem", problem, "materials", "a Problem. For a file, call solve_file")
    if metric is not None:
        require_positive("metric", metric)
        solver = replace(solver, adapt=False) if isinstance(solver, Auto) else solver
    require_suited(solver, problem)
    require_one_unit(problem)
    if problem.time is None:
        as_asked = partial(solve_steady, solver, metric, max_steps, progress)
    else:
        as_asked = partial(solve_transient, progress, recorder)
    if accuracy is None:
        return as_asked(problem).solution
    require_number("accuracy", accuracy, *ACCURACIES)
    # Only `auto` leaves no error but the mesh's, so it makes the mesh for the other solvers.
    is_auto = _is_auto(solver)
    on_each = as_asked if is_auto else partial(solve_steady, Auto(), None, None, progress)
    solution, notes, warnings = refine_until(accuracy, problem, on_each, progress)
    solution = solution if is_auto else as_asked(solution.problem, accuracy).solution
    return replace(
        solution, notes=(*solution.notes, *notes), warnings=(*solution.warnings, *warnings)
    )


def require_suited(solver: Solver, problem: Problem, metric: float | None = None) -> None:
    require_kind("solver", solver, "steps", "one such as ddflux.PS()")
    require_features(solver, problem, metric)
    require_samples(solver, list(problem.materials.values()))


def require_features(solver: Solver, problem: Problem, metric: float | None) -> None:
    if (metric or not _is_auto(solver)) and (features := list(_for_auto_alone(problem))):
        is_fixed = isinstance(solver, Auto)
        name = "auto with a fixed metric" if is_fixed else f"The solver {name_of(solver)}"
        remedy = "Leave the metric out" if is_fixed else "Use auto"
        raise InputError(f"{name} cannot solve a problem with {' and '.join(features)}. {remedy}.")


def require_samples(solver: Solver, materials: Sequence[Material]) -> None:
    if solver.needs_samples and (len(materials) > 1 or not materials[0].samples):
        raise InputError(
            f"{name_of(solver)} moves cells from sample to sample, so it needs a single material "
            "that is a table of vector samples. Use auto, which takes any materials."
        )


def _is_auto(solver: Solver) -> bool:
    return isinstance(solver, Auto) and solver.adapt


def _for_auto_alone(problem: Problem) -> Iterator[str]:
    """The other solvers search one fixed data set, in one fixed norm."""
    if problem.time is not None:
        yield "time"
    if any(isinstance(p, Radiation) for each in problem.boundaries.values() for p in each.parts):
        yield "radiation"
    elif TEMPERATURE in problem.load_arguments:
        yield "a load that depends on the temperature"
    materials = problem.materials.values()
    if any(TEMPERATURE in each.arguments for each in materials):
        yield "a material that depends on the temperature"
    elif any(each.dependence and each.dependence.terms for each in materials):
        yield "a conductivity tensor that varies with the place"
