"""Names and units of columns, from the rows of text above the numbers."""

import re
import unicodedata
from itertools import zip_longest

from ddflux.io.table.cells import TYPOGRAPHY
from ddflux.io.table.columns import Heading

_UNIT_IN_NAME = re.compile(r"(.+?)(?: ?\[(.+)\]| ?\((.+)\)| / (.+)| in (\S+))")
_BRACKETED_UNIT = re.compile(r"(.+?)(?: in |,? )(\S+/\(.+\))")  # as in "λ in W/(m K)"
_SYMBOL = re.compile(
    r"[pnuμmckMG]?(?:m|s|K|W|A|V|T|H|S|Ω|J|N|Pa|Wb|g|mol|L|Oe|G|Hz|C|F|Ohm)|°[CF]?|deg ?[CF]?|%"
    r"|(?i:tesla|gauss|oersted|kelvin|watts?|volts?|amps?|amperes?|met(?:er|re)s?|btu|ft|in|hr?|bar)"
)


def is_unit(text: str) -> bool:
    text = unicodedata.normalize("NFKC", text)
    if re.fullmatch(r"\[.*\]|\(.*\)|[-–]", text):
        return True
    symbols = [part for part in re.split(r"[-−/*·^.()\s\d]+", text.removeprefix("in ")) if part]
    return bool(symbols) and all(_SYMBOL.fullmatch(symbol) for symbol in symbols)


def read_headings(rows: list[list[str]], numeric: set[int]) -> tuple[list[Heading], int | None]:
    """The headings, and which of `rows` holds the names.

    A title cannot always be told from a header, nor a header from a row of units. So a column
    answers to its cell in every row that spans the table, and a wrong guess changes only how
    the column is shown.
    """
    rows = [[_tidied(cell) for cell in row] for row in rows]
    spanning = [index for index, row in enumerate(rows) if _spans(row, numeric)]
    if not spanning:
        return [], None
    names = spanning[-1]
    if len(spanning) > 1 and _are_units(rows[names], numeric):
        names = spanning[-2]
    units = next((row for row in rows[names + 1 :] if _are_units(row, numeric)), [])
    if len(spanning) == 1 and all("/" in cell or "[" in cell for cell in rows[names] if cell):
        units = units or (rows[names] if _are_units(rows[names], numeric) else [])
    headings = []
    for index, (cell, unit) in enumerate(zip_longest(rows[names], units, fillvalue="")):
        spellings = [rows[row][index] for row in spanning if index < len(rows[row])]
        name, own_unit = _without_unit(cell)
        spellings += [_without_unit(spelling)[0] for spelling in spellings]
        unit = unit[1:-1] if unit[:1] + unit[-1:] in ("[]", "()") else unit
        known = tuple(dict.fromkeys(spelling for spelling in spellings if spelling))
        headings.append(Heading(name or None, unit.strip("-– ") or own_unit, known))
    return headings, names


def _tidied(cell: str) -> str:
    shown = (char for char in cell.translate(TYPOGRAPHY) if char.isprintable() or char.isspace())
    return " ".join("".join(shown).split())


def _spans(row: list[str], numeric: set[int]) -> bool:
    """Whether the row names the columns of numbers. An index column may have no name."""
    named = {index for index in numeric if index < len(row) and row[index]}
    return named == numeric or len(named) >= 2


def _are_units(row: list[str], numeric: set[int]) -> bool:
    cells = [row[index] for index in numeric if index < len(row) and row[index]]
    return 2 * sum(map(is_unit, cells)) > len(cells)


def _without_unit(cell: str) -> tuple[str, str | None]:
    match = _UNIT_IN_NAME.fullmatch(cell) if len(cell) < 200 else None
    if not match:
        return cell, None
    unit = next(group for group in match.groups()[1:] if group).strip()
    if match[1].endswith("/") and (longer := _BRACKETED_UNIT.fullmatch(cell)):
        return longer[1], longer[2]
    if ") (" in unit:  # the first brackets of "T (mean) (K)" belong to the name
        name, _, unit = cell[:-1].rpartition(" (")
        return name, unit
    # The x of "q (x)" and the 0 of "q[0]" belong to the name.
    if re.fullmatch(r"[xyzXYZ]|\d+", unit):
        return cell, None
    return match[1].strip(), unit
