"""The sections, checked against the mesh and the tables, and the Problem that they make."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from ddflux.core import Floats, InputError, blamed
from ddflux.core.temperatures import ABSOLUTE_ZERO
from ddflux.equilibrium.boundaries import Boundary
from ddflux.io.mesh.mesh_file import MeshFile
from ddflux.io.mesh.read import read_mesh
from ddflux.io.problem.boundaries import read_boundaries
from ddflux.io.problem.context import Context
from ddflux.io.problem.geometry import mesh_remarks, read_scale, require_revolvable, scaled
from ddflux.io.problem.lines import read_lines
from ddflux.io.problem.magnetic import require_magnetisable
from ddflux.io.problem.materials import MaterialEntry, read_materials
from ddflux.io.problem.probes import read_probes
from ddflux.io.problem.sections import Document
from ddflux.io.problem.temperatures import Temperatures, read_degrees
from ddflux.io.problem.time import read_time
from ddflux.io.table.columns import Table
from ddflux.io.table.read import read_table
from ddflux.problem.problem import GEOMETRIES, PHYSICS, Problem
from ddflux.problem.region import Region
from ddflux.problem.time import Time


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
        blame_entry(document, error)
        raise type(error)(f"{document.path or 'the problem'}: {error}") from error
    return problem


def blame_entry(document: Document, error: InputError) -> None:
    """Raise the error anew with its line in the file, if it begins with the name of an entry."""
    for section in ("materials", "boundaries", "probes", "lines"):
        for name, entry in document.sections[section].mapping("").items():
            if str(error).startswith(label := f"{section}[{name!r}]: "):
                raise entry.place.error(str(error).removeprefix(label)) from error
