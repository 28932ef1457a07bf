"""Read a problem from its file, or from a mapping with the same content."""

import hashlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

from ddflux.core import Floats, InputError, blamed
from ddflux.core.messages import quote
from ddflux.core.temperatures import ABSOLUTE_ZERO
from ddflux.equilibrium.boundaries import Boundary
from ddflux.io.mesh.mesh_file import MeshFile
from ddflux.io.mesh.read import read_mesh
from ddflux.io.opening import decode, reading, recording
from ddflux.io.places import Place
from ddflux.io.problem.accuracy import read_accuracy
from ddflux.io.problem.boundaries import fitted_boundaries, read_boundaries
from ddflux.io.problem.context import Context
from ddflux.io.problem.document import MAX_FILE_BYTES, from_python, from_yaml
from ddflux.io.problem.entry import Entry
from ddflux.io.problem.files import hashes_by_name, with_files
from ddflux.io.problem.geometry import mesh_remarks, read_scale, require_revolvable, scaled
from ddflux.io.problem.lines import read_lines
from ddflux.io.problem.magnetic import require_magnetisable
from ddflux.io.problem.materials import MaterialEntry, read_materials
from ddflux.io.problem.overrides import apply_overrides, mentioning
from ddflux.io.problem.probes import read_probes
from ddflux.io.problem.solver import SolverChoice, read_solver
from ddflux.io.problem.temperatures import Temperatures, read_degrees
from ddflux.io.problem.time import read_time
from ddflux.io.table.columns import Table
from ddflux.io.table.read import read_table
from ddflux.problem.problem import GEOMETRIES, PHYSICS, Problem
from ddflux.problem.region import Region
from ddflux.problem.solve import require_samples, require_suited
from ddflux.problem.time import Time
from ddflux.runtime.memory import require_memory

FORMAT = "1"

KEYS = (
    *("mesh", "materials", "boundaries", "source", "probes", "solver", "accuracy", "format"),
    *("title", "physics", "temperature_unit", "scale", "geometry", "time", "lines"),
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
    lines: dict[str, tuple[Floats, Floats]]
    time: Time | None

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
    fields = with_files(root, base).fields(KEYS, required=KEYS[:2])
    defaults = {
        key: Entry("0" if key == "source" else None, replace(root.place, keys=(key,)))
        for key in KEYS
    }
    if "title" in fields and fields["title"].content is not None:
        title = " ".join(fields["title"].text("a title").split())
    return Document(defaults | fields, path, title, values, base, sha256)


def read_parts(
    document: Document,
    read_mesh: Callable[[Path], MeshFile] = read_mesh,
    read_table: Callable[[Path, str | None], Table] = read_table,
) -> Parts:
    """A sweep gives readers that remember their files."""
    sections, _ = document.sections, document.accuracy  # refused before a large mesh is read
    physics, geometry = sections["physics"].choice(PHYSICS), sections["geometry"].choice(GEOMETRIES)
    unit = read_degrees(sections["temperature_unit"], tuple(ABSOLUTE_ZERO))
    mesh_path, scale = sections["mesh"].path(), read_scale(sections["scale"])
    with blamed(sections["mesh"].place):
        file = scaled(read_mesh(mesh_path), scale)
    if geometry == "axisymmetric":
        require_revolvable(sections["geometry"], file)
    context = Context(
        file,
        mesh_remarks(file, geometry),
        read_table,
        physics,
        geometry or "plane",
        scale,
        sections["time"].content is not None,
        Temperatures(unit),
    )
    require_magnetisable(sections, context)
    time = read_time(sections["time"], context)
    materials = read_materials(sections["materials"], sections["source"], context)
    boundaries = read_boundaries(sections["boundaries"], materials, context)
    probes, lines = read_probes(sections["probes"], context), read_lines(sections["lines"], context)
    context.remarks.notes += context.temperatures.settle()
    return Parts(context, materials, boundaries, probes, lines, time)


def pose(document: Document, choice: SolverChoice) -> ProblemFile:
    with recording() as files:
        parts = read_parts(document)
    own = {document.path.name: document.sha256} if document.path and document.sha256 else {}
    hashes = hashes_by_name(files, document.base, own)
    context, mesh = parts.context, parts.context.mesh
    require_memory(mesh.nelements, mesh.dim(), parts.samples)
    regions = {name: entry.fitted(context) for name, entry in parts.materials.items()}
    with blamed(choice.place):
        require_samples(choice.solver, [region.material for region in regions.values()])
    for name in (name for name, region in regions.items() if region.material.sign_error):
        with blamed(parts.materials[name].place):
            choice.solver.data_set(regions[name].material)  # raises unless raw samples will do
    problem = assembled(document, parts, regions, fitted_boundaries(parts.boundaries))
    with blamed(choice.place):
        require_suited(choice.solver, problem, choice.metric)
    problem.warnings = tuple(dict.fromkeys(context.remarks.warnings))
    inputs = [*filter(None, [document.path]), *files.values()]
    notes = list(dict.fromkeys(context.remarks.notes))
    return ProblemFile(problem, choice, inputs, hashes, notes, document)


def assembled(
    document: Document, parts: Parts, regions: dict[str, Region], boundaries: dict[str, Boundary]
) -> Problem:
    """What the Problem itself refuses is blamed on its entry's line."""
    context = parts.context
    try:
        problem = Problem(
            context.mesh,
            regions,
            boundaries,
            parts.probes,
            time=parts.time,
            lines=parts.lines,
            geometry=context.geometry,
            temperature_unit=context.temperatures.unit,
            physics=context.physics,
        )
        problem.plane = context.file.plane
    except InputError as error:
        for section in ("materials", "boundaries", "probes", "lines"):
            for name, entry in document.sections[section].mapping("").items():
                if str(error).startswith(label := f"{section}[{name!r}]: "):
                    raise entry.place.error(str(error).removeprefix(label)) from error
        raise type(error)(f"{document.path or 'the problem'}: {error}") from error
    return problem
