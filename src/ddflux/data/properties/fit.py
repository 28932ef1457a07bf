"""From tables of a property against the temperature to one curve."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ddflux.core import InputError
from ddflux.core.messages import counted
from ddflux.data.properties.property import Property, PropertyTable
from ddflux.data.properties.tables import (
    TableLabel,
    checked_rows,
    checked_unit,
    columns,
    table_names,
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
    knots, where = np.unique(np.concatenate([t.temperature for t in tables]), return_inverse=True)
    means = np.bincount(where, np.concatenate([t.value for t in tables])) / np.bincount(where)
    if len(knots) > 1:
        slopes = np.diff(means)[[0, -1]] / np.diff(knots)[[0, -1]]
        span = knots[-1] - knots[0]
        ends = np.maximum(means[[0, -1]] + slopes * [-span, span], means[[0, -1]] / 10)
        knots, means = (
            np.r_[knots[0] - span, knots, knots[-1] + span],
            np.r_[ends[0], means, ends[1]],
        )
    shown = tuple(
        PropertyTable(names[t.table], t.temperature, t.value, np.ones(len(t), bool)) for t in tables
    )
    words = f"{counted(sum(map(len, tables)), 'row')} of {counted(len(tables), 'table')}"
    return Property(knots, means, shown, words, unit)
