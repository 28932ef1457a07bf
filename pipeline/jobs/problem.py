"""A user's problem file as a job. It gives the numbers and the files of `ddflux solve`."""

import json
import math
import os
import time
from collections.abc import Hashable
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from ddflux.core.errors import InputError, blamed
from ddflux.core.registry import default_settings
from ddflux.data.known import known_material
from ddflux.io.mesh.read import read_mesh, reader_module
from ddflux.io.outputs import write_files
from ddflux.io.places import Place
from ddflux.io.problem.entry import Entry
from ddflux.io.problem.overrides import mentioning
from ddflux.io.problem.parts import Parts, assembled, read_parts
from ddflux.io.problem.read import pose
from ddflux.io.problem.samples import Readings
from ddflux.io.problem.sections import Document, read_document
from ddflux.io.problem.solver import SolverChoice, read_solver
from ddflux.io.problem.values import plain, spelt
from ddflux.io.report.page import template
from ddflux.io.solve_file import solve_as_read
from ddflux.io.table.read import read_table
from ddflux.problem.magnetic import MAGNETIC
from ddflux.problem.solution import Solution
from ddflux.problem.solve import require_features, require_samples
from ddflux.solvers.base import Solver
from pipeline.jobs.axes import PROBLEM_KEYS
from pipeline.jobs.base import Cost, Job, Outcome, Value, identity
from pipeline.jobs.problem_files import File, ProblemFiles, remembering
from pipeline.jobs.recipes import FittedLaw, KnownLaw, Recipe
from pipeline.jobs.timing import Stopwatch
from pipeline.sources.version import code_of_class, digest, module_version

_BESIDE_ANY_SOLVER = ("metric", "max_steps")


@dataclass(frozen=True)
class ProblemJob(Job):
    problem: str
    given: tuple[tuple[str, Value], ...]  # each override's path, and its value in the table
    content: str  # a hash of what the file says, after the overrides
    data: ProblemFiles
    solver: Recipe
    has_algorithm: bool  # if not, the solver is the one that the file names
    document: Document = field(compare=False, repr=False)
    options: tuple[Place, float | None, int | None] = field(compare=False, repr=False)
    size: Cost = field(compare=False, repr=False)

    def axes(self) -> dict[str, Value]:
        columns = {_column(path): value for path, value in self.given}
        return {"problem": self.problem, **columns, **self._algorithm_axes()}

    def overrides(self) -> dict[str, Any]:
        values = {f"set.{path}": [value] for path, value in self.document.overrides.items()}
        algorithm = {key: v for key, v in self._algorithm_axes().items() if v is not None}
        return {"problem": self.problem, **values, **algorithm}

    def _algorithm_axes(self) -> dict[str, Value]:
        if not self.has_algorithm:
            return {}
        gamma = self.solver.settings.get("gamma")
        return {"algorithm": self.solver.name, "gamma": gamma, **self.solver.axes()}

    @property
    def run_name(self) -> str:
        """MLflow's UI shows about twenty letters, so the values come first, under short names."""
        axes, path = self._algorithm_axes(), Path(self.problem)
        words = [str(axes.pop("algorithm"))] if axes else []
        words += [f"{_short(key)}={v}" for key, v in (*self.given, *axes.items()) if v is not None]
        return " ".join([*words, (path.stem == "problem" and path.parent.name) or path.stem])

    def cost(self) -> Cost:
        return self.size

    @property
    def setup(self) -> Hashable:
        return self.data

    @cached_property
    def version(self) -> str:
        """No import leads to the mesh's reader or to the report's template."""
        reader = reader_module(self.document.sections["mesh"].path())
        return digest([super().version, module_version(reader), template()])

    @property
    def key(self) -> str:
        """The files count by their content alone, so that a folder can move."""
        return digest([self.content, self.data.sha256, identity(self.solver), self.version])

    def compute(self, content: tuple[bytes, ...]) -> Outcome:
        started, watch = time.perf_counter(), Stopwatch()

        def note(stage: str) -> None:
            if ": objective " in stage:  # a step of the solver, and not one in time
                watch.lap()

        with self.data.standing_in(content):
            file = pose(self.document, SolverChoice(self.solver.build(), *self.options))
        reading = time.perf_counter() - started
        with watch.running():
            solution = solve_as_read(file, note)
        with TemporaryDirectory(prefix="ddflux-") as folder:
            title, overrides = self.document.title, self.document.overrides
            names = write_files(solution, Path(folder), title, overrides, file.hashes)
            contents = {name: Path(folder, name).read_bytes() for name in names}
        seconds = {"seconds": watch.seconds, "setup_seconds": reading + watch.compiling}
        own = slice(-solution.iterations, None)  # a run of `auto` may have come first
        return Outcome(
            values=_results(solution) | seconds,
            series={} if solution.course else {"objective": solution.history.tolist()},
            clock=watch.clock[own],
            elapsed=watch.elapsed[own],
            contents=contents,
        )


