"""The way from a problem file to a solution and its files."""

from collections.abc import Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path

from ddflux.core.folders import require_writable
from ddflux.io.outputs import FILES, write_files
from ddflux.io.problem.read import ProblemFile, read_problem
from ddflux.problem.progress import Progress
from ddflux.problem.solution import Solution
from ddflux.problem.steady import solve_problem


def solve_file(
    problem: str | PathLike[str] | Mapping,
    out: str | PathLike[str] | None = None,
    *,
    overrides: Mapping[str, object] | None = None,
    progress: Progress | None = None,
) -> Solution:
    """Solve a problem file, or a mapping with the same content, as `ddflux solve` does.

    With `out`, the three files are written to that folder. `progress` is told each stage and step.
    `overrides` replace values of the file, as in `{"boundaries.left.value": 60}`; a string among
    them is read as on the command line.
    """
    progress = progress or (lambda _: None)
    if out is not None:
        require_writable(Path(out), FILES)
    progress("reading")
    source = problem if isinstance(problem, Mapping) else Path(problem)
    file = read_problem(source, overrides=overrides)
    if out is not None:
        require_writable(Path(out), FILES, file.inputs)
    solution = solve_as_read(file, progress)
    if out is not None:
        progress("writing")
        write_files(solution, Path(out), file.document.title, file.document.overrides, file.hashes)
    return solution


def solve_as_read(file: ProblemFile, progress: Progress) -> Solution:
    solver, _, metric, steps = file.solver
    accuracy = file.document.accuracy
    solution = solve_problem(
        file.problem, solver, metric=metric, max_steps=steps, accuracy=accuracy, progress=progress
    )
    return replace(solution, notes=(*file.notes, *solution.notes))
