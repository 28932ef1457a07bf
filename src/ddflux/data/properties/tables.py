"""The rows as they are given: one table or several, checked and put in order."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ddflux.core import Bools, Floats, InputError, Ints
from ddflux.core.messages import counted, number, shorten
from ddflux.core.temperatures import ABSOLUTE_ZERO, SYMBOLS

# It tells where a row stands, from the index of its table and its index in that table.
TableLabel = Callable[[int, int], str]
RowLabel = Callable[[int], str]


@dataclass(frozen=True, eq=False)
class Rows:
    """One table's distinct rows, by rising temperature. `places` are their indices as given."""

    table: int
    temperature: Floats
    value: Floats
    places: Ints

    def __len__(self) -> int:
        return len(self.value)

    def only(self, kept: Bools | Ints) -> Self:
        return type(self)(self.table, self.temperature[kept], self.value[kept], self.places[kept])


def checked_unit(unit: object) -> str | None:
    if unit is None:
        return None
    if (letter := str(unit).strip().lstrip("°").upper()) not in ABSOLUTE_ZERO:
        raise InputError(f"the unit of temperature is {shorten(str(unit))}. Give C or K.")
    return letter


def columns(name: str, given: Any) -> list[Floats]:
    """One array, or a list of them, as a list."""
    try:
        is_several = len(given) > 0 and all(np.ndim(each) for each in given[:1])
        found = [np.asarray(each, dtype=float) for each in (given if is_several else [given])]
    except (TypeError, ValueError):
        found = []
    if not found or any(each.ndim != 1 for each in found) or _is_column(given):
        raise InputError(
            f"the {name} must be an array of numbers with the shape (count,), or a list of such "
            "arrays with one for each table."
        )
    return found


def _is_column(given: object) -> bool:
    return isinstance(given, np.ndarray) and given.ndim == 2 and given.shape[1] == 1


def table_names(names: Sequence[str] | str | None, count: int) -> list[str]:
    if names is None:
        return ["the table"] if count == 1 else [f"table {each + 1}" for each in range(count)]
    listed = [names] if isinstance(names, str) else [str(each) for each in names]
    if len(listed) != count:
        raise InputError(
            f"there are {counted(len(listed), 'name')} for {counted(count, 'table')}. Give one "
            "for each."
        )
    return listed


def require_temperatures(temperature: Floats, unit: str | None, row: RowLabel) -> None:
    if not (is_good := np.isfinite(temperature)).all():
        raise InputError(
            f"the temperature in {row(int(is_good.argmin()))} is not a finite number. Correct the "
            "row, or delete it."
        )
    if unit and temperature[coldest := int(temperature.argmin())] < ABSOLUTE_ZERO[unit]:
        raise InputError(
            f"the temperature in {row(coldest)} is {degrees(temperature[coldest], unit)}, which is "
            "below absolute zero. Check the column and its unit."
        )


def checked_rows(
    table: int, temperature: Floats, value: Floats, unit: str | None, name: str, label: TableLabel
) -> Rows:
    if len(temperature) != len(value) or not len(value):
        raise InputError(
            f"{shorten(name)} has {counted(len(temperature), 'temperature')} and "
            f"{counted(len(value), 'value')}. Give rows that have one of each."
        )
    require_temperatures(temperature, unit, lambda row: label(table, row))
    if not (is_good := np.isfinite(value) & (value > 0)).all():
        row = int(is_good.argmin())
        raise InputError(
            f"the value in {label(table, row)} is {number(value[row])}, but it must be a number "
            "above 0. Correct the row, or delete it."
        )
    places = np.sort(np.unique(temperature + 1j * value, return_index=True)[1])
    places = places[_order(temperature[places], value[places])]
    return Rows(table, temperature[places], value[places], places)


def _order(temperature: Floats, value: Floats) -> Ints:
    """By temperature. The two rows of a jump keep their order, if the table has one."""
    steps, order = np.diff(temperature), np.arange(len(value))
    if (steps >= 0).all() or (steps <= 0).all():
        return order if (steps >= 0).all() else order[::-1]
    order = np.lexsort((value, temperature))
    t, v = temperature[order], value[order]
    pairs = np.flatnonzero((t[1:-2] == t[2:-1]) & (t[:-3] < t[1:-2]) & (t[2:-1] < t[3:])) + 1
    falls = pairs[v[pairs - 1] > v[pairs + 2]]
    order[falls], order[falls + 1] = order[falls + 1], order[falls]
    return order


def degrees(temperature: float, unit: str | None) -> str:
    return f"{number(temperature)} {SYMBOLS[unit]}" if unit else number(temperature)
