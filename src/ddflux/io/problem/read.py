"""Read a problem from its file, or from a mapping with the same content."""

import copy
import hashlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

from ddflux.core import Floats, blamed
from ddflux.core.messages import quote
from ddflux.equilibrium.boundaries import Boundary
from ddflux.io.mesh.mesh_file import MeshFile
from ddflux.io.mesh.read import read_mesh
from ddflux.io.opening import decode, reading, recording
from ddflux.io.places import Place
from ddflux.io.problem.accuracy import read_accuracy
from ddflux.io.problem.boundaries import read_boundaries
from ddflux.io.problem.context import Context
from ddflux.io.problem.document import MAX_FILE_BYTES, from_python, from_yaml
from ddflux.io.problem.entry import Entry
from ddflux.io.problem.files import hashes_by_name, with_files
from ddflux.io.problem.materials import MaterialEntry, read_materials
from ddflux.io.problem.overrides import apply_overrides, mentioning
from ddflux.io.problem.probes import read_probes
from ddflux.io.problem.solver import SolverChoice, read_solver
from ddflux.io.table.columns import Table
from ddflux.io.table.read import read_table
from ddflux.problem.problem import PHYSICS, Problem
from ddflux.problem.region import Region
from ddflux.problem.steady import require_suited
from ddflux.runtime.memory import require_memory

FORMAT = "1"

_KEYS = (
    *("mesh", "materials", "boundaries", "source", "probes", "solver", "accuracy", "format"),
    "physics",
)


@dataclass(frozen=True)
class Document:
    """What a problem file says, after its overrides. No mesh or table has been read yet."""

    sections: dict[str, Entry]
    path: Path | None
    title: str
    overrides: dict[str, Any]
    base: Path  # the folder that its names of files start from
    sha256: str | None  # of the file

    @property
    def accuracy(self) -> float | None:
        return read_accuracy(self.sections["accuracy"])


class Parts(NamedTuple):
    """The sections, which have passed their checks against the mesh and the tables."""

    context: Context
    materials: dict[str, MaterialEntry]
    boundaries: dict[str, Boundary]
    probes: dict[str, Floats]

    @property
    def samples(self) -> int:
        return sum(len(table.rows) for table in self.context.tables.values())


class ProblemFile(NamedTuple):
    """A problem with what else its file says, the files that it came from, and notes on them."""

    problem: Problem
    solver: SolverChoice
    inputs: list[Path]
    hashes: dict[str, str]  # of the inputs, by names that do not tell where the folder is
    notes: list[str]
    document: Document


def read_problem(
    source: str | Path | Mapping,
    base: str | Path | None = None,
    overrides: Mapping[str, object] | None = None,
) -> ProblemFile:
    """Paths are relative to `base`: by default the file's folder, or the working directory."""
    document = read_document(source, base, overrides)
    with mentioning(document.overrides):
        return pose(document, read_solver(document.sections["solver"]))


def read_document(
    source: str | Path | Mapping,
    base: str | Path | None = None,
    overrides: Mapping[str, object] | None = None,
    without: str = "",
) -> Document:
    """`without` is a section of the file to leave out. Overrides may still fill it."""
    if isinstance(source, Mapping):
        path, title, root = None, "Problem", from_python(source, Place("the problem"))
        sha256 = None
    else:
        path = Path(source)
        with reading(path, MAX_FILE_BYTES):
            data = path.read_bytes()
            text, sha256 = decode(data), hashlib.sha256(data).hexdigest()
        title, root = "/".join(path.absolute().parts[-2:]), from_yaml(text, Place(str(path)))
        base = path.parent if base is None else base
    kept = {k: e for k, e in root.mapping("mesh: plate.msh").items() if k.lower() != without}
    root, values = apply_overrides(replace(root, content=kept), overrides or {})
    # The format comes first, since a later one may have other keys.
    for key, entry in root.mapping("").items():
        if key.lower() == "format" and (given := entry.text("the number 1")) not in (FORMAT, "1.0"):
            raise entry.place.error(
                f"this version of ddflux reads format {FORMAT}, not {quote(given)}. Upgrade it."
            )
    base = Path(base or "")
    fields = with_files(root, base).fields(_KEYS, required=_KEYS[:2])
    defaults = {
        key: Entry("0" if key == "source" else None, replace(root.place, keys=(key,)))
        for key in _KEYS
    }
    return Document(defaults | fields, path, title, values, base, sha256)


def read_parts(
    document: Document,
    read_mesh: Callable[[Path], MeshFile] = read_mesh,
    read_table: Callable[[Path, str | None], Table] = read_table,
) -> Parts:
    """A sweep gives readers that remember their files."""
    sections, _ = document.sections, document.accuracy  # refused before a large mesh is read
    mesh_path = sections["mesh"].path()
    with blamed(sections["mesh"].place):
        file = read_mesh(mesh_path)
    physics = sections["physics"].choice(PHYSICS)
    context = Context(file, copy.deepcopy(file.remarks), read_table, physics)
    materials = read_materials(sections["materials"], context.formula(sections["source"]), context)
    boundaries = read_boundaries(sections["boundaries"], materials, context)
    return Parts(context, materials, boundaries, read_probes(sections["probes"], context))


def pose(document: Document, choice: SolverChoice) -> ProblemFile:
    with recording() as files:
        context, entries, boundaries, probes = parts = read_parts(document)
    own = {document.path.name: document.sha256} if document.path and document.sha256 else {}
    hashes = hashes_by_name(files, document.base, own)
    file, mesh = context.file, context.mesh
    require_memory(mesh.nelements, mesh.dim(), parts.samples)
    materials = {name: entry.fitted(mesh.dim()) for name, entry in entries.items()}
    with blamed(choice.place):
        require_suited(choice.solver, list(materials.values()))
    for name in (name for name, material in materials.items() if material.sign_error):
        with blamed(entries[name].place):
            choice.solver.data_set(materials[name])  # raises unless raw samples will do
    regions = {n: Region(materials[n], e.cells, e.source.quantity) for n, e in entries.items()}
    problem = Problem(mesh, regions, boundaries, probes, physics=context.physics)
    problem.plane, problem.warnings = file.plane, tuple(dict.fromkeys(context.remarks.warnings))
    inputs = [*filter(None, [document.path]), *files.values()]
    notes = list(dict.fromkeys(context.remarks.notes))
    return ProblemFile(problem, choice, inputs, hashes, notes, document)
