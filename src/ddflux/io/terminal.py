"""A solution as lines for the terminal."""

import math
from collections.abc import Iterator
from pathlib import Path

from ddflux.core.messages import counted, number, quote, shorten
from ddflux.core.physics import Names
from ddflux.io.answers import (
    WORTH_LISTING,
    has_intervals,
    heat_balance,
    labelled_answers,
    limit,
    potential_text,
    reading_table,
    source_text,
    suggested_readings,
)
from ddflux.io.results.folder import FILES, HISTORY, LINES, SERIES, line_files
from ddflux.problem.magnetic import MAGNETIC
from ddflux.problem.naming import names_of
from ddflux.problem.solution import Solution


def solution_lines(solution: Solution) -> Iterator[str]:
    names = names_of(solution.problem)
    yield from (f"note: {note}" for note in solution.notes)
    yield _ending(solution, names)
    yield from _numbers(solution, names)
    if sentences := limit(solution):
        yield sentences
    listed = suggested_readings(solution, WORTH_LISTING)
    if suggested_readings(solution) and not listed:
        yield "The report lists the readings that would help most."
    for name, rows in listed.items():
        where = f"these values of the {names.gradient.heading}"
        yield f"Readings of {quote(name)} at {where} would help most, the best first:"
        table = reading_table(solution, rows)
        yield from ("".join(f"{entry:>12}" for entry in line) for line in table)


def written(solution: Solution, out: Path) -> str:
    lines = list(line_files(solution.problem.lines).values())
    lines = lines if len(lines) < 2 else [f"{len(lines)} files in {LINES}"]
    series = (HISTORY, SERIES) if solution.course else ()
    return f"wrote {', '.join([*FILES, *series, *lines])} to {out}"


def _ending(solution: Solution, names: Names) -> str:
    cells = counted(len(solution.cells), "cell")
    if course := solution.course:
        end, steps = names.time.of(number(course.times[-1], 9)), len(course.times) - 1
        return f"reached t = {end} in {counted(steps, 'time step')} on {cells}; at that time:"
    ending = "converged in" if solution.stop_reason.converged else "stopped after"
    steps_text = counted(solution.iterations, "step")
    return f"{solution.solver} {ending} {steps_text} on {cells}; objective {solution.objective:.4g}"


def _numbers(solution: Solution, names: Names) -> Iterator[str]:
    found = labelled_answers(solution)
    for label, name, quantity, answer in found:
        interval = f" ({answer.interval})" if answer.interval else ""
        bounds = f", bounds {answer.bounds}" if answer.bounds else ""
        yield f"  {label} {shorten(str(name))}: {quantity.of(answer.value)}{interval}{bounds}"
    if solution.source:
        yield f"  {names.sources}: {names.flow.of(source_text(solution))}"
    if names.physics == MAGNETIC:
        for name, vector in solution.flux_at.items():
            size = names.gradient.of(number(math.hypot(*vector), 3))
            yield f"  {names.gradient.word} at {shorten(name)}: {size}"
    elif names.physics:
        ends = solution.potential.min(), solution.potential.max()
        span = " to ".join(dict.fromkeys(potential_text(solution, end) for end in ends))
        yield f"  {names.potential.word} in the body: {names.potential.of(span)}"
    if solution.course:
        yield heat_balance(solution, names)
    if has_intervals(solution):
        has_bounds = any(answer.bounds for *_, answer in found)
        proved = " Bounds are proved for the materials as taken." if has_bounds else ""
        yield f"The true value lies in the brackets nine times in ten.{proved}"
