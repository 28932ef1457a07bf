"""Read a problem from its file, or from a mapping with the same content."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from ddflux.readers.mesh.read import read_mesh
from ddflux.readers.messages import Remarks, quote
from ddflux.readers.opening import decode, reading
from ddflux.readers.problem.boundaries import read_boundaries
from ddflux.readers.problem.checked import Problem
from ddflux.readers.problem.context import Context
from ddflux.readers.problem.document import MAX_FILE_BYTES, from_mapping, from_yaml
from ddflux.readers.problem.entry import Entry
from ddflux.readers.problem.materials import read_materials
from ddflux.readers.problem.probes import read_probes
from ddflux.readers.problem.solver import read_solver

FORMAT = "1"

_KEYS = ("mesh", "materials", "boundaries", "source", "probes", "solver", "format")


def read_problem(source: str | Path | Mapping, base: str | Path | None = None) -> Problem:
    """Paths are relative to `base`: by default the file's folder, or the working directory."""
    if isinstance(source, Mapping):
        return _resolve(from_mapping(source, "the problem"), None, Path(base or ""))
    path = Path(source)
    with reading(path, MAX_FILE_BYTES):
        text = decode(path.read_bytes())
    return _resolve(from_yaml(text, str(path)), path, path.parent if base is None else Path(base))


def _resolve(root: Entry, path: Path | None, base: Path) -> Problem:
    # The format comes first, since a later one may have other keys.
    for key, entry in root.mapping("mesh: plate.msh").items():
        if key.lower() == "format" and (given := entry.text("the number 1")) not in (FORMAT, "1.0"):
            raise entry.place.error(
                f"this version of ddflux reads format {FORMAT}, not {quote(given)}. Upgrade it."
            )
    fields = root.fields(_KEYS, required=_KEYS[:2])

    def section(key: str, default: str | None = None) -> Entry:
        return fields.get(key, Entry(default, replace(root.place, keys=(key,))))

    solver = read_solver(section("solver"))
    mesh_path = fields["mesh"].path(base)
    with fields["mesh"].place.blamed():
        mesh = read_mesh(mesh_path)
    remarks = Remarks(list(mesh.notes), list(mesh.warnings))
    context = Context(mesh, base, remarks)
    materials = read_materials(
        fields["materials"], context.formula(section("source", "0")), context
    )
    boundaries = read_boundaries(section("boundaries"), materials, context)
    probes = read_probes(section("probes"), context)
    notes, warnings = (tuple(dict.fromkeys(each)) for each in (remarks.notes, remarks.warnings))
    return Problem(path, mesh, materials, boundaries, probes, solver, notes, warnings)
