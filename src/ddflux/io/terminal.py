"""A solution as lines for the terminal."""

from collections.abc import Iterator

from ddflux.core.messages import counted, quote, shorten
from ddflux.io.answers import (
    WORTH_LISTING,
    answers,
    has_intervals,
    limit,
    reading_table,
    suggested_readings,
)
from ddflux.problem.solution import Solution

LABELS = {"probes": "potential at", "inflow": "inflow through"}


def solution_lines(solution: Solution) -> Iterator[str]:
    yield from (f"note: {note}" for note in solution.notes)
    ending = "converged in" if solution.stop_reason.converged else "stopped after"
    yield (
        f"{solution.solver} {ending} {counted(solution.iterations, 'step')} "
        f"on {counted(len(solution.cells), 'cell')}; objective {solution.objective:.4g}"
    )
    yield from _numbers(solution)
    if sentences := limit(solution):
        yield sentences
    listed = suggested_readings(solution, WORTH_LISTING)
    if suggested_readings(solution) and not listed:
        yield "The report lists the readings that would help most."
    for name, rows in listed.items():
        yield f"Readings of {quote(name)} at these gradients would help most, the best first:"
        table = reading_table(solution, rows)
        yield from ("".join(f"{entry:>12}" for entry in line) for line in table)


def _numbers(solution: Solution) -> Iterator[str]:
    found = {
        f"{label} {shorten(name)}": answer
        for kind, label in LABELS.items()
        for name, answer in answers(solution, kind).items()
    }
    for label, answer in found.items():
        interval = f" ({answer.interval})" if answer.interval else ""
        bounds = f", bounds {answer.bounds}" if answer.bounds else ""
        yield f"  {label}: {answer.value}{interval}{bounds}"
    if solution.source:
        yield f"  sources: {solution.source:.6g}"
    if has_intervals(solution):
        has_bounds = any(answer.bounds for answer in found.values())
        proved = " Bounds are proved for the materials as taken." if has_bounds else ""
        yield f"The true value lies in the brackets nine times in ten.{proved}"
