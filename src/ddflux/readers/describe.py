"""The text of `ddflux inspect`."""

from pathlib import Path

import numpy as np

from ddflux.arrays import Ints
from ddflux.errors import InputError
from ddflux.readers.mesh.geometry import facet_measures, signed_measures
from ddflux.readers.mesh.read import MESH_SUFFIXES, read_mesh
from ddflux.readers.mesh.tagged import Group, TaggedMesh
from ddflux.readers.messages import counted, extent, listing, shorten, unknown
from ddflux.readers.table.columns import Column, Table, distinct_rows
from ddflux.readers.table.read import read_table

# A table may have any ending, but these would only give a puzzling message.
_NEITHER = (
    *(".yaml", ".yml", ".json", ".geo", ".stl", ".obj", ".ply", ".off", ".step", ".stp"),
    *(".vtp", ".pvtu", ".h5", ".bdf", ".nas", ".unv", ".cdb", ".e", ".exo", ".xml"),
)


def describe(path: str | Path, sheet: str | int | None = None) -> str:
    """A mesh's regions and boundaries, or a table's columns, ranges and noise."""
    suffix = Path(path).suffix.lower()
    if suffix in _NEITHER:
        choices = (*MESH_SUFFIXES, ".csv", ".tsv", ".txt", ".xlsx", ".npy")
        raise InputError(f"{path}: {unknown('ending of a mesh or a table', suffix, choices)}")
    if suffix in MESH_SUFFIXES:
        return "\n".join(_mesh_lines(read_mesh(path)))
    return "\n".join(_table_lines(read_table(path, sheet)))


def _mesh_lines(mesh: TaggedMesh) -> list[str]:
    points, flat = mesh.points, mesh.dimension == 2
    measure, facet_measure = ("area", "length") if flat else ("volume", "area")
    sizes = abs(signed_measures(points, mesh.simplices))
    nouns = ("triangle", "triangles") if flat else ("tetrahedron", "tetrahedra")

    def span(vertices: Ints) -> str:
        corners = points[vertices.ravel()]
        return extent(corners.min(axis=0), corners.max(axis=0), mesh.axes)

    def row(group: Group, count: int, size: float, where: str) -> list[str]:
        tag = "-" if group.tag is None else str(group.tag)
        return [shorten(group.name or "-"), tag, f"{count:,}", f"{size:.7g}", where]

    bodies = counted(int(mesh.bodies.max()) + 1, "body", "bodies")
    lines = [
        f"{mesh.path.name}: a {mesh.dimension}D mesh of {counted(len(sizes), *nouns)} and "
        f"{counted(len(points), 'point')}, in {bodies}",
        f"{measure} {sizes.sum():.7g}; {extent(points.min(axis=0), points.max(axis=0), mesh.axes)}",
        f"{counted(len(mesh.outer_facets), 'outer facet')}, of {facet_measure} "
        f"{facet_measures(points, mesh.outer_facets).sum():.7g}",
    ]
    regions = [
        row(r, len(r.cells), sizes[r.cells].sum(), span(mesh.simplices[r.cells]))
        for r in mesh.regions
    ]
    lines += _section("Regions", ["name", "tag", "cells", measure, "extent"], regions)
    tagged = np.zeros(len(sizes), bool)
    for region in mesh.regions:
        tagged[region.cells] = True
    if not tagged.all():
        lines.append(
            f"  In no region: {counted(int((~tagged).sum()), 'cell')}. Use `all` or `where`."
        )

    boundaries, outer = [], [np.empty((0, mesh.dimension), int)]
    for group in mesh.boundaries:
        size = facet_measures(points, group.facets).sum()
        inside = "interior" if group.interior.all() else f"{group.interior.sum():,} interior"
        where = span(group.facets) + (f" ({inside})" if group.interior.any() else "")
        boundaries.append(row(group, len(group.facets), size, where))
        outer.append(group.facets[~group.interior])
    lines += _section("Boundaries", ["name", "tag", "facets", facet_measure, "extent"], boundaries)
    if free := len(mesh.outer_facets) - len(np.unique(np.concatenate(outer), axis=0)):
        lines.append(f"  In no boundary: {counted(free, 'outer facet')}. Use `all` or `where`.")
    return lines + _remarks("Notes", mesh.notes) + _remarks("Warnings", mesh.warnings)


def _table_lines(table: Table) -> list[str]:
    rows = []
    for column in table.columns:
        numbers = column.values[~np.isnan(column.values)]
        ends = [f"{numbers.min():.6g}", f"{numbers.max():.6g}"] if len(numbers) else ["-", "-"]
        name, unit = shorten(column.heading.name or "-"), shorten(column.heading.unit or "-")
        rows.append([str(column.number), name, unit, f"{len(numbers):,}", *ends])
    lines = [
        f"{table.path.name}: a table of {counted(len(table.rows), 'row')} and "
        f"{counted(len(table.columns), 'column')}",
        *_section("Columns", ["number", "name", "unit", "values", "least", "greatest"], rows),
    ]
    notes = list(table.notes)
    if any(column.heading.unit for column in table.columns):
        notes.append("Units are not converted.")
    faults = tuple(
        f"{column.label}, {column.fault}"
        for column in table.columns
        if column.fault and _varies(column)
    )
    lines += ["", "Noise", *(f"  {line}" for line in _noise_lines(table))]
    return lines + _remarks("Notes", tuple(notes)) + _remarks("Not usable as it is", faults)


def _noise_lines(table: Table) -> list[str]:
    from ddflux.readers.table.noise import estimate_noise

    columns = [column for column in table.columns if _varies(column)]
    if len(columns) % 2:  # one may be a counter or a clock
        counter = next(filter(_is_steady, columns), None)
        columns = [column for column in columns if column is not counter]
    noise = None
    if columns:
        values = np.column_stack([column.values for column in columns])
        noise = estimate_noise(distinct_rows(values[~np.isnan(values).any(axis=1)]))
    if noise is None:
        return ["Not estimated: that needs 2, 4 or 6 varying columns, and 7, 16 or 24 rows."]
    given = listing(columns[index].label for index in noise.inputs)
    return [
        f"Scatter about a smooth function of {given}:",
        *(
            f"  {columns[index].label}: about {deviation:.2g}, or {100 * share:.2g} % of its size"
            if share > 1e-9
            else f"  {columns[index].label}: none beyond rounding"
            for index, deviation, share in zip(
                noise.outputs, noise.deviations, noise.shares, strict=True
            )
        ),
    ]


def _is_steady(column: Column) -> bool:
    steps = np.diff(column.values / np.nanmax(abs(column.values)))
    return np.allclose(steps, steps[0], atol=0)


def _varies(column: Column) -> bool:
    numbers = column.values[~np.isnan(column.values)]
    return len(numbers) > 1 and numbers.min() < numbers.max()


def _section(title: str, header: list[str], rows: list[list[str]]) -> list[str]:
    if not rows:
        return ["", title]
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    aligned = ("  ".join(map(str.ljust, row, widths)).rstrip() for row in (header, *rows))
    return ["", title, *(f"  {line}" for line in aligned)]


def _remarks(title: str, sentences: tuple[str, ...]) -> list[str]:
    return ["", title, *(f"  {sentence}" for sentence in sentences)] if sentences else []
