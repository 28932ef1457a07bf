"""The driver for a steady problem: from the problem to two sets, and on to a judged solution."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import count

import numpy as np

from ddflux.core import (
    Code,
    ConvergenceError,
    InputError,
    require_kind,
    require_number,
    require_positive,
)
from ddflux.data.base import off_samples
from ddflux.data.material import Material
from ddflux.data.piecewise import by_cell
from ddflux.diagnostics.diagnosis import Diagnosis
from ddflux.diagnostics.estimates import working_weight
from ddflux.diagnostics.soundness import require_finite, soundness
from ddflux.equilibrium.base import Equilibrium
from ddflux.equilibrium.hybrid.projection import HybridEquilibrium
from ddflux.mesh.geometry import axis_names
from ddflux.problem.adaptive import ACCURACIES, Round, Start, refine_until
from ddflux.problem.bodies import idle_cells, without_idle
from ddflux.problem.course import Recorder
from ddflux.problem.goals import Goals
from ddflux.problem.problem import Problem
from ddflux.problem.progress import Progress
from ddflux.problem.solution import Solution
from ddflux.runtime.memory import require_memory
from ddflux.solvers.auto import Auto
from ddflux.solvers.base import Result, Solver, Step, StopReason
from ddflux.solvers.loop import OUT_OF_RANGE, solve

# A rough run of `auto` is enough to judge another solver's by.
REFERENCE, REFERENCE_STEPS = Auto(tolerance=1e-2), 100
ESTIMATING, CHECKING = "estimating the errors", "checking the solution against the measurements"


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
    mesh. `progress` gets a line of text a step.
    """
    solver, progress = Auto() if solver is None else solver, progress or (lambda _: None)
    require_kind("problem", problem, "materials", "a Problem. For a file, call solve_file")
    require_suited(solver, list(problem.materials.values()))
    if metric is not None:
        require_positive("metric", metric)
        solver = replace(solver, adapt=False) if isinstance(solver, Auto) else solver
    as_asked = partial(_solve, solver, metric, max_steps, progress)
    if accuracy is None:
        return as_asked(problem).solution
    require_number("accuracy", accuracy, *ACCURACIES)
    # Only `auto` leaves no error but the mesh's, so it makes the mesh for the other solvers.
    is_auto = isinstance(solver, Auto) and solver.adapt
    on_each = as_asked if is_auto else partial(_solve, Auto(), None, None, progress)
    solution, notes, warnings = refine_until(accuracy, problem, on_each, progress)
    solution = solution if is_auto else as_asked(solution.problem, accuracy).solution
    return replace(
        solution, notes=(*solution.notes, *notes), warnings=(*solution.warnings, *warnings)
    )


