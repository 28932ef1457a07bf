"""Filling the report's template. Jinja escapes every text that goes into it."""

from collections.abc import Mapping
from datetime import datetime
from functools import cache, partial
from importlib import resources

import jinja2
import numpy as np

from ddflux import __version__
from ddflux.core import Floats
from ddflux.core.messages import counted, number, percent, position
from ddflux.core.physics import Names
from ddflux.io import answers
from ddflux.io.digits import rounded, span_of
from ddflux.io.problem.values import spelt
from ddflux.io.report import given, plots
from ddflux.io.report.charts import HEIGHT, WIDTH, colour
from ddflux.io.report.maps import Maps, peak_map, place_text
from ddflux.io.report.sketch import material_cuts, sketches, tint
from ddflux.io.report.states import state_charts
from ddflux.io.report.tables import table_charts
from ddflux.io.report.views import views
from ddflux.io.results.folder import line_files
from ddflux.mesh.geometry import axis_names
from ddflux.problem.course import Course
from ddflux.problem.naming import names_of
from ddflux.problem.problem import Problem
from ddflux.problem.readouts import on_boundaries
from ddflux.problem.solution import Solution

MOST_CHARTED_MATERIALS = 12
MOST_TIMES, MOST_PROBES = 40, 8  # in the table of the output times
FLUX_DIGITS = 3  # of a flux's length, which has no interval
COLUMNS = {
    "interval": "Interval",
    "mesh": "From the mesh",
    "data": "From the data",
    "steps": "From the time steps",
    "bounds": "Bounds",
}


@cache
def template() -> str:
    return resources.files(__package__).joinpath("page.html.jinja").read_text(encoding="utf-8")


@cache
def _compiled() -> jinja2.Template:
    pages = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    pages.filters.update(
        number=number,
        percent=percent,
        counted=counted,
        position=position,
        colour=colour,
        tint=tint,
        as_given=given.as_given,
        sentence=lambda text: text[:1].upper() + text[1:],
    )
    return pages.from_string(template())


def report_html(
    solution: Solution, title: str, overrides: Mapping[str, object], inputs: Mapping[str, str]
) -> str:
    problem, course, names = solution.problem, solution.course, names_of(solution.problem)
    measured = [material for material in solution.materials if material.samples]
    measured.sort(key=lambda material: -material.coverage.share)
    found, readings = answers.labelled_answers(solution), answers.suggested_readings(solution)
    assumed, notes = answers.assumptions_and_notes(solution)
    seen, axes = views(problem, solution.potential, names.length), axis_names(problem.plane)
    potential = partial(answers.potential_text, solution)
    has_cooled = course and potential(course.highest.max()) != potential(course.highest[-1])
    states = {
        each.name: state_charts(solution, each.name, readings.get(each.name))
        for each in measured[:MOST_CHARTED_MATERIALS]
    }
    fits = (sum(each.style == "fit" for each in own[0].strokes) for own in states.values())
    return _compiled().render(
        potential=potential,
        has_cooled=has_cooled,
        peak_map=course and has_cooled and course.highest.argmax() and peak_map(solution, names),
        peaks=_peaks_on_boundaries(solution),
        place=partial(place_text, solution),
        solution=solution,
        problem=problem,
        course=course,
        names=names,
        title=title,
        date=datetime.now().astimezone().date().isoformat(),
        version=__version__,
        scope=_scope(problem, names),
        inputs=inputs,
        overrides=[f"{path}={spelt(value)}" for path, value in overrides.items()],
        answers=found,
        columns={k: text for k, text in COLUMNS.items() if any(getattr(a[-1], k) for a in found)},
        source=answers.source_text(solution),
        limit=answers.limit(solution),
        balance=answers.heat_balance(solution, names) if course else "",
        flux_at={name: _vector(flux) for name, flux in solution.flux_at.items()},
        maps=Maps(solution, seen, names),
        sketches=sketches(solution, seen),
        material_cuts=material_cuts(solution, seen),
        conditions={name: given.conditions(b, names) for name, b in problem.boundaries.items()},
        rest=given.unnamed(names) if _has_bare_facets(problem) else "",
        materials={name: given.material_lines(problem, name, names) for name in problem.regions},
        tables=list(table_charts(solution, names)),
        over_time=list(plots.over_time(solution, names)) if course else [],
        at_outputs=_at_outputs(problem, course) if course else [],
        lines={name: plots.along(line, axes, names) for name, line in solution.lines.items()},
        line_files=line_files(problem.lines),
        readings={name: answers.reading_table(solution, rows) for name, rows in readings.items()},
        assumed=assumed,
        notes=notes,
        states=states,
        has_two_fits=any(count > 1 for count in fits),
        shows_objective=measured or not solution.stop_reason.converged,
        history=solution.iterations > 1 and not course and plots.convergence(solution.history),
        width=WIDTH,
        height=HEIGHT,
    )


def _peaks_on_boundaries(solution: Solution) -> dict[str, str]:
    """Their greatest temperatures of all times. Empty if those are the ones at the end."""
    if solution.peak is None:
        return {}
    ever, now = (
        {name: answers.potential_text(solution, on["max"]) for name, on in each.items()}
        for each in (on_boundaries(solution.problem, solution.peak), solution.boundaries)
    )
    return {} if ever == now else ever


def _scope(problem: Problem, names: Names) -> str:
    """What was solved, and in which units."""
    has_units, depth = bool(names.length.unit), "in three dimensions"
    if problem.geometry == "axisymmetric":
        depth = "in an axisymmetric body. Totals are for the full turn"
    elif problem.mesh.dim() == 2:
        depth = "in a plane section"
        if names.physics != "magnetic":
            depth += f". Totals are per {'metre of' if has_units else 'unit'} depth"
    text = f"{'Transient' if problem.time else 'Steady'} {names.subject} {depth}. "
    if not has_units:
        return text + "The problem states no units, so the results have those of its inputs."
    text += "SI units are assumed, with lengths in metres."
    return text if names.potential.unit else f"{text} Temperatures have the unit of the inputs."


def _has_bare_facets(problem: Problem) -> bool:
    is_bare = problem.mesh.f2t[1] < 0
    for boundary in problem.boundaries.values():
        is_bare[boundary.faces] = False
    return bool(problem.measure.areas(np.flatnonzero(is_bare)).any())


def _at_outputs(problem: Problem, course: Course) -> list[list[str]]:
    """For each output time: it, the probes and the extremes. Empty if the page has no room."""
    assert problem.time
    times, span = problem.time.output_times, span_of(course.lowest.min(), course.highest.max())
    if len(times) > MOST_TIMES or len(course.probes) > MOST_PROBES:
        return []
    columns = *course.probes.values(), course.lowest, course.highest
    rows = (abs(course.times - time).argmin() for time in times)
    return [
        [number(time, 9), *(rounded(c[row], span, answers.POTENTIAL_DIGITS) for c in columns)]
        for time, row in zip(times, rows, strict=True)
    ]


def _vector(flux: Floats) -> tuple[str, str]:
    """Its length, and its components."""
    size = float(np.linalg.norm(flux))
    return number(size, FLUX_DIGITS), ", ".join(rounded(x, size, FLUX_DIGITS) for x in flux)
