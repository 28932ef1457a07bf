"""One cell of a table: the number that it spells, and what that shows about decimal marks."""

import math
import re
from enum import IntEnum

Cell = str | float  # a workbook holds numbers as such


class Kind(IntEnum):
    EMPTY = 0
    TEXT = 1
    MISSING = 2  # stands where a number should: nan, #N/A
    PLAIN = 3  # a number that shows no decimal mark
    POINT = 4  # 1.5
    COMMA = 5  # 1,5
    POINT_GROUPED = 6  # 1,234.5 or 1,234,567
    COMMA_GROUPED = 7  # 1.234,5 or 1.234.567
    POINT_UNSURE = 8  # 1.234, a decimal or a thousand; its value is the decimal
    COMMA_UNSURE = 9  # 1,234


SPREADSHEET_ERROR = re.compile(r"#(?:N/?[AV]\b|[A-Z/0]+[!?]|###)")
UNSAVED = "#UNSAVED!"  # stands for a formula whose value is not in the workbook
_MISSING = re.compile(r"[-+]?(?:nan|inf|infinity|n/?a|null|none)", re.IGNORECASE)
_NO_READING = re.compile(r"[-–—]+|\.{2,}|…|n\.? ?[ad]\.?|nan|#?n/a|null|none", re.IGNORECASE)
# A number with a footnote's mark or with its uncertainty: 14.9*, 14.9 ± 0.3, 14.9(3).
_ANNOTATED = re.compile(
    r"(.*\d) ?(?:[*†‡§ᵃᵇᶜᵈᵉ]+|(?:±|\+/-) ?[\d.,]+(?:[eE][-+]?\d+)? ?%?|\(\d\d?\)|\[\d\d?\])"
)
_NUMBER = re.compile(r"[-+]?(?=[.,]?[0-9])([0-9]*)(?:([.,])([0-9]*))?([eEdD][-+]?[0-9]+)?")
_GROUPED = re.compile(
    r"[-+]?[1-9][0-9]{0,2}([ '’.,])(?:[0-9]{2,3}\1)*[0-9]{3}(?:(?!\1)([.,])[0-9]*)?"
)
# Not Unicode's own normalisation, which would turn 10³ into 103.
TYPOGRAPHY = str.maketrans(
    dict.fromkeys("−–‐‑", "-")
    | dict.fromkeys("\xa0\u202f\u2009", " ")
    | {chr(code + 0xFEE0): chr(code) for code in range(0x21, 0x7F)}  # full-width forms
)
_LONGEST = 400


def read_cell(cell: Cell) -> tuple[float, Kind]:
    if not isinstance(cell, str):
        return (cell, Kind.PLAIN) if math.isfinite(cell) else (math.nan, Kind.MISSING)
    text = cell if cell.isascii() else cell.translate(TYPOGRAPHY).strip("\ufeff\u200b")
    # Spreadsheets keep a number as text behind an apostrophe, or as ="1.5".
    text = text.strip().lstrip("=").strip("'\"")
    if not text:
        return math.nan, Kind.EMPTY
    if len(text) > _LONGEST:
        return math.nan, Kind.TEXT
    if match := _NUMBER.fullmatch(text):
        whole, mark, fraction, exponent = match.groups()
        if exponent:
            text = text.lower().replace("d", "e")
        value = float(text.replace(",", "."))
        if not math.isfinite(value):
            return math.nan, Kind.MISSING
        if not mark:
            return value, Kind.PLAIN
        if len(fraction) == 3 and 0 < len(whole) <= 3 and whole[0] != "0" and not exponent:
            return value, Kind.POINT_UNSURE if mark == "." else Kind.COMMA_UNSURE
        # "1," is the start of a list rather than a number.
        if mark == "." or fraction:
            return value, Kind.POINT if mark == "." else Kind.COMMA
    if match := _GROUPED.fullmatch(text):
        separator, mark = match.groups()
        kinds = {",": Kind.POINT_GROUPED, ".": Kind.COMMA_GROUPED}
        kind = kinds.get(separator) or {".": Kind.POINT, ",": Kind.COMMA}.get(mark, Kind.PLAIN)
        value = float(text.replace(separator, "").replace(",", "."))
        return (value, kind) if math.isfinite(value) else (math.nan, Kind.MISSING)
    if (match := _ANNOTATED.fullmatch(text)) and not _ANNOTATED.fullmatch(match[1]):
        return read_cell(match[1])
    missing = _MISSING.fullmatch(text) or SPREADSHEET_ERROR.match(text)
    return math.nan, Kind.MISSING if missing else Kind.TEXT


def kind_of(cell: Cell) -> Kind:
    return read_cell(cell)[1]


def is_annotated(cell: Cell) -> bool:
    return bool(_ANNOTATED.fullmatch(str(cell).strip())) and is_number(cell)


def is_placeholder(cell: Cell) -> bool:
    """Whether the cell says that nothing was measured."""
    return bool(_NO_READING.fullmatch(str(cell).strip().replace("−", "-")))


def is_number(cell: Cell) -> bool:
    return kind_of(cell) >= Kind.PLAIN
