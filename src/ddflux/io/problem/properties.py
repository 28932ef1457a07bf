"""A property against the temperature: `{data: files, temperature: column, value: column}`."""

from dataclasses import dataclass
from functools import cached_property
from math import isclose
from typing import Any

import numpy as np

from ddflux.core import Code, Floats, Ints, blamed
from ddflux.core.messages import number, shorten, simplified
from ddflux.core.quantities import TEMPERATURE, Moment, Varying
from ddflux.data.properties.fit import measured_property
from ddflux.data.properties.property import Property
from ddflux.io.places import Place
from ddflux.io.problem.context import Context
from ddflux.io.problem.entry import Entry
from ddflux.io.problem.tables import (
    SAME_UNIT,
    Fields,
    Selection,
    Values,
    columns_note,
    remark_on_unit,
    select_pair,
    temperatures_in,
    values_in,
    wrong_column,
)
from ddflux.io.problem.temperatures import Temperatures
from ddflux.io.table.quantities import is_surely_temperature, property_in

PROPERTY_KEYS = ("data", "temperature", "value", "sheet", "temperature_unit", "value_scale")
_OF_MATERIALS = ("conductivity", "specific_heat", "density")


@dataclass(frozen=True, eq=False)
class PropertyRows(Varying):
    """Stands for its `Property` while the file is checked, since fitting takes time."""

    place: Place
    names: list[str]
    temperature: list[Floats]
    value: list[Floats]
    numbers: list[Ints]  # of the rows in their files
    temperatures: Temperatures
    arguments = frozenset({TEMPERATURE})

    @cached_property
    def fit(self) -> Property:
        def label(table: int, row: int) -> str:
            return f"row {self.numbers[table][row]} of {self.names[table]}"

        unit = self.temperatures.unit
        with blamed(self.place):
            return measured_property(self.temperature, self.value, unit, self.names, label)

    def at(self, x: Floats, moment: Moment) -> Floats:
        return self.fit.at(x, moment)


def fitted(given: Any) -> Any:
    """A quantity, or a list of them, with each table's rows replaced by their fit."""
    if isinstance(given, list):
        return [fitted(each) for each in given]
    return given.fit if isinstance(given, PropertyRows) else given


def read_property(entry: Entry, context: Context) -> PropertyRows:
    sources, notes = _sources(entry), context.remarks.notes
    earlier = len(notes)
    chosen = [select_pair(entry, fields, "temperature", context) for fields in sources]
    notes[earlier:] = _said_once(notes[earlier:])
    keys = [tuple(each.columns) for each in chosen]
    for index, key in enumerate(keys):
        if key in keys[:index]:
            raise sources[index]["data"].place.error(
                f"{chosen[index].file} is given twice, and would count double. Keep one."
            )
    temperatures, values = [], []
    for fields, each in zip(sources, chosen, strict=True):
        if is_surely_temperature(each.columns[1].heading, each.columns[0].heading):
            raise wrong_column(fields["value"], each, 1, "is a temperature")
        _require_property(entry, fields, each)
        temperatures.append(temperatures_in(each, 0, "temperature", fields, context))
        values.append(values_in(each, fields))
    _require_one_unit(entry, chosen, values, context)
    _remark_on_degrees(entry, values, context)
    numbers = [each.numbers for each in values]
    rows = PropertyRows(
        entry.place,
        _names(sources, chosen),
        temperatures,
        numbers,
        [each.numbers for each in chosen],
        context.temperatures,
    )
    context.remarks.notes.append(columns_note(entry, chosen))
    return context.shared.setdefault(
        (*keys, np.concatenate(temperatures + numbers).tobytes()), rows
    )


def _said_once(notes: list[str]) -> list[str]:
    """Notes of the form "file: text", with the files that share a text named together."""
    files: dict[str, list[str]] = {}
    for file, colon, text in (note.partition(": ") for note in dict.fromkeys(notes)):
        files.setdefault(colon + text, []).append(file)
    return [", ".join(names) + text for text, names in files.items()]


