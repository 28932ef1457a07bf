"""Read a problem from its file, or from a mapping with the same content."""

import copy
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from ddflux.core import blamed
from ddflux.core.messages import quote
from ddflux.io.mesh.read import read_mesh
from ddflux.io.opening import decode, reading
from ddflux.io.problem.boundaries import read_boundaries
from ddflux.io.problem.context import Context
from ddflux.io.problem.document import MAX_FILE_BYTES, from_mapping, from_yaml
from ddflux.io.problem.entry import Entry
from ddflux.io.problem.materials import read_materials
from ddflux.io.problem.probes import read_probes
from ddflux.io.problem.solver import SolverChoice, read_solver
from ddflux.problem.problem import Problem, Region
from ddflux.problem.steady import require_suited
from ddflux.runtime.memory import require_memory

FORMAT = "1"

_KEYS = ("mesh", "materials", "boundaries", "source", "probes", "solver", "format")


class ProblemFile(NamedTuple):
    """A problem with what else its file says, the files that it came from, and notes on them."""

    problem: Problem
    solver: SolverChoice
    inputs: list[Path]
    notes: list[str]


def read_problem(source: str | Path | Mapping, base: str | Path | None = None) -> ProblemFile:
    """Paths are relative to `base`: by default the file's folder, or the working directory."""
    if isinstance(source, Mapping):
        return _resolve(from_mapping(source, "the problem"), None, Path(base or ""))
    path = Path(source)
    with reading(path, MAX_FILE_BYTES):
        text = decode(path.read_bytes())
    return _resolve(from_yaml(text, str(path)), path, path.parent if base is None else Path(base))


def _resolve(root: Entry, path: Path | None, base: Path) -> ProblemFile:
    # The format comes first, since a later one may have other keys.
    for key, entry in root.mapping("mesh: plate.msh").items():
        if key.lower() == "format" and (given := entry.text("the number 1")) not in (FORMAT, "1.0"):
            raise entry.place.error(
                f"this version of ddflux reads format {FORMAT}, not {quote(given)}. Upgrade it."
            )
    fields = root.fields(_KEYS, required=_KEYS[:2])

    def section(key: str, default: str | None = None) -> Entry:
        return fields.get(key, Entry(default, replace(root.place, keys=(key,))))

    choice = read_solver(section("solver"))
    mesh_path = fields["mesh"].path(base)
    with blamed(fields["mesh"].place):
        file = read_mesh(mesh_path)
    context, mesh = Context(file, base, copy.deepcopy(file.remarks)), file.mesh
    entries = read_materials(fields["materials"], context.formula(section("source", "0")), context)
    boundaries = read_boundaries(section("boundaries"), entries, context)
    probes = read_probes(section("probes"), context)

    samples = sum(len(table.rows) for table in context.tables.values())
    require_memory(mesh.nelements, mesh.dim(), samples)
    materials = {name: entry.fitted(mesh.dim()) for name, entry in entries.items()}
    with blamed(choice.place):
        require_suited(choice.solver, list(materials.values()))
    for name in (name for name, material in materials.items() if material.sign_error):
        with blamed(entries[name].place):
            choice.solver.data_set(materials[name])  # raises unless raw samples will do
    regions = {n: Region(materials[n], e.cells, e.source.quantity) for n, e in entries.items()}
    problem = Problem(mesh, regions, boundaries, probes)
    problem.plane, problem.warnings = file.plane, tuple(dict.fromkeys(context.remarks.warnings))
    inputs = [*filter(None, [path]), file.path, *(path for path, _ in context.tables)]
    return ProblemFile(problem, choice, inputs, list(dict.fromkeys(context.remarks.notes)))
