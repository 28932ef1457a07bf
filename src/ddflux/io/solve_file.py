"""The way from a problem file to a solution and its files."""

from collections.abc import Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path

from ddflux.core.folders import require_writable
from ddflux.io.outputs import FILES, write_solution
from ddflux.io.problem.read import read_problem
from ddflux.problem.solution import Solution
from ddflux.problem.steady import Progress, solve_problem


def solve_file(
    problem: str | PathLike[str] | Mapping,
    out: str | PathLike[str] | None = None,
    *,
    progress: Progress | None = None,
) -> Solution:
    """Solve a problem file, or a mapping with the same content, as `ddflux solve` does.

    With `out`, the three files are written to that folder. `progress` is told each stage and step.
    """
    progress = progress or (lambda _: None)
    if out is not None:
        require_writable(Path(out), FILES)
    progress("reading")
    source = problem if isinstance(problem, Mapping) else Path(problem)
    posed, (solver, _, metric, max_steps), inputs, notes = read_problem(source)
    if out is not None:
        require_writable(Path(out), FILES, inputs)
    solution = solve_problem(posed, solver, metric=metric, max_steps=max_steps, progress=progress)
    solution = replace(solution, notes=(*notes, *solution.notes))
    if out is not None:
        progress("writing")
        title = "/".join(source.absolute().parts[-2:]) if isinstance(source, Path) else "Problem"
        write_solution(solution, out, title=title)
    return solution
