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
from ddflux.io.table.quantities import is_property, is_time
from ddflux.io.table.units import size_in_si, stated_degrees, stated_unit

Fields = dict[str, Entry]
SAME_UNIT = 1e-3  # as the calorie's definitions differ


class Selection(NamedTuple):
    """The rows that some columns have in common, and the number of each in the file."""

    file: str
    columns: list[Column]
    rows: Floats
    numbers: Ints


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
    with blamed(entry.place):
        return table.column(int(key) if INTEGER.fullmatch(key) and not entry.quoted else key)


def select(entry: Entry, fields: Fields, table: Table, columns: list[Column]) -> Selection:
    if repeated := [column for column in columns if columns.count(column) > 1]:
        raise entry.place.error(f"{repeated[0].label} is chosen twice. Choose each column once.")
    with blamed(fields["data"].place):
        rows = table.select([column.number for column in columns])
    is_filled = ~np.any([np.isnan(column.values) for column in columns], axis=0)
    return Selection(shorten(table.path.name), columns, rows, table.rows[is_filled])


def select_pair(entry: Entry, fields: Fields, against: str, context: Context) -> Selection:
    """The columns of `against` and of `value`."""
    entry.require(fields, ("data", against, "value"))
    table = open_table(fields, context)
    columns = [find_column(fields[key], table) for key in (against, "value")]
    return select(entry, fields, table, columns)


def wrong_column(entry: Entry, chosen: Selection, index: int, finding: str) -> Exception:
    return entry.place.error(
        f"by its heading, {shorten(chosen.columns[index].label)} of {chosen.file} {finding}. "
        "Are the columns swapped? Choose the right one, or correct the heading."
    )


def temperatures_in(
    chosen: Selection, index: int, key: str, fields: Fields, context: Context
) -> Floats:
    """That column, which `key` names, in the problem's unit."""
    heading = chosen.columns[index].heading
    stated = read_degrees(fields.get("temperature_unit")) or stated_degrees(heading)
    unit = heading.unit or ""
    has_other_unit = is_unit(unit) and unit.strip("° ").lower() not in ("", "deg")
    has_other_unit |= bool(re.search(r"10.*(\bK|°)", unit))  # as in 10³ K
    if not stated and (has_other_unit or is_time(heading) or is_property(heading, False)):
        raise wrong_column(fields[key], chosen, index, "is no temperature in K, °C, °F, °R or mK")
    values = chosen.rows[:, index]
    return context.temperatures.converted(values, stated, chosen.file, fields[key].place)


class Values(NamedTuple):
    """A column after its `value_scale`. `size` is that of their unit in SI, if it is known."""

    numbers: Floats
    unit: str | None
    size: float | None


def values_in(chosen: Selection, fields: Fields) -> Values:
    """Whoever gives a `value_scale` has seen to the unit."""
    if "value_scale" in fields:
        return Values(chosen.rows[:, 1] * fields["value_scale"].number(), None, None)
    unit = stated_unit(chosen.columns[1].heading)
    return Values(chosen.rows[:, 1], unit, size_in_si(unit) if unit else None)


def remark_on_unit(entry: Entry, file: str, values: Values, context: Context) -> None:
    """Any units will do, but a problem that names its physics or its degrees is likely in SI."""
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