def _require_property(entry: Entry, fields: Fields, chosen: Selection) -> None:
    """A data sheet has several properties side by side, so a column is easily mistaken."""
    key, held = entry.place.keys[2].lower(), property_in(chosen.columns[1].heading)
    if held and key in _OF_MATERIALS and held != key and "value_scale" not in fields:
        found, wanted = (name.replace("_", " ") for name in (held, key))
        remedy = f"Choose the column of the {wanted}, or add `value_scale: 1` if this one is meant."
        raise wrong_column(fields["value"], chosen, 1, f"is a {found}", remedy)


def _remark_on_degrees(entry: Entry, values: list[Values], context: Context) -> None:
    """A conductivity for each kelvin, times a drop in °F, gives 1.8 times the flow."""
    is_si = context.physics or any(isclose(own.size or 0, 1, rel_tol=SAME_UNIT) for own in values)
    if is_si and (symbol := context.temperatures.foreign_degree):
        context.remarks.warn(
            Code.MIXED_UNITS,
            f"{entry.place}: the problem has no `temperature_unit`, so its temperatures are taken "
            f"in {symbol}, as in the table. That does not go with values in SI units, and the heat "
            "flows would be wrong. Set `temperature_unit` to C or K, and write this file's "
            "temperatures in it. The table's are then converted.",
        )


def _sources(entry: Entry) -> list[Fields]:
    """The keys of each file: the entry's, and over them those of its own item in `data`."""
    fields = entry.fields(PROPERTY_KEYS, required=["data"])
    if not (items := fields["data"].items()):
        raise fields["data"].place.error("the list is empty. Name a file.")
    return [
        fields | item.fields(PROPERTY_KEYS, required=["data"])
        if isinstance(item.content, dict)
        else fields | {"data": item}
        for item in items
    ]


def _names(sources: list[Fields], chosen: list[Selection]) -> list[str]:
    """Each file's name, with as much of its folder, sheet or column as tells it from the others."""
    paths = [fields["data"].path() for fields in sources]
    sheets = [fields["sheet"].text("a sheet") if "sheet" in fields else "1" for fields in sources]
    names = [each.file for each in chosen]
    for longer in (
        [shorten(f"{path.parent.name}/{path.name}".lstrip("/")) for path in paths],
        [f"{name}, sheet {shorten(sheet)}" for name, sheet in zip(names, sheets, strict=True)],
        [f"{each.file}, column {each.columns[1].number}" for each in chosen],
        [f"{name} ({index})" for index, name in enumerate(names, 1)],
    ):
        if len(set(names)) < len(names) == len(set(longer)):
            names = longer
    return names


def _require_one_unit(
    entry: Entry, chosen: list[Selection], values: list[Values], context: Context
) -> None:
    files = [(each.file, own) for each, own in zip(chosen, values, strict=True)]
    for file, own in (pair for pair in files if pair[1].doubt):
        remark_on_unit(entry, file, own, context)
    stated = [(file, own) for file, own in files if own.unit and not own.doubt]
    if not stated:
        return
    file, first = min(stated, key=lambda pair: abs(np.log(pair[1].size or np.inf)))
    for other, own in stated:
        finding = (
            f"{other} has its values in {shorten(own.unit or '')}, and {file} in "
            f"{shorten(first.unit or '')}. Values are not converted"
        )
        if own.size and first.size and not isclose(own.size, first.size, rel_tol=SAME_UNIT):
            raise entry.place.error(
                f"{finding}. In the list, write {{data: {other}, value_scale: "
                f"{number(own.size / first.size, 6)}}}."
            )
        if not own.size and simplified(own.unit or "") != simplified(first.unit or ""):
            text = f"{entry.place}: {finding}. Give the file a `value_scale`: 1 if they are alike."
            context.remarks.warn(Code.MIXED_UNITS, text)
    remark_on_unit(entry, file, first, context)
