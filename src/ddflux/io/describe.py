"""The text of `ddflux inspect`."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ddflux.core import Floats, InputError, Ints, distinct_rows, joined
from ddflux.core.messages import counted, extent, listing, shorten, unknown
from ddflux.io.mesh.foreign import refuse_foreign
from ddflux.io.mesh.mesh_file import Group, MeshFile
from ddflux.io.mesh.raw import MAX_FILE_BYTES
from ddflux.io.mesh.read import MESH_SUFFIXES, read_mesh
from ddflux.io.opening import reading
from ddflux.io.table.columns import Column, Table
from ddflux.io.table.noise import ROUNDING, estimate_noise
from ddflux.io.table.read import read_table
from ddflux.mesh.measure import Measure
from ddflux.mesh.topology import bodies, is_inner

# A table may have any ending, but these would only give a puzzling message.
_NEITHER = (".yaml", ".yml", ".json", ".h5", ".xml")


def describe(path: str | Path, sheet: str | int | None = None) -> str:
    """A mesh's regions and boundaries, or a table's columns, ranges and noise."""
    path = Path(path)
    suffix = path.suffix.lower()
    if suffix in MESH_SUFFIXES:
        return "\n".join(_mesh_lines(read_mesh(path)))
    with reading(path, MAX_FILE_BYTES):
        refuse_foreign(path)
        if suffix in _NEITHER:
            choices = (*MESH_SUFFIXES, ".csv", ".tsv", ".txt", ".xlsx", ".npy")
            raise InputError(unknown("ending of a mesh or a table", suffix, choices))
    return "\n".join(_table_lines(read_table(path, sheet)))


def _mesh_lines(file: MeshFile) -> list[str]:
    mesh, measure, flat = file.mesh, Measure(file.mesh), file.mesh.dim() == 2
    volume, area = ("area", "length") if flat else ("volume", "area")
    nouns = ("triangle", "triangles") if flat else ("tetrahedron", "tetrahedra")
    outer, parts = mesh.boundary_facets(), counted(int(bodies(mesh).max()) + 1, "body", "bodies")

    def row(group: Group, sizes: Floats, corners: Ints, remark: str = "") -> list[str]:
        name, tag = shorten(group.name or "-"), "-" if group.tag is None else str(group.tag)
        where = extent(mesh.p.T[corners], file.axes) + remark
        return [name, tag, f"{len(sizes):,}", f"{sizes.sum():.7g}", where]

    def left_out(kind: str, noun: str, members: Ints, groups: list[Ints]) -> list[str]:
        count = len(np.setdiff1d(members, joined(groups)))
        return [f"  In no {kind}: {counted(count, noun)}. Use `all` or `where`."] if count else []

    regions = [row(r, measure.volumes[r.members], mesh.t[:, r.members]) for r in file.regions]
    boundaries = []
    for group in file.boundaries:
        inner = is_inner(mesh, group.members)
        count = "" if inner.all() else f"{inner.sum():,} "
        remark = f" ({count}interior)" if inner.any() else ""
        areas, corners = measure.areas(group.members), mesh.facets[:, group.members]
        boundaries.append(row(group, areas, corners, remark))
    return [
        f"{file.path.name}: a {mesh.dim()}D mesh of {counted(mesh.nelements, *nouns)} and "
        f"{counted(mesh.p.shape[1], 'point')}, in {parts}",
        f"{volume} {measure.volumes.sum():.7g}; {extent(mesh.p.T, file.axes)}",
        f"{counted(len(outer), 'outer facet')}, of {area} {measure.areas(outer).sum():.7g}",
        *_section("Regions", ["name", "tag", "cells", volume, "extent"], regions),
        *left_out("region", "cell", np.arange(mesh.nelements), [r.members for r in file.regions]),
        *_section("Boundaries", ["name", "tag", "facets", area, "extent"], boundaries),
        *left_out("boundary", "outer facet", outer, [b.members for b in file.boundaries]),
        *_remarks("Notes", file.remarks.notes),
        *_remarks("Warnings", file.remarks.warnings),
    ]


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
        notes.append("Units are not converted, except those of temperatures and of B–H tables.")
    faults = [f"{c.label}, {c.fault}" for c in table.columns if _is_spoilt(c)]
    lines += _remarks("Noise", _noise_lines(table))
    return lines + _remarks("Notes", notes) + _remarks("Not usable as it is", faults)


def _noise_lines(table: Table) -> list[str]:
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
    lines = [f"Scatter about a smooth function of {given}:"]
    for index, deviation, share in zip(noise.outputs, noise.deviations, noise.shares, strict=True):
        size = f"about {deviation:.2g}, or {100 * share:.2g} % of its size"
        size = size if share > ROUNDING else "none beyond rounding"
        lines.append(f"  {columns[index].label}: {size}")
    return lines


def _is_spoilt(column: Column) -> bool:
    """Columns of text have a fault too, but nobody would choose them."""
    return bool(column.fault and (_varies(column) or "formula" in column.fault))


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
    aligned = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in (header, *rows)]
    return _remarks(title, aligned)


def _remarks(title: str, sentences: Sequence[str]) -> list[str]:
    return ["", title, *(f"  {sentence}" for sentence in sentences)] if sentences else []
