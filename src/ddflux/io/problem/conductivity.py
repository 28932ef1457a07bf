"""A material's `conductivity`: one, one along each axis, or a matrix."""

from typing import Any

from ddflux.core import Floats, blamed
from ddflux.core.messages import counted
from ddflux.core.quantities import PLACE, TEMPERATURE, Quantity
from ddflux.data.known import known_material
from ddflux.io.formula.formula import VaryingFormula
from ddflux.io.problem.context import Context
from ddflux.io.problem.entry import Entry
from ddflux.io.problem.loads import known_values, read_coefficient, require_above_zero
from ddflux.io.problem.probes import refuse_decimal_commas

_SEVERAL = "Several files of one conductivity go in one entry, as {data: [a.csv, b.csv], ...}."
_IN_A_FILE = "A table's rows go in a file, given as {data: file, temperature: 1, value: 2}."


def read_positive(entry: Entry, x: Floats, context: Context) -> Quantity:
    """A property of a material whose cells have the centres x."""
    if isinstance(entry.content, str) and not entry.formula().term.variables:
        return entry.positive()
    quantity = _component(entry, x, context)
    require_above_zero(entry, quantity, x)
    return quantity


def read_conductivity(entry: Entry, x: Floats, context: Context) -> Any:
    if not isinstance(entry.content, list):
        return read_positive(entry, x, context)
    rows, axes = _along_axes(entry, context), context.file.axes
    if any(isinstance(row.content, list) for row in rows):
        given: list = [
            [
                (read_positive if i == j else _component)(item, x, context)
                for j, item in enumerate(_along_axes(row, context))
            ]
            for i, row in enumerate(rows)
        ]
    else:
        given = [read_positive(row, x, context) for row in rows]
    if all(isinstance(row.content, dict) for row in rows):
        context.remarks.notes.append(
            f"{entry.place.path}: the tables are taken along the axes {', '.join(axes)}. "
            + _SEVERAL
        )
    with blamed(entry.place):
        material = known_material(given, context.mesh.dim())
    if material.dependence and TEMPERATURE not in material.dependence.arguments:
        with blamed(entry.place):
            material.dependence.scales(x[:, None], None)  # raises unless it is positive definite
    return given


def _along_axes(entry: Entry, context: Context) -> list[Entry]:
    items, axes = entry.items(), context.file.axes
    refuse_decimal_commas(entry)
    if len(items) != len(axes):
        raise entry.place.error(
            f"a list has one item along each axis, {', '.join(axes)}, and a matrix is a list of "
            f"such lists. This has {counted(len(items), 'item')}."
            + (f" {_SEVERAL}" if any(isinstance(item.content, dict) for item in items) else "")
            + (f" {_IN_A_FILE}" if any(isinstance(item.content, list) for item in items) else "")
        )
    return items


def _component(entry: Entry, x: Floats, context: Context) -> Quantity:
    quantity = read_coefficient(entry, context, PLACE + TEMPERATURE)
    known_values(quantity, x)  # raises where it has no value
    if isinstance(quantity, VaryingFormula) and isinstance(entry.content, str):
        # So that the two halves of a symmetric matrix are the same.
        return context.shared.setdefault((entry.place.keys, quantity.formula.term), quantity)
    return quantity
