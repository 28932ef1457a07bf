"""The numbers of a table: all at once where they are clean, and else cell by cell."""

import re
from array import array
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ddflux.core import Floats, InputError, Ints
from ddflux.core.messages import counted, listing, quote, simplified
from ddflux.io.table.cells import (
    UNSAVED,
    Cell,
    Kind,
    is_annotated,
    is_number,
    is_placeholder,
    kind_of,
    read_cell,
)
from ddflux.io.table.layout import HEAD_ROWS, Grid, Layout, check_size
from ddflux.io.table.marks import settle_marks

_ONE_TABLE = "save each table in a file or on a sheet of its own."
_HEADING = re.compile(r" *(?:[^\W\d]{1,2}(?:_\w+)?|[^\W\d][^(\[]{0,40}[(\[].{1,20}[)\]]) *")
_MOST_GAPS = 50
_COMMAS = (
    "If commas also mark decimals or thousands, save the table with semicolons between its cells."
)


@dataclass
class Body:
    values: Floats  # (rows, columns), NaN where there is no number
    rows: Ints  # their numbers in the file
    faults: dict[int, str] = field(default_factory=dict)  # by column
    typos: dict[int, str] = field(default_factory=dict)  # the same, but for placeholders
    notes: list[str] = field(default_factory=list)


def read_body(grid: Grid, layout: Layout) -> Body:
    rows = np.array(grid.row_numbers[layout.start : layout.stop])
    check_size(len(rows), max(map(len, layout.head)))
    _refuse_commented_header(grid, layout, rows)
    values = grid.parse_clean(layout)
    if values is None or _marks_in_doubt(layout, values, grid.delimiter == ";"):
        body = _cell_by_cell(grid, layout)
        if marked := next((c for row in layout.head for c in row if is_annotated(c)), None):
            body.notes.append(
                f"Of cells such as {quote(str(marked).strip())}, only the first number is read."
            )
    else:
        body = Body(values, rows)
        for number, row in zip(rows, layout.head, strict=False):
            for index, cell in enumerate(row):
                if kind_of(cell) in (Kind.TEXT, Kind.MISSING):
                    body.faults.setdefault(index, _no_number(number, cell))
        body.typos = dict(body.faults)
    if grid.delimiter == ",":
        _check_against_header(body, layout)
    return body


def _marks_in_doubt(layout: Layout, values: Floats, semicolons: bool) -> bool:
    """Whether some cells that were read at once as decimals may be thousands."""
    kinds = np.array([[kind_of(cell) for cell in row] for row in layout.head])
    whole = (kinds == Kind.PLAIN).all(axis=0) & (values[: len(kinds)] % 1 == 0).all(axis=0)
    fractions_later = (values[:, whole] % 1 != 0).any()
    return bool(fractions_later or np.any(settle_marks(kinds, values[: len(kinds)], semicolons)))


def _cell_by_cell(grid: Grid, layout: Layout) -> Body:
    headers = {_spelled(row) for row in grid.rows(max(0, layout.start - HEAD_ROWS), layout.start)}
    flat_values, flat_kinds, lengths, kept = array("d"), array("B"), array("q"), array("q")
    faults: dict[int, str] = {}
    typos: dict[int, str] = {}
    for position, row in enumerate(grid.rows(layout.start, layout.stop), layout.start):
        row_values, row_kinds = zip(*map(read_cell, row), strict=True)
        if Kind.TEXT in row_kinds or Kind.MISSING in row_kinds:
            if max(row_kinds) < Kind.PLAIN and _spelled(row) in headers:
                continue
            if max(row_kinds) < Kind.PLAIN:
                _refuse_second_table(grid, position, row)
            for index, kind in enumerate(row_kinds):
                if kind in (Kind.TEXT, Kind.MISSING) and index not in typos:
                    faults.setdefault(index, _no_number(grid.row_numbers[position], row[index]))
                    if not is_placeholder(row[index]):
                        typos[index] = _no_number(grid.row_numbers[position], row[index])
            if len(row) == 1 and max(layout.numeric) > 0:
                raise InputError(
                    f"row {grid.row_numbers[position]} holds only {quote(str(row[0]))}, among the "
                    "numbers. Separate its cells like the others, or put # before a remark. If a "
                    f"second table begins there, {_ONE_TABLE}"
                )
        flat_values.extend(row_values)
        flat_kinds.extend(row_kinds)
        lengths.append(len(row))
        kept.append(position)

    check_size(len(kept), max(lengths))
    present = np.arange(max(lengths)) < np.array(lengths)[:, None]
    values, kinds = np.full(present.shape, np.nan), np.zeros(present.shape, np.uint8)
    values[present], kinds[present] = flat_values, flat_kinds
    body = Body(values, np.array(grid.row_numbers)[kept], faults, typos)
    if repeats := layout.stop - layout.start - len(kept):
        body.notes.append(f"Skipped {counted(repeats, 'row')} in which the header is repeated.")
    if grid.delimiter:
        _check_lengths(body, np.array(lengths), grid.delimiter, len(layout.headings))
    _apply_marks(body, kinds, grid, kept)
    return body