def _solve(
    solver: Solver,
    metric: float | None,
    max_steps: int | None,
    progress: Progress,
    problem: Problem,
    accuracy: float | None = None,
    start: Start | None = None,
) -> Round:
    require_memory(problem.mesh.nelements, problem.mesh.dim(), problem.rows)
    progress("assembling")
    on_the_input, problem = problem.warnings, problem.separated()
    materials, cells = list(problem.materials.values()), list(problem.cells.values())
    first = None if start is None else off_samples(start.state, start.state.shape[1])

    def run(solver: Solver, equilibrium: Equilibrium, steps: int) -> Result:
        numbers, parts = count(1), [solver.data_set(each) for each in materials]
        data = without_idle(parts, cells, is_idle & (not solver.needs_samples))

        def tell(step: Step) -> None:
            progress(f"{_name(solver)}, step {next(numbers)}: objective {step.objective:.6g}")

        data = data.with_weight(equilibrium.weight)
        with np.errstate(all="ignore"):  # the check below says what an overflow means
            result = solve(equilibrium, data, solver, start=first, max_steps=steps, on_step=tell)
        require_finite(result)
        return result

    weight = by_cell([material.conductivity for material in materials], cells)
    equilibrium = HybridEquilibrium(problem.conduction, weight if start is None else start.weight)
    is_own_reference, is_idle = solver.adapts_weight, idle_cells(equilibrium)
    locations, reference, goals = problem.locations, None, None
    notes: list[str] = []

    def estimate(result: Result) -> Goals | None:
        progress(ESTIMATING)
        # A solution is still worth having where its linearisation is beyond the arithmetic.
        with np.errstate(all="ignore"), suppress(ConvergenceError, np.linalg.LinAlgError):
            found = Goals(problem, locations, equilibrium, result.fields, accuracy)
            if found.are_finite:
                is_warned_of = found.infinite and (accuracy or found.warnings)
                notes.extend(() if is_warned_of else found.notes)
                return found
        notes.append("The errors could not be estimated, so there are no intervals.")
        return None

    # A solver that stays on the samples is held inside their range, so its own states cannot show
    # which ones the problem needs.
    if not (is_own_reference or any(material.sign_error for material in materials)):
        reference = run(REFERENCE, equilibrium, REFERENCE_STEPS)
        goals = estimate(reference)
        weight = by_cell([working_weight(reference, own) for own in cells], cells)
    if start is None and not equilibrium.norm.has_weight(metric or weight):
        equilibrium = equilibrium.with_weight(metric or weight)
    steps = solver.default_max_steps if max_steps is None else max_steps
    # With no flow, the answer is known, and the nearest sample would only be further from it.
    is_still = reference and not (reference.fields.flux.any() or reference.fields.gradient.any())
    result = reference if reference and is_still else run(solver, equilibrium, steps)
    if is_own_reference:
        goals = estimate(result)

    progress(CHECKING)
    found = Diagnosis(_name(solver), result, result if is_own_reference else reference)
    for name, material in problem.materials.items():
        found.add_material(name, material, problem.cells[name], axis_names(problem.plane))
    regions = {name: (each, problem.cells[name]) for name, each in problem.materials.items()}
    checked = soundness(_name(solver), result, reference or result, equilibrium, regions)
    fields, has_failed = result.fields, checked.failures and result.stop_reason.converged
    probes = {name: at.interpolate(fields.potential) for name, at in locations.items()}
    inflow, across = problem.flows(fields)
    estimates = goals.of(probes, inflow | across) if goals else {}
    finite = {k: {n: e for n, e in own.items() if e.is_finite} for k, own in estimates.items()}
    found.add_estimates(finite, goals.by_material if goals else {})
    doubts = (*found.warnings, *(goals.warnings if goals else ()))
    if accuracy:  # it is the measure of the mesh then, and has its own warning
        doubts = tuple(each for each in doubts if each.code is not Code.COARSE_MESH)
    if not np.isfinite(found.distance).all():
        raise ConvergenceError(OUT_OF_RANGE)
    solution = Solution(
        problem=problem,
        potential=fields.potential,
        gradient=fields.gradient.copy(),
        flux=0.0 - fields.flux,
        distance=found.distance,
        unmeasured=found.unmeasured,
        history=result.history,
        solver=_name(solver),
        objective=float(result.objective),
        stop_reason=StopReason.FAILED_CHECK if has_failed else result.stop_reason,
        probes=probes,
        inflow=inflow,
        across=across,
        source=float(equilibrium.volumes @ equilibrium.loads.source),
        mesh_error=found.mesh_error,
        materials=tuple(found.materials),
        warnings=(*checked.failures, *checked.warnings, *doubts, *on_the_input),
        notes=(*found.notes, *checked.notes, *notes, *problem.contact_notes(fields.potential)),
        estimates={kind: each for kind, each in estimates.items() if kind != "whole"},
        limited_by=goals.limited_by if goals else None,
        next_readings=goals.next_readings if goals else {},
    )
    return Round(solution, goals, result.norm.weight)


def require_suited(solver: Solver, materials: Sequence[Material]) -> None:
    require_kind("solver", solver, "steps", "one such as ddflux.PS()")
    if solver.needs_samples and (len(materials) > 1 or not materials[0].samples):
        raise InputError(
            f"{_name(solver)} moves cells from sample to sample, so it needs a single material "
            "that is a table of vector samples. Use auto, which takes any materials."
        )


def _name(solver: Solver) -> str:
    return getattr(solver, "name", type(solver).__name__)
