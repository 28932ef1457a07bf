"""From a problem in time to a judged solution at its end."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from ddflux.core import Caveat, Code, ConvergenceError, Floats, InputError, Norm
from ddflux.core.messages import number
from ddflux.diagnostics import temperature_wording as wording
from ddflux.diagnostics.diagnosis import Diagnosis
from ddflux.diagnostics.soundness import LEAST_OVERSHOOT, MOST_IMBALANCE, require_finite
from ddflux.equilibrium.fields import Fields, lowest_order_values
from ddflux.mesh.geometry import axis_names
from ddflux.problem.adaptive import Round, Start
from ddflux.problem.course import Course, Recorder
from ddflux.problem.frozen import measured_materials
from ddflux.problem.limits import Limits
from ddflux.problem.memory import require_memory_for
from ddflux.problem.naming import names_of
from ddflux.problem.problem import Problem
from ddflux.problem.progress import CHECKING, ESTIMATING, Progress
from ddflux.problem.properties import Reach
from ddflux.problem.solution import Solution
from ddflux.problem.tally import NO_INTERVALS, asked_for, finite
from ddflux.problem.time import SAME, TimeTable
from ddflux.problem.transient.errors import TransientErrors
from ddflux.problem.transient.run import Kept, Run
from ddflux.problem.transient.schedule import loads_in_time
from ddflux.solvers.auto import Auto
from ddflux.solvers.base import Result, StopReason


def solve_transient(
    progress: Progress,
    recorder: Recorder | None,
    problem: Problem,
    accuracy: float | None = None,
    start: Start | None = None,
) -> Round:
    """A finer mesh has no use for the `start` that a coarser one gives."""
    require_memory_for(problem, Auto())
    problem.check()
    progress("assembling")
    on_the_input, problem, kept = problem.warnings, problem.separated(), Kept()
    with np.errstate(all="ignore"):  # the steps and the check below say what an overflow means
        run = Run(problem)
        run.march(progress, kept if recorder is None else recorder)
    frame, level, course = run.frame, run.last.level, run.course

    progress(CHECKING)
    result, at_end = _diagnosed(run, level.values, -frame.flux)
    # The samples must cover the largest gradients, which have often passed by the end.
    busiest = run.busiest.instant.level if run.busiest else level
    found = at_end if busiest is level else _diagnosed(run, busiest.values, busiest.rate.flux)[1]
    reach = Reach(problem, *map(run.balance.half.to_vertices, (run.low, run.high)))

    progress(ESTIMATING)
    errors = None
    with np.errstate(all="ignore"), suppress(ConvergenceError, InputError, np.linalg.LinAlgError):
        errors = TransientErrors(run, reach, found.open_flux, accuracy)
    errors = errors if errors and errors.are_finite else None
    estimates = errors.estimates if errors else {}
    found.add_estimates(names_of(problem), finite(estimates), errors.by_data if errors else {})
    doubts = (*found.warnings, *reach.warnings(found), *(errors.warnings if errors else ()))
    early = errors.early_warnings if errors else ()
    failures = list(_imbalance(run, course))
    pairs = zip(found.materials, at_end.materials, strict=True)
    materials = [replace(each, misfit=last.misfit) for each, last in pairs]
    unmeasured = at_end.unmeasured | reach.unmeasured(frame.potential)
    solution = Solution(
        problem=problem,
        potential=frame.potential,
        gradient=frame.gradient,
        flux=frame.flux,
        distance=at_end.distance,
        unmeasured=unmeasured,
        history=result.history,
        solver=Auto.name,
        objective=result.objective,
        stop_reason=StopReason.FAILED_CHECK if failures else result.stop_reason,
        probes=_last(course.probes),
        inflow=_last(course.inflow),
        across=_last(course.across),
        source=float(run.sources(run.last).sum()),
        mesh_error=at_end.mesh_error,
        materials=reach.counted_in(materials, unmeasured),
        warnings=(
            *failures,
            *_without_coarse(doubts, accuracy),
            *early,
            *_short(problem),
            *on_the_input,
        ),
        notes=(
            *found.notes,
            *reach.notes,
            *_notes(errors),
            *_overshoot(run),
            *problem.contact_notes(frame.potential),
        ),
        estimates=asked_for(estimates),
        limited_by=errors.limited_by if errors else None,
        ranges=reach.ranges,
        storage=float(level.storing.sum()),
        course=course,
        peak=run.balance.half.to_vertices(run.high),
        frames=tuple(kept.frames),
    )
    return Round(solution, errors, result.norm.weight)


def _last(columns: Mapping[str, Floats]) -> dict[str, float]:
    return {name: float(own[-1]) for name, own in columns.items()}


def _without_coarse(doubts: tuple[Caveat, ...], accuracy: float | None) -> list[Caveat]:
    return [each for each in doubts if not (accuracy and each.code is Code.COARSE_MESH)]


def _notes(errors: TransientErrors | None) -> tuple[str, ...]:
    if errors is None:
        return (NO_INTERVALS,)
    return (wording.AT_THE_END, *(() if errors.warnings else errors.notes))


def _overshoot(run: Run) -> Iterator[str]:
    if run.overshoot > LEAST_OVERSHOOT * (span := run.high.max() - run.low.min()) > 0:
        yield wording.limit_passed(run.overshoot / span, run.limits != Limits())


def _diagnosed(run: Run, values: Floats, flux: Floats) -> tuple[Result, Diagnosis]:
    """The state with these temperatures and this flux, judged as the end of a solver's run is."""
    problem, half = run.problem, run.balance.half
    potential, gradient, data = half.to_vertices(values), half.gradient(values), run.data(values)
    state, volumes = np.hstack([flux, gradient]), problem.measure.volumes
    weight = data.slope(state)
    squared, target = data.with_weight(weight).distance(state)
    at_points = partial(lowest_order_values, problem.measure, potential, gradient, flux, None)
    fields, objective = Fields(potential, gradient, flux, (), at_points), squared @ volumes / 2
    history, norm = np.array([objective]), Norm(half.dim, weight, volumes)
    result = Result(fields, target, float(objective), StopReason.TOLERANCE, history, {}, norm)
    require_finite(result)
    found = Diagnosis(Auto.name, result, result)
    linearised = {name: each for name, (each, _) in zip(problem.materials, data.parts, strict=True)}
    for name, material in measured_materials(problem, linearised, potential).items():
        found.add_material(name, material, problem.cells[name], axis_names(problem.plane))
    return result, found