def _refuse_second_table(grid: Grid, position: int, row: Sequence[Cell]) -> None:
    """A row of text is a header if it gives different names to all the numbers below it."""
    below = next(grid.rows(position + 1, position + 2), ())
    names = [row[i] if i < len(row) else "" for i, cell in enumerate(below) if is_number(cell)]
    if len(set(names)) > 1 and all(
        kind_of(n) == Kind.TEXT and re.match(r"\W*[^\W\d]", str(n)) for n in names
    ):
        raise _second_table(grid.row_numbers[position], names)


def _refuse_commented_header(grid: Grid, layout: Layout, rows: Ints) -> None:
    """A comment among the numbers is a header if it gives each column a symbol or a unit."""
    width = len(layout.head[0])
    known = {_spelled(cells) for _, cells in grid.header_rows(layout.start, width)}
    for gap in np.flatnonzero(np.diff(rows) > 1)[:_MOST_GAPS].tolist():
        for number, cells in grid.header_rows(layout.start + gap + 1, width):
            is_new = number > rows[gap] and _spelled(cells) not in known
            if is_new and len(set(cells)) == width > 1 and all(map(_HEADING.fullmatch, cells)):
                raise _second_table(number, cells)


def _second_table(row: int, names: Sequence[Cell]) -> InputError:
    return InputError(
        f"a second table has its header in row {row} ({listing(map(str, names))}). Delete it, or "
        f"{_ONE_TABLE}"
    )


def _apply_marks(body: Body, kinds: Ints, grid: Grid, positions: Sequence[int]) -> None:
    thousands, unsure = settle_marks(kinds, body.values, grid.delimiter == ";")
    body.values[thousands] = np.round(1000 * body.values[thousands])
    for index in np.flatnonzero((thousands | unsure).any(axis=0)).tolist():
        row = int((thousands | unsure)[:, index].argmax())
        cell = quote(str(next(grid.rows(positions[row], positions[row] + 1))[index]).strip())
        if unsure[:, index].any():
            fault = (
                f"row {body.rows[row]}: {cell} may be a decimal or a number of thousands. Save the "
                "table with one decimal mark throughout, best a point, and no thousands separator."
            )
            body.faults.setdefault(index, fault)
            body.typos.setdefault(index, fault)
        else:
            body.notes.append(
                f"In column {index + 1}, {cell} is read as {body.values[row, index]:.0f}, and "
                "others like it, since the table has the other mark for decimals."
            )


def _check_lengths(body: Body, lengths: Ints, delimiter: str, names: int) -> None:
    """A row that lacks a cell may have its numbers in the wrong columns."""
    filled = ~np.isnan(body.values)
    needed = int(np.flatnonzero(filled.any(axis=0)).max()) + 1
    short = lengths < needed
    # Named columns may end one after the other. Between spaces, any of them could be the one.
    is_tapering = (np.diff(np.minimum(lengths, needed)) <= 0).all() and lengths[-1] > 1
    if short.any() and not (is_tapering and names >= needed and delimiter != " "):
        few, many = int(short.argmax()), int(filled[:, needed - 1].argmax())
        raise InputError(
            f"row {body.rows[few]} has {counted(int(lengths[few]), 'cell')}, but row "
            f"{body.rows[many]} has {lengths[many]}. Give every row the same cells. "
            f"{_COMMAS if delimiter == ',' else ''}".strip()
        )


def _check_against_header(body: Body, layout: Layout) -> None:
    """Commas that mark decimals too give rows with more cells than the header has."""
    width = len(layout.headings)
    if layout.header_row and len(extra := np.argwhere(~np.isnan(body.values[:, width:]))):
        raise InputError(
            f"row {body.rows[extra[0, 0]]} has more numbers than the header in row "
            f"{layout.header_row} has names. {_COMMAS} If that row is a title, delete it."
        )


def _spelled(row: Sequence[Cell]) -> tuple[str, ...]:
    return tuple(simplified(str(cell)).strip("\ufeff") for cell in row if cell != "")


def _no_number(row: int, cell: Cell) -> str:
    text = str(cell).strip()
    if text == UNSAVED:
        return (
            f"row {row}: the formula has no saved value. Open the workbook in a spreadsheet "
            "program, and save it from there."
        )
    remedy = "Correct it, or delete the row."
    if text.startswith("the date"):
        remedy = "The spreadsheet may have turned a number into a date: type it in again."
    elif re.search(r"\d:\d\d\b", text):
        remedy = "Give times as seconds since the start, and not as a clock shows them."
    elif re.fullmatch(r"[-+]?[\d.,]+ ?(?:[^\W\d]|[%°])\D*\d?", text):
        remedy = "Units are not converted: give bare numbers, all in one unit."
        if re.fullmatch(r".*\d ?[a-f]", text):
            remedy = "If the letter marks a footnote, delete it."
    return f"row {row}: {quote(text)} is not a finite number. {remedy}"
