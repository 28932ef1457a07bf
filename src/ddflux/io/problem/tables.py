"""The table that an entry names, its columns, and what their headings say about units."""

import re
from math import isclose
from typing import NamedTuple

import numpy as np

from ddflux.core import Code, Floats, Ints, blamed
from ddflux.core.messages import counted, listing, number, shorten
from ddflux.io.problem.context import Context
from ddflux.io.problem.entry import INTEGER, Entry
from ddflux.io.problem.temperatures import read_degrees
from ddflux.io.table.columns import Column, Table
from ddflux.io.table.headings import is_unit
from ddflux.io.table.quantities import derived_from, is_property, is_time
from ddflux.io.table.remarks import degrees_of_range, remarked_degrees, remarked_unit
from ddflux.io.table.units import (
    DEGREES,
    hinted_degrees,
    size_in_si,
    stated_degrees,
    stated_unit,
)

Fields = dict[str, Entry]
SAME_UNIT = 1e-3  # as the calorie's definitions differ
_SWAPPED = "Are the columns swapped? Choose the right one, or correct the heading."
_ITSELF = "Give a column of the quantity itself."
# A power of ten, which some headings multiply the values by, and others the unit.
_POWER_OF_TEN = re.compile(
    r"(?<![\d.])(?:10 ?(?:\^|\*\*|[⁻⁺²³⁴-⁹])|10[-+−]\d\b|1[eE][-+]?\d)|(?:\bx|[×*]) ?10"
)


class Selection(NamedTuple):
    """The rows that some columns have in common, and the number of each in the file."""

    file: str
    columns: list[Column]
    rows: Floats
    numbers: Ints
    table: Table


def open_table(fields: Fields, context: Context) -> Table:
    path = fields["data"].path()
    sheet = fields["sheet"].text("a sheet's name or number") if "sheet" in fields else None
    if (path, sheet) not in context.tables:
        with blamed(fields["sheet" if sheet and path.is_file() else "data"].place):
            context.tables[path, sheet] = context.read_table(path, sheet)
        context.remarks.notes += context.tables[path, sheet].notes
    return context.tables[path, sheet]


def find_column(entry: Entry, table: Table) -> Column:
    key = entry.text("a column's name or number")
    # A number past the last column may be a name, such as a steel's 316.
    is_number = INTEGER.fullmatch(key) and not entry.quoted and int(key) <= len(table.columns)
    with blamed(entry.place):
        return table.column(int(key) if is_number else key)


def select(entry: Entry, fields: Fields, table: Table, columns: list[Column]) -> Selection:
    if repeated := [column for column in columns if columns.count(column) > 1]:
        raise entry.place.error(f"{repeated[0].label} is chosen twice. Choose each column once.")
    with blamed(fields["data"].place):
        rows = table.select([column.number for column in columns])
    is_filled = ~np.any([np.isnan(column.values) for column in columns], axis=0)
    return Selection(shorten(table.path.name), columns, rows, table.rows[is_filled], table)


def select_pair(entry: Entry, fields: Fields, against: str, context: Context) -> Selection:
    """The columns of `against` and of `value`."""
    entry.require(fields, ("data", against, "value"))
    table = open_table(fields, context)
    columns = [find_column(fields[key], table) for key in (against, "value")]
    filled = table.where_filled(*columns)
    chosen = select(entry, fields, filled, [filled.column(each.number) for each in columns])
    is_gap = np.isnan(columns[1].values) & ~np.isnan(columns[0].values)
    if len(gaps := table.rows[is_gap]):
        context.remarks.notes.append(
            f"{chosen.file}: skipped {counted(len(gaps), 'row')} with no value in "
            f"{shorten(columns[1].label)}, from row {gaps[0]} on."
        )
    for index, key in enumerate((against, "value")):
        if what := derived_from(columns[index].heading):
            raise wrong_column(fields[key], chosen, index, f"is {what}", _ITSELF)
    return chosen._replace(columns=columns)


def wrong_column(
    entry: Entry, chosen: Selection, index: int, finding: str, remedy: str = _SWAPPED
) -> Exception:
    return entry.place.error(
        f"by its heading, {shorten(chosen.columns[index].label)} of {chosen.file} {finding}. "
        + remedy
    )