def problem_job(path: Path, overrides: dict[str, Any], algorithm: Recipe | None) -> ProblemJob:
    """Makes every check of `ddflux solve` that needs no fit of a material."""
    document = read_document(path, None, overrides, without="solver" if algorithm else "")
    section = document.sections["solver"]
    files: list[File] = []
    with mentioning(document.overrides):
        choice = _with_algorithm(section, algorithm) if algorithm else read_solver(section)
        parts = read_parts(document, remembering(read_mesh, files), remembering(read_table, files))
        _require_suited(document, choice, parts)
    mesh, hashes = parts.context.mesh, {file.name: file.sha256 for file in files}
    sections = {key: _meaning(entry, (key,), hashes) for key, entry in document.sections.items()}
    return ProblemJob(
        Path(path).as_posix(),
        tuple((key, _cell(value)) for key, value in document.overrides.items()),
        digest([_movable(Path(path)), sorted(document.overrides), sections]),
        ProblemFiles(tuple(dict.fromkeys(files))),
        algorithm or _recipe(choice.solver),
        algorithm is not None,
        document,
        (choice.place, choice.metric, choice.max_steps),
        Cost(int(mesh.nelements), parts.samples, dim=int(mesh.dim())),
    )


def _with_algorithm(section: Entry, algorithm: Recipe) -> SolverChoice:
    """`section` holds only what overrides have put there."""
    solver, place = algorithm.build(), Place(f"algorithm={algorithm.name}")
    if isinstance(solver, KnownLaw | FittedLaw):
        raise InputError(
            f"{algorithm.name} runs Newton's method on the law of a manufactured problem, so it "
            "cannot solve a problem file. Choose another algorithm, such as auto."
        )
    given = section.content if isinstance(section.content, dict) else {"name": section}
    for key, entry in given.items():
        if entry.content is not None and key.lower() not in _BESIDE_ANY_SOLVER:
            raise entry.place.error(
                f"{place} replaces the file's solver, so only solver.metric and solver.max_steps "
                f"can be set. Give a setting as algorithms.{algorithm.name}.KEY, or leave out "
                "`algorithm`."
            )
    return read_solver(section)._replace(solver=solver, place=place)


def _require_suited(document: Document, choice: SolverChoice, parts: Parts) -> None:
    """Without a fit: a known material stands for any that has no vector samples."""
    regions = {name: entry.unfitted(parts.context) for name, entry in parts.materials.items()}
    problem = assembled(document, parts, regions, parts.boundaries)
    with blamed(choice.place):
        require_features(choice.solver, problem, choice.metric)
    first, *others = (each.behaviour for each in parts.materials.values())
    if others or not isinstance(first, Readings) or first.rows.shape[1] == 2:
        with blamed(choice.place):
            require_samples(choice.solver, [known_material(1.0, parts.context.mesh.dim())])


def _recipe(solver: Solver) -> Recipe:
    """A worker then runs the code that was hashed, and needs no plug-in of its own."""
    settings = {key: getattr(solver, key, None) for key in default_settings(type(solver))}
    simple = {key: v for key, v in settings.items() if type(v) in (bool, int, float, str)}
    name = getattr(solver, "name", type(solver).__name__)
    return Recipe(
        "solver", name, name, json.dumps(simple, sort_keys=True), code_of_class(type(solver))
    )


def _meaning(entry: Entry, keys: tuple[str, ...], hashes: dict[Path, str]) -> object:
    """What an entry says, whatever its comments, its lines and the place of its folder."""
    if isinstance(entry.content, dict):
        inner = entry.content.items()
        return [
            [k, each.key_quoted and k.isdigit(), _meaning(each, (*keys, k), hashes)]
            for k, each in inner
        ]
    if isinstance(entry.content, list):
        return [_meaning(each, keys, hashes) for each in entry.content]
    return [_movable(entry.file), hashes.get(entry.file)] if entry.file else plain(entry, keys)


def _movable(path: Path) -> str:
    """A name that tells a file from an equal one, and stays the same if its folder moves."""
    if not path.is_absolute():
        return path.as_posix()
    whole = Path(os.path.normpath(path))
    return (
        whole.relative_to(Path.cwd()).as_posix() if whole.is_relative_to(Path.cwd()) else path.name
    )


def _cell(value: object) -> Value:
    return value if isinstance(value, int | float) else spelt(value)


def _column(path: str) -> str:
    """`probes.NAME` is a result, so such a path keeps its `set.`."""
    return path if path.partition(".")[0].lower() in PROBLEM_KEYS else f"set.{path}"


def _short(path: str) -> str:
    return path.partition(".")[2] or path


def _results(solution: Solution) -> dict[str, Value]:
    values: dict[str, Value] = {
        **{f"probes.{name}": float(value) for name, value in solution.probes.items()},
        **{f"inflow.{name}": float(value) for name, value in solution.inflow.items()},
        **{f"across.{name}": float(value) for name, value in solution.across.items()},
        "objective": solution.objective,
        "iterations": len(solution.course.times) - 1 if solution.course else solution.iterations,
        "stop_reason": str(solution.stop_reason),
        "warning_codes": " ".join(warning.code for warning in solution.warnings) or None,
        "mesh_error": solution.mesh_error,
        "cells": len(solution.cells),
        "limited_by": solution.limited_by,
    }
    if solution.problem.physics == MAGNETIC:
        values |= {f"B.{name}": math.hypot(*each) for name, each in solution.flux_at.items()}
    if course := solution.course:
        values |= {f"peak.{name}": float(each.max()) for name, each in course.probes.items()}
    for kind, intervals in solution.intervals.items():  # a name may itself end in `.low`
        for name, (low, high) in intervals.items():
            values |= {f"low.{kind}.{name}": float(low), f"high.{kind}.{name}": float(high)}
    for material in solution.materials:  # a column `materials.NAME...` would be an axis
        values[f"misfit.{material.name}"] = material.misfit
        values[f"data_error.{material.name}"] = material.data_error
        values[f"unmeasured_share.{material.name}"] = material.coverage.share
    return values
