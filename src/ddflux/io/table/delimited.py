"""Tables in text files, whatever separates their cells."""

import csv
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress

import numpy as np

from ddflux.core import Floats, InputError, TooLargeError
from ddflux.io.table.cells import SPREADSHEET_ERROR, Kind, is_number, is_placeholder, kind_of
from ddflux.io.table.layout import HEAD_ROWS, Layout, check_size

MAX_LINE = 100_000

_DELIMITERS = ("\t", ";", "|", ",", " ")  # a space stands for any white space
_COMMENT_MARKS = ("#", "%", "//", "!")
_WORD = re.compile(r'"([^"]*)"|(\S+)')
_LONGEST_QUOTE = 20  # lines


class TextGrid:
    def __init__(self, text: str) -> None:
        check_size(text.count("\n") // 2, 1)  # every other line may be blank
        lines = text.split("\n")
        if max(map(len, lines)) > MAX_LINE:
            raise TooLargeError(f"a line may have {MAX_LINE:,} characters. Keep one sample a row.")
        if '"' in text:
            _join_quoted(lines)
        declared = re.match(r'"?sep=(.)', lines[0], re.IGNORECASE)
        if declared:
            lines[0] = ""
        self.all_lines = lines
        self.row_numbers: Sequence[int] = [
            number for number, line in enumerate(lines, 1) if line[:1].isdigit() or _counts(line)
        ]
        self.lines = [lines[number - 1] for number in self.row_numbers]
        self.delimiter: str | None = declared[1] if declared else _delimiter(self.lines[:HEAD_ROWS])

    def rows(self, start: int, stop: int) -> Iterator[list[str]]:
        return (_split(line, self.delimiter) for line in self.lines[start:stop])

    def header_rows(self, start: int, width: int) -> list[tuple[int, list[str]]]:
        end = self.row_numbers[start] - 1
        # Where commas may mark decimals, a comment that is too narrow is a header all the same.
        pointed = any("." in line for line in self.lines[start : start + HEAD_ROWS])
        rows = []
        for index in range(max(0, end - HEAD_ROWS), end):
            line = self.all_lines[index]
            commented = not _counts(line)
            if commented:
                line = re.sub(r'^(\s*"?)[#%/!]+ *(?:(?i:columns?): *)?', r"\1", line)
            cells = _header_cells(line, self.delimiter, width, strict=commented)
            if self.delimiter == "," and len(cells) == 1 and not pointed:
                cells = _split(line, ",")
            # A comment may hold a sample that was struck out, or a rule of dashes.
            if re.search(r"[^\W\d]", line) and not (commented and any(map(is_number, cells))):
                rows.append((index + 1, cells))
        return rows

    def text(self, first: int, last: int) -> list[str]:
        return self.all_lines[first - 1 : last]

    def parse_clean(self, layout: Layout) -> Floats | None:
        lines = self.lines[layout.start : layout.stop]
        kinds = [[kind_of(cell) for cell in row] for row in layout.head]
        if len({len(row) for row in kinds}) > 1:
            return None
        for column in zip(*layout.head, strict=True):
            if any(map(is_placeholder, column)) and any(map(is_number, column)):
                return None
        if self.delimiter != "," and any(Kind.COMMA in row for row in kinds):
            if any("." in line for line in lines):
                return None
            lines = [line.replace(",", ".") for line in lines]
        others: dict[int | str, Callable[[str], float]] = {
            index: _ignore if Kind.TEXT in column else _expect_empty
            for index, column in enumerate(zip(*kinds, strict=True))
            if index not in layout.numeric
        }
        delimiter = None if self.delimiter == " " else self.delimiter
        try:
            values = np.loadtxt(
                lines, delimiter=delimiter, comments=None, quotechar='"', converters=others, ndmin=2
            )
        except (TypeError, ValueError):
            return None
        complete = len(values) == len(lines) and max(layout.numeric) < values.shape[1]
        return values if complete and np.isfinite(values[:, list(layout.numeric)]).all() else None


def _ignore(_cell: str) -> float:
    return np.nan


def _expect_empty(cell: str) -> float:
    if cell.strip():
        raise ValueError(cell)
    return np.nan


def _counts(line: str) -> bool:
    """Whether a line is neither blank nor a comment."""
    text = line.lstrip(' \t"\ufeff')
    if text.startswith(_COMMENT_MARKS):
        return bool(SPREADSHEET_ERROR.match(text))
    return bool(text.strip(' \t",;|\xa0'))


def _join_quoted(lines: list[str]) -> None:
    """Put a quoted cell with line breaks on one line, leaving blank lines to keep the count."""
    for index, line in enumerate(lines):
        if line.count('"') % 2 and re.search(r'(?:^|[,;\t])"[^",;\t](?:[^"]|"")*$', line):
            rest = range(index + 1, min(index + _LONGEST_QUOTE, len(lines)))
            end = next((later for later in rest if lines[later].count('"') % 2), None)
            if end and re.match(r'(?:[^"]|"")*"(?:[,;\t]|$)', lines[end]):
                lines[index : end + 1] = [" ".join(lines[index : end + 1])] + [""] * (end - index)


def _delimiter(lines: list[str]) -> str:
    """The one that leaves the most digits in cells that are numbers; the earlier one in a tie."""

    def digits(delimiter: str) -> int:
        rows = (_split(line[:2000], delimiter) for line in lines[len(lines) // 2 :][:100])
        if delimiter == " ":  # "1 T,5 A" is not separated by spaces
            rows = (row for row in rows if all(is_number(c) or not {*",;"} & {*c} for c in row))
        cells = (cell for row in rows if len(row) > 1 for cell in row if is_number(cell))
        return sum(char.isdigit() for cell in cells for char in cell)

    return max(_DELIMITERS, key=digits)


def _split(line: str, delimiter: str | None) -> list[str]:
    if '"' not in line:
        return line.split(None if delimiter == " " else delimiter)
    if delimiter == " ":
        return [quoted or bare for quoted, bare in _WORD.findall(line)]
    with suppress(csv.Error, TypeError, ValueError):
        return next(csv.reader([line], delimiter=delimiter or ",", skipinitialspace=True))
    raise InputError(f"its cells cannot be separated by {delimiter!r}. Save it as CSV.")


def _header_cells(line: str, delimiter: str | None, width: int, strict: bool) -> list[str]:
    """A header that is typed by hand may be separated otherwise than the numbers."""
    own = _split(line, delimiter)
    is_split = delimiter != " " and len(own) > 1 and not (strict and len(own) < width)
    if len(own) == width or is_split:
        return own
    with_units = re.findall(r"[^\s\[(]+(?: ?(?:\[[^\]]*\]|\([^)]*\)))?", line)
    options = [_split(line, other) for other in _DELIMITERS[:-1]]
    options.append(re.split(r"\s{2,}", line.strip()))
    if strict or delimiter == " ":
        options += [
            _split(line, " "),
            re.findall(r"\[[^\]]{0,40}\]|\([^)]{0,40}\)|\S+", line),
            with_units,
        ]
        options.append(re.split(r"(?<=[CFK]) (?=[mk]?[WJ]/|Btu)", line.strip()))  # a row of units
    return next((cells for cells in options if len(cells) == width), [line])