def _imbalance(run: Run, course: Course) -> Iterator[Caveat]:
    stored, entered = course.stored[-1], course.entered[-1]
    capacity = run.storage.diagonal(run.last.level.values)
    # Heat that only moves within the body, or through it, sums to nothing but its rounding.
    moved = capacity @ (run.high - run.low + 1e-6 * abs(run.high))
    through = sum(abs(own[1:]) @ np.diff(course.times) for own in course.inflow.values())
    if abs(stored - entered) > MOST_IMBALANCE * (abs(stored) + moved + through):
        yield Caveat(
            f"The body has stored the heat {number(stored, 7)}, but {number(entered, 7)} has "
            "entered, so the result is wrong. Rounding has spoilt the equations. Look for very "
            "thin cells.",
            Code.IMBALANCE,
        )


def _short(problem: Problem) -> list[Caveat]:
    """On tables in time that are still changing where they end, within the run."""
    assert problem.time
    end, found = problem.time.end, list[Caveat]()
    for load, _ in loads_in_time(problem):
        if isinstance(table := getattr(load, "quantity", load), TimeTable):
            times, values = table.times, table.values
            starts_late = times[0] > SAME * end and values[0] != values[1] and times[1] > times[0]
            ends_early = (
                times[-1] < end * (1 - 1e-6) and values[-1] != values[-2] and times[-1] > times[-2]
            )
            if (starts_late and values[0]) or (ends_early and values[-1]):
                found.append(wording.table_too_short(table.name, times[0], times[-1], end))
    return list(dict.fromkeys(found))
