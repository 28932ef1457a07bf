"""A value that may vary: a number, a formula, or a table in time or against the temperature."""

from math import isclose

import numpy as np

from ddflux.core import Floats, blamed
from ddflux.core.messages import number, position, shorten
from ddflux.core.quantities import PLACE, TEMPERATURE, TIME, Quantity, arguments_of, evaluate
from ddflux.io.problem.context import NO_TIME, Context
from ddflux.io.problem.entry import Entry
from ddflux.io.problem.properties import PropertyRows, read_property
from ddflux.io.problem.tables import (
    Fields,
    Selection,
    columns_note,
    remark_on_unit,
    select_pair,
    temperatures_in,
    values_in,
    wrong_column,
)
from ddflux.io.table.quantities import is_time
from ddflux.io.table.remarks import remarked_seconds
from ddflux.io.table.units import stated_degrees, stated_seconds
from ddflux.problem.time import TimeTable

ANY = PLACE + TIME + TEMPERATURE
_KEYS = ("data", "time", "value", "sheet", "time_scale", "value_scale")


def read_load(entry: Entry, context: Context, allowed: str = ANY) -> Quantity:
    """A source, an inflow or a power, which may have either sign."""
    if isinstance(entry.content, dict):
        return _time_table(entry, context, is_temperature=False)
    return context.formula(entry, allowed).quantity


def read_temperature(entry: Entry, context: Context) -> Quantity:
    """A boundary's value or an ambient."""
    if isinstance(entry.content, dict):
        return _time_table(entry, context, is_temperature=True)
    formula = context.formula(entry, PLACE + TIME)
    if formula.constant is not None:
        context.temperatures.expect(formula.constant, entry.place)
    return formula.quantity


def read_coefficient(entry: Entry, context: Context, allowed: str = ANY) -> Quantity:
    """What is never negative, and may be measured against the temperature."""
    if isinstance(entry.content, dict) and not (TIME in allowed and _has(entry, "time")):
        return read_property(entry, context)
    return read_load(entry, context, allowed)


def known_values(quantity: Quantity, x: Floats) -> Floats:
    """Those that need no solve: a table's rows, or the values at the points x."""
    if isinstance(quantity, PropertyRows):
        return np.concatenate(quantity.value)
    if isinstance(quantity, TimeTable):
        return quantity.values
    return np.empty(0) if arguments_of(quantity) - {PLACE} else evaluate(quantity, x, "value")


def require_above_zero(entry: Entry, quantity: Quantity, x: Floats, remedy: str = "") -> None:
    """One that varies in time may be 0 for a while."""
    values, arguments = known_values(quantity, x), arguments_of(quantity)
    if (wrong := values < 0 if TIME in arguments else values <= 0).any():
        first = int(wrong.argmax())
        where = f" at {position(x[:, first])}" if arguments == {PLACE} else ""
        if isinstance(quantity, PropertyRows):
            tables = zip(quantity.names, quantity.numbers, strict=True)
            where = [f" in row {row} of {name}" for name, rows in tables for row in rows][first]
        name = entry.place.keys[-1].lower()
        raise entry.place.error(
            f"the {name} must be positive, but is {number(values[first], 6)}{where}.{remedy}"
        )


def _has(entry: Entry, key: str) -> bool:
    return key in map(str.lower, entry.mapping(""))


def _time_table(entry: Entry, context: Context, is_temperature: bool) -> TimeTable:
    if _has(entry, "temperature"):
        raise entry.place.error(
            "this may be a table in time, {data: file, time: 1, value: 2}, but none against the "
            "temperature. A source or an inflow takes a formula in T."
        )
    keys = (*_KEYS[:-1], "temperature_unit") if is_temperature else _KEYS
    fields = entry.fields(keys, required=_KEYS[:3])
    if not context.is_transient:
        raise entry.place.error(f"this is a table in time, but {NO_TIME}")
    chosen = select_pair(entry, fields, "time", context)
    if (np.diff(chosen.rows[:, 0]) <= 0).all() and np.ptp(chosen.rows[:, 0]):  # the newest first
        chosen = chosen._replace(rows=chosen.rows[::-1], numbers=chosen.numbers[::-1])
    times = _times(chosen, fields)
    if is_temperature:
        values = temperatures_in(chosen, 1, "value", fields, context)
    else:
        if stated_degrees(chosen.columns[1].heading) and "value_scale" not in fields:
            raise wrong_column(fields["value"], chosen, 1, "is a temperature")
        values = (own := values_in(chosen, fields)).numbers
        remark_on_unit(entry, chosen.file, own, context)
    if (falls := np.diff(times) < 0).any():
        row = int(falls.argmax()) + 1
        raise fields["time"].place.error(
            f"in row {chosen.numbers[row]} of {chosen.file}, the time goes back from "
            f"{number(chosen.rows[row - 1, 0], 9)} to {number(chosen.rows[row, 0], 9)}. Check the "
            "column, and give one run, in order."
        )
    context.remarks.notes.append(columns_note(entry, [chosen]))
    with blamed(entry.place):
        return TimeTable(times, values, chosen.file)


def _times(chosen: Selection, fields: Fields) -> Floats:
    time, value = (column.heading for column in chosen.columns)
    if is_time(value) and not is_time(time):
        raise wrong_column(fields["value"], chosen, 1, "is a time")
    if stated_degrees(time):
        raise wrong_column(fields["time"], chosen, 0, "is a temperature")
    if "time_scale" in fields:
        return chosen.rows[:, 0] * fields["time_scale"].positive()
    stated = stated_seconds(time)
    if not isclose(seconds := stated or remarked_seconds(chosen.table.remarks) or 1.0, 1):
        source = "its heading" if stated else "the text around the table"
        raise fields["time"].place.error(
            f"by {source}, {shorten(chosen.columns[0].label)} of {chosen.file} is not in "
            f"seconds. Add `time_scale: {number(seconds, 9)}` to turn it into seconds, or "
            "`time_scale: 1` if the whole problem, its conductivities too, is in that unit."
        )
    return chosen.rows[:, 0]
