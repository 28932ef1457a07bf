"""A measured material: the chosen columns of its table."""

from typing import NamedTuple

from ddflux.core import Code, Floats, Ints, blamed, distinct_rows, halves
from ddflux.core.messages import counted, listing, quote, shorten
from ddflux.data.fitting.build import require_readings
from ddflux.io.problem.context import Context
from ddflux.io.problem.entry import Entry
from ddflux.io.problem.tables import find_column, open_table, select, temperatures_in
from ddflux.io.table.columns import Column, Table
from ddflux.io.table.headings import is_unit
from ddflux.io.table.quantities import is_property, is_temperature


class Readings(NamedTuple):
    """Rows (r, w), in the file's order and with its signs, and the number of each in that file."""

    rows: Floats
    numbers: Ints
    file: str
    temperature: Floats | None = None  # of each row, in the problem's unit

    def label(self, index: int) -> str:
        return f"row {self.numbers[index]} of {shorten(self.file)}"


def read_samples(material: Entry, fields: dict[str, Entry], context: Context) -> Readings:
    table = open_table(fields, context)
    gradient, flux = (_columns(fields[key], table, context) for key in ("gradient", "flux"))
    if len(gradient) != len(flux):
        raise fields["flux"].place.error(
            f"the flux has {counted(len(flux), 'column')} and the gradient has {len(gradient)}. "
            f"Give {context.mesh.dim()} each for vectors, or one each for magnitudes."
        )
    columns = flux + gradient
    beside = [find_column(fields["temperature"], table)] if "temperature" in fields else []
    chosen = select(material, fields, table, columns + beside)
    temperature = temperatures_in(chosen, -1, "temperature", fields, context) if beside else None
    rows, values = chosen.rows[:, : len(columns)], distinct_rows(chosen.rows)
    for key, part in zip(("flux", "gradient"), halves(rows), strict=True):
        with blamed(fields[key].place):
            require_readings(key, part)

    name = quote(material.place.keys[-1])
    which = "Their units" if beside else "Units"
    units = f" {which} are not converted." if any(c.heading.unit for c in columns) else ""
    repeats = len(rows) - len(values)
    context.remarks.notes.append(
        f"{table.path.name}: {name} has {counted(len(values), 'sample')}, with the gradient from "
        f"{listing(c.label for c in gradient)} and the flux from {listing(c.label for c in flux)}."
        + units
        + "".join(f" The temperature is from {column.label}." for column in beside)
        + (f" Counted once: {counted(repeats, 'repeated row')}." if repeats else "")
    )
    _check_quantities(material, gradient, flux, context)
    return Readings(rows, chosen.numbers, table.path.name, temperature)


def _check_quantities(
    material: Entry, gradient: list[Column], flux: list[Column], context: Context
) -> None:
    temperatures = [c for c in gradient if is_temperature(c.heading)]
    properties = [c for c in flux + gradient if is_property(c.heading, bool(temperatures))]
    signs = [f"{shorten(c.label)} is a material's property" for c in properties[:1]]
    signs += [f"{shorten(c.label)} is a temperature" for c in temperatures[:1]]
    if signs:
        what = "a conductivity or a like property" if properties else "a property"
        context.remarks.warn(
            Code.PROPERTY_TABLE,
            f"{material.place}: by its heading, {' and '.join(signs)}. So the table seems to give "
            f"{what}{' against temperature' if temperatures else ''}, and no flux against a "
            "gradient, and the result would be wrong. Give a flux and a gradient. For a "
            "conductivity against temperature, write "
            "`conductivity: {data: file, temperature: 1, value: 2}`.",
        )


def _columns(entry: Entry, table: Table, context: Context) -> list[Column]:
    items, dimension = entry.items(), context.mesh.dim()
    if len(items) not in (1, dimension):
        raise entry.place.error(
            f"{counted(len(items), 'column')} are given, but the mesh is {dimension}D. Give "
            f"{dimension} columns for a vector, or one for a magnitude."
        )
    columns = [find_column(item, table) for item in items]
    units = [unit for column in columns if (unit := column.heading.unit) and is_unit(unit)]
    if len({"".join(unit.split()) for unit in units}) > 1:
        context.remarks.warn(
            Code.MIXED_UNITS,
            f"{entry.place}: the components have different units ({listing(units)}), and units "
            "are not converted. Give them all in one unit.",
        )
    return columns
