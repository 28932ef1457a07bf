"""The driver for a steady problem: from the problem to two sets, and on to a judged solution."""

from contextlib import suppress
from itertools import count

import numpy as np

from ddflux.core import Code, ConvergenceError
from ddflux.data.base import off_samples
from ddflux.data.piecewise import by_cell
from ddflux.diagnostics.diagnosis import Diagnosis
from ddflux.diagnostics.estimates import working_weight
from ddflux.diagnostics.soundness import require_finite, soundness
from ddflux.equilibrium.base import Equilibrium
from ddflux.equilibrium.hybrid.projection import HybridEquilibrium
from ddflux.mesh.geometry import axis_names
from ddflux.problem.adaptive import Round, Start
from ddflux.problem.bodies import idle_cells, without_idle
from ddflux.problem.frozen import frozen, measured_materials
from ddflux.problem.goals import Goals
from ddflux.problem.limits import Limits, limits_of, needs_limits, tamed
from ddflux.problem.memory import require_memory_for
from ddflux.problem.naming import names_of
from ddflux.problem.nonlinear import Settled
from ddflux.problem.problem import Problem
from ddflux.problem.progress import CHECKING, ESTIMATING, Progress
from ddflux.problem.properties import Reach
from ddflux.problem.solution import Solution
from ddflux.problem.tally import NO_INTERVALS, asked_for, finite
from ddflux.solvers.auto import Auto
from ddflux.solvers.base import Result, Solver, Step, StopReason, name_of
from ddflux.solvers.loop import OUT_OF_RANGE, solve

# A rough run of `auto` is enough to judge another solver's by.
REFERENCE, REFERENCE_STEPS = Auto(tolerance=1e-2), 100


def solve_steady(
    solver: Solver,
    metric: float | None,
    max_steps: int | None,
    progress: Progress,
    problem: Problem,
    accuracy: float | None = None,
    start: Start | None = None,
) -> Round:
    require_memory_for(problem, solver)
    progress("assembling")
    on_the_input, posed, settled = problem.warnings, problem.separated(), None
    held, limits = posed, Limits()
    if posed.depends_on_temperature:
        posed.check()
        progress("finding the temperatures")
        limits = limits_of(posed) if needs_limits(posed) else limits
        settled = Settled(held := tamed(posed, limits))
    problem = frozen(held, settled)
    materials, cells = list(problem.materials.values()), list(problem.cells.values())
    measured = measured_materials(held, problem.materials, settled.potential if settled else None)
    first = None if start is None else off_samples(start.state, start.state.shape[1])

    def run(solver: Solver, equilibrium: Equilibrium, steps: int) -> Result:
        numbers, parts = count(1), [solver.data_set(each) for each in materials]
        data = without_idle(parts, cells, is_idle & (not solver.needs_samples))

        def tell(step: Step) -> None:
            progress(f"{name_of(solver)}, step {next(numbers)}: objective {step.objective:.6g}")

        data = data.with_weight(equilibrium.weight)
        with np.errstate(all="ignore"):  # the check below says what an overflow means
            result = solve(equilibrium, data, solver, start=first, max_steps=steps, on_step=tell)
        require_finite(result)
        return result

    weight = by_cell([material.weight for material in materials], cells)
    # A coarser mesh's weights belong to other temperatures.
    start = start and Start(start.state, weight if settled else start.weight)
    equilibrium = HybridEquilibrium(problem.conduction, weight if start is None else start.weight)
    is_own_reference, is_idle = solver.adapts_weight, idle_cells(equilibrium)
    locations, reference, goals = problem.locations, None, None
    notes: list[str] = []

    def estimate(result: Result) -> Goals | None:
        progress(ESTIMATING)
        # A solution is still worth having where its linearisation is beyond the arithmetic.
        with np.errstate(all="ignore"), suppress(ConvergenceError, np.linalg.LinAlgError):
            found = Goals(
                problem, locations, equilibrium, result.fields, accuracy, settled, measured
            )
            if found.are_finite:
                is_warned_of = found.infinite and (accuracy or found.warnings)
                notes.extend(() if is_warned_of else found.notes)
                return found
        notes.append(NO_INTERVALS)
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
    names = names_of(problem)
    found = Diagnosis(name_of(solver), result, result if is_own_reference else reference)
    for name, material in measured.items():
        found.add_material(name, material, problem.cells[name], axis_names(problem.plane))
    regions = {name: (each, problem.cells[name]) for name, each in problem.materials.items()}
    checked = soundness(name_of(solver), result, reference or result, equilibrium, regions, names)
    fields, has_failed = result.fields, checked.failures and result.stop_reason.converged
    probes = {name: at.interpolate(fields.potential) for name, at in locations.items()}
    if settled:
        probes = {n: float(limits.clip(settled.at(locations[n], u))) for n, u in probes.items()}
    potential = limits.clip(fields.potential)
    inflow, across = problem.flows(fields)
    estimates = goals.of(probes, inflow | across) if goals else {}
    found.add_estimates(names, finite(estimates), goals.by_data if goals else {})
    reach = Reach(posed, potential, potential)
    doubts = (*found.warnings, *reach.warnings(found), *(goals.warnings if goals else ()))
    if accuracy:  # it is the measure of the mesh then, and has its own warning
        doubts = tuple(each for each in doubts if each.code is not Code.COARSE_MESH)
    if not np.isfinite(found.distance).all():
        raise ConvergenceError(OUT_OF_RANGE)
    unmeasured = found.unmeasured | reach.unmeasured(potential)
    solution = Solution(
        problem=posed,
        potential=potential,
        gradient=fields.gradient.copy(),
        flux=0.0 - fields.flux,
        distance=found.distance,
        unmeasured=unmeasured,
        history=result.history,
        solver=name_of(solver),
        objective=float(result.objective),
        stop_reason=StopReason.FAILED_CHECK if has_failed else result.stop_reason,
        probes=probes,
        inflow=inflow,
        across=across,
        source=float(equilibrium.volumes @ equilibrium.loads.source),
        mesh_error=found.mesh_error,
        materials=reach.counted_in(found.materials, unmeasured),
        warnings=(*checked.failures, *checked.warnings, *doubts, *on_the_input),
        notes=(
            *found.notes,
            *reach.notes,
            *checked.notes,
            *notes,
            *problem.contact_notes(fields.potential),
        ),
        estimates=asked_for(estimates),
        limited_by=goals.limited_by if goals else None,
        ranges=reach.ranges,
        next_readings=goals.next_readings if goals else {},
    )
    return Round(solution, goals, result.norm.weight)
