"""From tables of a property against the temperature to one curve."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ddflux.core import Caveat, Code, Floats, InputError
from ddflux.core.messages import counted, number, percent
from ddflux.data.checks.screening import MOST_NAMED
from ddflux.data.properties.agreement import odd_tables
from ddflux.data.properties.coverage import Coverage
from ddflux.data.properties.curve import Measured
from ddflux.data.properties.ends import continued
from ddflux.data.properties.misprints import misprinted
from ddflux.data.properties.polyline import are_one_table, followed
from ddflux.data.properties.property import Property, PropertyTable
from ddflux.data.properties.roughness import is_clean
from ddflux.data.properties.scale import Scale
from ddflux.data.properties.smoothing import smoothed
from ddflux.data.properties.tables import (
    Rows,
    TableLabel,
    checked_rows,
    checked_unit,
    columns,
    degrees,
    table_names,
)

# So many rows show what a table's usual step is.
LEAST_STEPS = 4
FOLLOWED = "The rows were taken to be right, and joined by straight lines."
SMOOTHED = "The rows' scatter was taken for noise. An error that all rows share cannot be seen."
MERGED = (
    "Each table was taken to have a smooth error of its own, of about {}. An error that all tables "
    "share cannot be seen."
)


def fit_property(
    temperature: ArrayLike | Sequence[ArrayLike],
    value: ArrayLike | Sequence[ArrayLike],
    *,
    unit: str | None = None,
    names: Sequence[str] | None = None,
) -> Property:
    """A conductivity, specific heat, density or other positive property against the temperature.

    Give one array of each, or two lists with an array for each laboratory. A clean table is
    followed row by row, one with scatter is smoothed, and tables that overlap are merged. `unit` is
    "C" or "K" if that is known, and `names` label the tables in messages. The result's `warnings`
    tell of misprints and of tables that seem to be in another unit.
    """
    return measured_property(temperature, value, unit, names)


def measured_property(
    temperature: ArrayLike | Sequence[ArrayLike],
    value: ArrayLike | Sequence[ArrayLike],
    unit: str | None = None,
    names: Sequence[str] | None = None,
    label: TableLabel | None = None,
) -> Property:
    """`label(table, row)` tells where a row stands, for the messages. Both count from 0."""
    temperatures, values = columns("temperature", temperature), columns("value", value)
    if len(temperatures) != len(values):
        raise InputError(
            f"there are temperatures of {counted(len(temperatures), 'table')} and values of "
            f"{len(values)}. Give both for each table."
        )
    unit, names = checked_unit(unit), table_names(names, len(values))
    label = label or (lambda table, row: f"index {row} of {names[table]}")
    tables = [
        checked_rows(table, *pair, unit, names[table], label)
        for table, pair in enumerate(zip(temperatures, values, strict=True))
    ]
    scale = _scale(tables, unit)
    slips = [misprinted(rows, scale, [t for t in tables if t is not rows]) for rows in tables]
    warnings = [
        _misprints(rows.only(found), unit, label)
        for rows, found in zip(tables, slips, strict=True)
        if found.any()
    ]
    # In an order of their own, so that the order of the files does not matter.
    used = sorted((rows.only(~found) for rows, found in zip(tables, slips, strict=True)), key=_key)
    for odd in list(odd_tables(used, names, unit, _scale(used, unit))):
        warnings.append(odd.warning)
        if odd.is_outvoted:
            slips[odd.table][:] = True
            used = [rows for rows in used if rows.table != odd.table]
    scale = _scale(used, unit)
    measured, words, assumptions = _curve(used, scale)
    coverage = _coverage(used, scale)
    knots, values_at_knots, modes = continued(measured, scale, coverage.gaps)
    shown = tuple(
        PropertyTable(names[rows.table], rows.temperature, rows.value, ~found)
        for rows, found in zip(tables, slips, strict=True)
    )
    return Property(
        knots, values_at_knots, shown, words, unit, tuple(warnings), assumptions, modes, coverage
    )


def _key(rows: Rows) -> tuple[float, ...]:
    return rows.temperature[0], rows.temperature[-1], len(rows), rows.value.sum()


def _pooled(tables: list[Rows]) -> tuple[Floats, Floats]:
    temperature = np.concatenate([rows.temperature for rows in tables])
    return temperature, np.concatenate([rows.value for rows in tables])


def _scale(tables: list[Rows], unit: str | None) -> Scale:
    return Scale.of(*_pooled(tables), unit)


def _coverage(tables: list[Rows], scale: Scale) -> Coverage:
    """A usual step of one table does not become a gap beside the closer rows of others."""
    temperature, value = _pooled(tables)
    coverage = Coverage.of(temperature, scale, value)
    for rows in (each for each in tables if len(tables) > 1 and len(each) >= LEAST_STEPS):
        coverage = coverage.bridged(Coverage.of(rows.temperature, scale, rows.value))
    return coverage


def _curve(tables: list[Rows], scale: Scale) -> tuple[Measured, str, tuple[str, ...]]:
    """With its description, and with what it takes for granted."""
    rows = counted(sum(map(len, tables)), "row")
    words = (
        f"{rows} of {counted(len(tables), 'table')}" if len(tables) > 1 else f"a table of {rows}"
    )
    if all(is_clean(each, scale) for each in tables) and are_one_table(tables):
        return followed(tables, scale), words, (FOLLOWED,)
    measured, disagreement = smoothed(tables, scale)
    if len(tables) == 1:
        return measured, f"{words}, smoothed", (SMOOTHED,)
    return measured, f"{words}, merged", (MERGED.format(percent(disagreement)),)


def _misprints(rows: Rows, unit: str | None, label: TableLabel) -> Caveat:
    named = [
        f"{label(rows.table, int(place))} ({number(value)} at {degrees(temperature, unit)})"
        for place, temperature, value in sorted(
            zip(rows.places, rows.temperature, rows.value, strict=True)
        )[:MOST_NAMED]
    ]
    more = f" and {len(rows) - MOST_NAMED:,} more" if len(rows) > MOST_NAMED else ""
    fate = "The row was" if len(rows) == 1 else "These rows were"
    return Caveat(
        f"A decimal point seems to have slipped in {', '.join(named)}{more}. {fate} left out of "
        "the fit. Correct the table; if a narrow peak is meant, give it two rows.",
        Code.MISPRINT,
    )
