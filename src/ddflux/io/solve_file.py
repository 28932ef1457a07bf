"""The way from a problem file to a solution and its files."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from os import PathLike
from pathlib import Path

from ddflux.core import InputError
from ddflux.core.folders import require_writable
from ddflux.io.problem.parts import blame_entry
from ddflux.io.problem.read import ProblemFile, read_problem
from ddflux.problem.course import Recorder
from ddflux.problem.progress import Progress
from ddflux.problem.solution import Solution
from ddflux.problem.solve import solve_problem


def solve_file(
    problem: str | PathLike[str] | Mapping,
    out: str | PathLike[str] | None = None,
    *,
    overrides: Mapping[str, object] | None = None,
    progress: Progress | None = None,
) -> Solution:
    """Solve a problem file, or a mapping with the same content, as `ddflux solve` does.

    With `out`, the files are written to that folder; a transient's frames go there as they come,
    and not into the solution. `progress` is told each stage and step.
    `overrides` replace values of the file, as in `{"boundaries.left.value": 60}`; a string among
    them is read as on the command line.
    """
    progress = progress or (lambda _: None)
    source = problem if isinstance(problem, Mapping) else Path(problem)
    if out is None:
        progress("reading")
        return solve_as_read(read_problem(source, overrides=overrides), progress)
    # These are slow to import.
    from ddflux.io.outputs import write_files
    from ddflux.io.results.folder import FILES, require_room
    from ddflux.io.results.series import SeriesWriter

    require_writable(Path(out), FILES)
    progress("reading")
    file = read_problem(source, overrides=overrides)
    require_room(Path(out), file.problem, file.inputs)
    series = SeriesWriter(Path(out))
    try:
        solution = solve_as_read(file, progress, series)
        progress("writing")
        series.close(solution.course)
        write_files(solution, Path(out), file.document.title, file.document.overrides, file.hashes)
    except BaseException as error:
        with suppress(OSError):  # the first failure is the one to tell
            series.close()
        if series.kept:
            error.add_note(series.kept)
        raise
    return solution


def solve_as_read(
    file: ProblemFile, progress: Progress, recorder: Recorder | None = None
) -> Solution:
    solver, _, metric, steps = file.solver
    accuracy = file.document.accuracy
    try:
        solution = solve_problem(
            file.problem,
            solver,
            metric=metric,
            max_steps=steps,
            accuracy=accuracy,
            progress=progress,
            recorder=recorder,
        )
    except InputError as error:
        blame_entry(file.document, error)
        raise
    return replace(solution, notes=(*file.notes, *solution.notes))