def temperatures_in(
    chosen: Selection, index: int, key: str, fields: Fields, context: Context
) -> Floats:
    """That column, which `key` names, in the problem's unit."""
    heading = chosen.columns[index].heading
    given, headed = read_degrees(fields.get("temperature_unit")), stated_degrees(heading)
    if given and headed and given != headed:
        raise fields["temperature_unit"].place.error(
            f"this says that {chosen.file} is in {DEGREES[given].symbol}, but its heading says "
            f"{DEGREES[headed].symbol}. Leave the key out for that file, or correct the heading. "
            "The problem's own unit goes at the top of the file."
        )
    stated = given or headed
    unit = heading.unit or ""
    has_other_unit = is_unit(unit) and unit.strip("° ").lower() not in ("", "deg")
    has_other_unit |= bool(re.search(r"10.*(\bK|°)|^m?eV$|aumur", unit))  # as in 10³ K
    if not stated and (has_other_unit or is_time(heading) or is_property(heading, False)):
        raise wrong_column(fields[key], chosen, index, "is no temperature in K, °C, °F, °R or mK")
    values = chosen.rows[:, index]
    stated = stated or _degrees_beside(chosen, index, fields[key], context)
    return context.temperatures.converted(values, stated, chosen.file, fields[key].place)


def _degrees_beside(chosen: Selection, index: int, entry: Entry, context: Context) -> str | None:
    """What the text around the table states. A mere hint must not contradict the problem."""
    remarks, column = chosen.table.remarks, chosen.columns[index]
    if len(units := remarked_degrees(remarks)) == 1:
        context.remarks.notes.append(
            f"{chosen.file}: by the text around the table, its temperatures are in "
            f"{DEGREES[units[0]].symbol}."
        )
        return units[0]
    hints = hinted_degrees(column.heading) or degrees_of_range(remarks, chosen.rows[:, index])
    given = context.temperatures.given
    if units or (given and hints and given not in hints):
        raise entry.place.error(
            f"{chosen.file} suggests that {shorten(column.label)} is in "
            f"{' or '.join(DEGREES[unit].symbol for unit in units or hints)}, but does not say so "
            f"plainly. Add its unit beside `data`, as `temperature_unit: {(units or hints)[0]}`."
        )
    return None


class Values(NamedTuple):
    """A column after its `value_scale`. `size` is that of their unit in SI, if it is known."""

    numbers: Floats
    unit: str | None
    size: float | None
    doubt: str | None = None  # why the size is not known, though it is not 1


def values_in(chosen: Selection, fields: Fields) -> Values:
    """Whoever gives a `value_scale` has seen to the unit."""
    if "value_scale" in fields:
        return Values(chosen.rows[:, 1] * fields["value_scale"].number(), None, None)
    heading, table = chosen.columns[1].heading, chosen.table
    is_only = sum(not column.is_empty for column in table.columns) == 2
    unit = stated_unit(heading) or remarked_unit(table.remarks, heading.name, is_only)
    spelt = f"{heading.name or ''} {unit or ''}"
    if _POWER_OF_TEN.search(spelt):
        return Values(chosen.rows[:, 1], unit, None, "with a power of ten in their heading")
    if re.search(r"J.{0,5}mol|cal.{0,5}mol", spelt):
        return Values(chosen.rows[:, 1], unit, None, "per mole")
    return Values(chosen.rows[:, 1], unit, size_in_si(unit) if unit else None)


def remark_on_unit(entry: Entry, file: str, values: Values, context: Context) -> None:
    """Any units will do, but a problem that names its physics or its degrees is likely in SI."""
    if values.doubt:
        text = (
            f"{entry.place}: {file} has its values {values.doubt}, and they are not converted. Add "
            "the `value_scale` that gives the problem's units, or `value_scale: 1`."
        )
        context.remarks.warn(Code.MIXED_UNITS, text)
    if values.size is None or isclose(values.size, 1, rel_tol=SAME_UNIT):
        return
    text = (
        f"{entry.place}: {file} has its values in {shorten(values.unit or '')}, and they are not "
        f"converted. Add `value_scale: {number(values.size, 6)}` for SI units, or "
        "`value_scale: 1` if the whole problem is in such units."
    )
    context.remarks.warn(Code.MIXED_UNITS, text)


def columns_note(entry: Entry, chosen: list[Selection]) -> str:
    files: dict[str, list[str]] = {}
    for each in chosen:
        against, value = (shorten(column.label) for column in each.columns)
        files.setdefault(f"{value} against {against}", []).append(each.file)
    parts = "; ".join(f"{columns}, from {listing(names)}" for columns, names in files.items())
    rows = counted(sum(len(each.rows) for each in chosen), "row")
    return f"{entry.place.path}: {rows} of {parts}."
