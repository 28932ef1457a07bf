"""Where the numbers of a table begin and end, between its title, header and footer."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Protocol

from ddflux.core import Floats, InputError, TooLargeError
from ddflux.core.messages import quote
from ddflux.io.table.cells import Cell, Kind, is_number, kind_of, read_cell
from ddflux.io.table.columns import Heading
from ddflux.io.table.headings import read_headings

MAX_ROWS = 10_000_000
MAX_COLUMNS = 1_000
MAX_CELLS = 100_000_000
HEAD_ROWS = 500  # the layout is judged from this many rows
_FOOT_ROWS = 50

_BEGINS_AS_NUMBER = re.compile(r"\s*[-+−<>~]?[.,]?\d(?!\d* +[^\W\d]{4})")  # but not "38 rows"
_FACTOR = re.compile(r"\s*(?:1/|10[\^⁻²³⁶]|1e)")  # begins a unit
_FIRST_NAME = re.compile(r" *(?:T|temp(?:\.|erature)?|time)(?: ?[(\[/_].{1,20})? *", re.IGNORECASE)
_SUMMARY = re.compile(
    r"(?:(?:grand |sub)?totals?|sum|summe|gesamt|mean|average|avg|mittelwert|median|count"
    r"|min(?:imum)?|max(?:imum)?|std\.? ?(?:dev)?|stdev|standard deviation)\b.{0,20}",
    re.IGNORECASE,
)


class Grid(Protocol):
    """The rows of a file that are neither blank nor comments."""

    row_numbers: Sequence[int]  # from 1, as the user sees them
    delimiter: str | None  # None in a workbook

    def rows(self, start: int, stop: int) -> Iterator[Sequence[Cell]]: ...

    def header_rows(self, start: int, width: int) -> list[tuple[int, list[str]]]:
        """The numbers and cells of the rows above `start`, comments included."""

    def text(self, first: int, last: int) -> list[str]:
        """The rows with these numbers as they stand, comments included."""

    def parse_clean(self, layout: "Layout") -> Floats | None:
        """All values at once, or None if some cell needs a closer look."""


@dataclass(frozen=True)
class Layout:
    start: int
    stop: int
    head: list[Sequence[Cell]]  # the first rows from `start`
    numeric: set[int]
    headings: list[Heading]
    header_row: int | None
    notes: list[str]
    remarks: tuple[str, ...]


def find_layout(grid: Grid) -> Layout:
    check_size(len(grid.row_numbers), 1)
    head = list(grid.rows(0, HEAD_ROWS))
    check_size(len(head), max(map(len, head), default=0))
    kinds = [[kind_of(cell) for cell in row] for row in head]
    numeric = _numeric_columns(kinds)
    if not numeric:
        raise _no_numbers(grid, head)
    start = _first_data_row(kinds, numeric)
    while start and _is_misspelled_sample(head[start - 1], numeric):
        start -= 1
    start += _has_numbers_for_names(head[start], numeric)
    notes = []
    if _counts_columns(head[start:]):
        notes.append(f"Row {grid.row_numbers[start]} only counts the columns, and is skipped.")
        start += 1
    above = grid.header_rows(start, max(map(len, head[start:])))[-HEAD_ROWS:]
    headings, names = read_headings([cells for _, cells in above], numeric)
    header_row = None if names is None else above[names][0]
    if start and (header_row is None or grid.row_numbers[0] < header_row):
        notes.append(f"The numbers begin in row {grid.row_numbers[start]}, below other text.")
    is_sample = [sum(kind >= Kind.PLAIN for kind in row) > 1 for row in kinds[:start]]
    if others := [i for i in range(start) if is_sample[i : i + 3] == [True] * 3]:
        notes.append(
            f"Another table begins in row {grid.row_numbers[others[0]]}, and is not read. To use "
            "it, save it in a file of its own."
        )
    stop = _end_of_data(grid, start, numeric)
    is_size = _gives_size(head[start:stop], stop - start - 1, is_headed=header_row is not None)
    if is_size:
        notes.append(f"Row {grid.row_numbers[start]} gives the table's size, and is skipped.")
        start += 1
    elif is_size is None:
        notes.append(
            f"Row {grid.row_numbers[start]} is read as a sample. If it holds counts, delete it."
        )
    if stop < len(grid.row_numbers):
        notes.append(f"The footer, from row {grid.row_numbers[stop]} on, is skipped.")
    remarks = _remarks(grid, start, stop, header_row)
    return Layout(start, stop, head[start:stop], numeric, headings, header_row, notes, remarks)


def _remarks(grid: Grid, start: int, stop: int, header_row: int | None) -> tuple[str, ...]:
    first, last = grid.row_numbers[start], grid.row_numbers[stop - 1]
    top = max(first - HEAD_ROWS, 1)
    above = [line for n, line in enumerate(grid.text(top, first - 1), top) if n != header_row]
    return tuple(filter(None, above + grid.text(last + 1, last + _FOOT_ROWS)))


def check_size(rows: int, columns: int) -> None:
    if rows > MAX_ROWS or columns > MAX_COLUMNS or rows * columns > MAX_CELLS:
        raise TooLargeError(
            f"a table may have {MAX_ROWS:,} rows, {MAX_COLUMNS:,} columns and {MAX_CELLS:,} "
            "cells. Keep one sample a row, and only the rows and columns that are needed."
        )


def _numeric_columns(kinds: list[list[Kind]]) -> set[int]:
    """The columns that mostly hold numbers, in the later half of the rows that hold any."""
    rows = [row for row in kinds if max(row, default=0) >= Kind.PLAIN]
    rows = rows[len(rows) // 2 :]
    counts = Counter(i for row in rows for i, kind in enumerate(row) if kind >= Kind.MISSING)
    return {index for index, count in counts.items() if 2 * count > len(rows)} or set(counts)


def _first_data_row(kinds: list[list[Kind]], numeric: set[int]) -> int:
    """The row after the last one of pure text above the first full row of numbers.

    So a first sample with a gap or a typing mistake is reported, and not taken for a title.
    """
    counts = [sum(row[i] >= Kind.MISSING for i in numeric if i < len(row)) for row in kinds]
    start = counts.index(max(counts))
    while start and counts[start - 1]:
        start -= 1
    return start


def _is_misspelled_sample(row: Sequence[Cell], numeric: set[int]) -> bool:
    cells = [str(row[index]) if index < len(row) else "" for index in numeric]
    return all(_BEGINS_AS_NUMBER.match(cell) and not _FACTOR.match(cell) for cell in cells)


def _has_numbers_for_names(row: Sequence[Cell], numeric: set[int]) -> bool:
    """As the header of a table of steels has: T (°C), 304, 316."""
    return min(numeric) < len(row) and bool(_FIRST_NAME.fullmatch(str(row[min(numeric)])))


def _counts_columns(rows: list[Sequence[Cell]]) -> bool:
    """Whether the first row is 0, 1, 2, …, which pandas writes for columns with no names."""
    first = [str(cell).strip() for cell in rows[0] if cell != ""]
    counting = len(first) > 1 and first == [str(index) for index in range(len(first))]
    return counting and any(re.search(r"\d[.,]\d", str(cell)) for row in rows[1:] for cell in row)


def _gives_size(rows: list[Sequence[Cell]], count: int, is_headed: bool) -> bool | None:
    """Whether the first row tells how many rows or columns follow; None if it only may."""
    first, *rest = ([read_cell(cell) for cell in row if is_number(cell)] for row in rows)
    given = [value for value, _ in first]
    if len(rest) < 2 or not all(rest) or len(first) != sum(map(bool, map(kind_of, rows[0]))):
        return False
    if not first or first[0][1] != Kind.PLAIN or any(value % 1 for value in given):
        return False
    width, lead = len(rest[0]), [row[0][0] for row in rest]
    if len(first) != width:
        is_count = count in given or (width in given and len(rows[0]) < len(rows[1]))
        return is_count and (len(first) == 1 or not is_headed)  # or else a curve starts late
    if is_headed:
        return False
    is_out_of_order = len(lead) > 2 and lead == sorted(set(lead)) and given[0] > lead[0]
    if is_out_of_order and {count, width} & set(given):
        return True
    stands_out = count in given and any(value % 1 for row in rest for value, _ in row)
    return None if is_out_of_order or stands_out else False


def _end_of_data(grid: Grid, start: int, numeric: set[int]) -> int:
    """Leave out closing remarks, and rows with a label such as Total or Mean."""
    stop = len(grid.row_numbers)
    first = next(grid.rows(start, start + 1))
    for row in reversed(list(grid.rows(max(start + 1, stop - _FOOT_ROWS), stop))):
        filled = [str(cell) for i, cell in enumerate(row) if i in numeric and kind_of(cell)]
        # A row such as "1.5 T, 80 A/m" or "1.5;80" is a sample that is spelled wrongly.
        remark = not any(map(_BEGINS_AS_NUMBER.match, filled))
        remark = remark and Kind.MISSING not in map(kind_of, filled)
        if not (remark or (_is_summary(row) and not _is_summary(first))):
            break
        stop -= 1
    return stop


def _is_summary(row: Sequence[Cell]) -> bool:
    """A label before the numbers; after them it is a remark on a sample, such as "max load"."""
    lead = next((cell for cell in row if kind_of(cell)), "")
    return bool(_SUMMARY.fullmatch(str(lead).strip()))


def _no_numbers(grid: Grid, head: list[Sequence[Cell]]) -> InputError:
    for number, row in zip(grid.row_numbers, head, strict=False):
        for cell in row:
            if re.match(r"\s*[-+]?\d", str(cell)) and not is_number(cell):
                return InputError(
                    f"it has no column of numbers: row {number} holds {quote(str(cell))}. Put "
                    "one bare number in each cell, and units in the header."
                )
    return InputError(
        f"it has no numbers in its first {HEAD_ROWS} rows. A table has one sample a row. A "
        "workbook's formulas are read only after a spreadsheet program has saved their values."
    )
