"""One sheet of an Excel workbook."""

import datetime
import re
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from pathlib import Path

import openpyxl
from openpyxl.cell.read_only import EMPTY_CELL

from ddflux.core import InputError, TooLargeError
from ddflux.core.messages import listing, quote, shorten, simplified, unknown
from ddflux.io.opening import on_disk
from ddflux.io.table.cells import SPREADSHEET_ERROR, UNSAVED, Cell
from ddflux.io.table.layout import Layout, check_size

MAX_UNPACKED_BYTES = 500_000_000


class SheetGrid:
    def __init__(self, path: Path, sheet: str | int | None) -> None:
        self.delimiter: str | None = None
        self.notes: list[str] = []
        self.cells: dict[int, list[Cell]] = {}
        self.blanks: set[tuple[int, int]] = set()  # rows and columns of stored cells with no value
        self.has_zeros = False
        try:
            # openpyxl warns of styles and extensions, which do not bear on the values.
            with on_disk(path).open("rb") as file, warnings.catch_warnings(action="ignore"):
                _check_archive(archive := zipfile.ZipFile(file))
                book = openpyxl.load_workbook(file, read_only=True, data_only=True)
                title = self._choose(book, sheet)
                self._read(book, title)
                is_stale = _awaits_calculation(archive)
                if self.blanks or (is_stale and self.has_zeros):
                    self._mark_unsaved(
                        openpyxl.load_workbook(file, read_only=True), title, is_stale
                    )
        except InputError:
            raise
        except Exception as error:  # openpyxl raises whatever its zip and XML parsers run into
            raise InputError(
                f"it cannot be read as a workbook ({shorten(str(error))}). Save it again as .xlsx."
            ) from error
        self.row_numbers: Sequence[int] = [
            n for n, row in sorted(self.cells.items()) if not _is_comment(row)
        ]

    def _choose(self, book: openpyxl.Workbook, sheet: str | int | None) -> str:
        titles = [each.title for each in book.worksheets]
        visible = [each.title for each in book.worksheets if each.sheet_state == "visible"]
        title = (visible or titles)[0] if sheet is None else _title(sheet, titles)
        if len(titles) > 1:
            self.notes.append(f"The sheet {quote(title)} is read, out of: {listing(titles)}.")
        return title

    def _read(self, book: openpyxl.Workbook, title: str) -> None:
        for number, cells in _rows(book, title):
            row = [_cell(cell.value) for cell in cells]
            self.has_zeros |= 0 in row
            # A formula that gave an empty text has the type "str", and counts as saved.
            blank = (c for c in cells if c.value is None and c is not EMPTY_CELL)
            self.blanks.update((number, c.column) for c in blank if c.data_type != "str")
            while row and isinstance(row[-1], str) and not row[-1].strip():
                row.pop()
            if row:
                self.cells[number] = row

    def _mark_unsaved(self, formulas: openpyxl.Workbook, title: str, is_stale: bool) -> None:
        """Programs that cannot calculate leave a formula with no value, or every formula with 0."""
        places = [
            (number, cell.column)
            for number, cells in _rows(formulas, title)
            for cell in cells
            if cell.data_type == "f"
        ]
        values = (self.cells.get(number, [])[column - 1 : column] for number, column in places)
        are_zeros = is_stale and all(value == [0] for value in values)
        for number, column in places if are_zeros else self.blanks.intersection(places):
            row = self.cells.setdefault(number, [])
            row += [""] * (column - len(row))
            row[column - 1] = UNSAVED

    def rows(self, start: int, stop: int) -> Iterator[Sequence[Cell]]:
        return (self.cells[number] for number in self.row_numbers[start:stop])

    def header_rows(self, start: int, width: int) -> list[tuple[int, list[str]]]:
        return [
            (number, [str(cell).lstrip("# ") for cell in self.cells[number]])
            for number in range(1, self.row_numbers[start])
            if number in self.cells
        ]

    def text(self, first: int, last: int) -> list[str]:
        return [", ".join(map(str, self.cells.get(n, ()))) for n in range(first, last + 1)]

    def parse_clean(self, layout: Layout) -> None:
        return None


def _rows(book: openpyxl.Workbook, title: str) -> Iterator[tuple[int, tuple]]:
    book[title].reset_dimensions()  # some programs store a wrong extent
    scanned = 0
    for number, cells in enumerate(book[title].iter_rows(), 1):
        scanned += len(cells)
        check_size(max(number, scanned // 10), 1)
        yield number, cells


def _awaits_calculation(archive: zipfile.ZipFile) -> bool:
    books = (archive.read(name) for name in archive.namelist() if name == "xl/workbook.xml")
    return any(re.search(rb'fullCalcOnLoad="(?:1|true)"', book) for book in books)


def _check_archive(archive: zipfile.ZipFile) -> None:
    if not any(name.startswith("xl/") for name in archive.namelist()):
        raise InputError("this archive is no .xlsx workbook. Save the table as .xlsx, CSV or .npy.")
    if sum(entry.file_size for entry in archive.infolist()) > MAX_UNPACKED_BYTES:
        raise TooLargeError(
            f"a workbook may unpack to {MAX_UNPACKED_BYTES:,} bytes. Save the sheet as CSV."
        )


def _title(sheet: str | int, titles: list[str]) -> str:
    """A name comes first, since sheets are often called 20 or 2024."""
    for form in (str, simplified):
        for title in titles:
            if form(title) == form(str(sheet)):
                return title
    if str(sheet) in map(str, range(1, len(titles) + 1)):
        return titles[int(sheet) - 1]
    raise InputError(unknown("sheet", str(sheet), titles))


def _cell(value: object) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return value
    if isinstance(value, datetime.date):
        return f"the date {value:%Y-%m-%d}"
    return "" if value is None else str(value)


def _is_comment(row: list[Cell]) -> bool:
    first = str(row[0])
    return first.startswith("#") and not SPREADSHEET_ERROR.match(first)
