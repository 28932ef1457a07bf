"""Read a table from any supported file. Its content tells the format, not its name."""

from pathlib import Path

import numpy as np

from ddflux.core import InputError
from ddflux.core.messages import listing
from ddflux.io.opening import decode, on_disk, reading
from ddflux.io.table.body import read_body
from ddflux.io.table.columns import Column, Heading, Table
from ddflux.io.table.delimited import TextGrid
from ddflux.io.table.layout import Grid, find_layout
from ddflux.io.table.npy import read_npy

MAX_FILE_BYTES = 1_000_000_000


def read_table(path: str | Path, sheet: str | int | None = None) -> Table:
    """`sheet` is a workbook's sheet, by name or by number from 1; by default the first."""
    path = Path(path)
    with reading(path, MAX_FILE_BYTES):
        table = _read(path, sheet)
        numeric = sum(not column.is_empty for column in table.columns)
        rows = len(table.rows)
        if rows <= 7 and numeric > max(rows, 6) and not any(c.heading.name for c in table.columns):
            raise InputError(
                f"it has {numeric} columns of numbers in only {rows} rows. Transpose it, so that "
                "each row is one sample."
            )
        return table


def _read(path: Path, sheet: str | int | None) -> Table:
    with on_disk(path).open("rb") as file:
        start = file.read(8)
    if start.startswith(b"PK\x03\x04"):
        from ddflux.io.table.workbook import SheetGrid

        grid = SheetGrid(path, sheet)
        try:
            return _from_grid(path, grid, grid.notes)
        except InputError as error:
            raise type(error)(" ".join([str(error), *grid.notes])) from error
    if start.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("this is an old .xls workbook, or has a password. Save it as plain .xlsx.")
    if sheet is not None:
        raise InputError("a sheet is named, but this file is no workbook. Leave `sheet` out.")
    if start.startswith(b"\x93NUMPY"):
        return read_npy(path)
    return _from_grid(path, TextGrid(decode(on_disk(path).read_bytes())), [])


def _from_grid(path: Path, grid: Grid, notes: list[str]) -> Table:
    layout = find_layout(grid)
    body = read_body(grid, layout)
    headings = layout.headings + [Heading()] * body.values.shape[1]
    columns = [
        Column(index + 1, headings[index], values, body.faults.get(index), body.typos.get(index))
        for index, values in enumerate(body.values.T)
    ]
    while columns[-1].is_empty and not (columns[-1].fault or columns[-1].heading.name):
        columns.pop()
    # A column may have a name, and nothing below it.
    for index in range(body.values.shape[1], len(layout.headings)):
        if headings[index].name and len(columns) == index:
            columns.append(Column(index + 1, headings[index], np.full(len(body.rows), np.nan)))
    notes = notes + layout.notes + body.notes
    partial = [c for c in columns if not c.fault and c.span != slice(0, len(body.rows))]
    if partial:
        spans = (
            f"column {c.number} (rows {body.rows[c.span][0]} to {body.rows[c.span][-1]})"
            for c in partial
        )
        notes.append(f"Shorter than the table: {listing(spans)}. A sample needs all of its cells.")
    named = tuple(f"{path.name}: {note}" for note in notes)
    return Table(path, tuple(columns), body.rows, named, layout.remarks)
