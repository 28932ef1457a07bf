"""A table's columns, and the choice of some of them as samples."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ddflux.core import Floats, InputError, Ints
from ddflux.core.messages import listing, quote, simplified, unknown


@dataclass(frozen=True)
class Heading:
    name: str | None = None  # without its unit
    unit: str | None = None
    spellings: tuple[str, ...] = ()  # the column's cell in each row of the header


@dataclass(frozen=True, eq=False)
class Column:
    number: int  # from 1, counted in the file
    heading: Heading
    values: Floats  # NaN where a cell is empty or no number
    fault: str | None = None  # the first cell that is neither: its row, and what is wrong
    typo: str | None = None  # the same, if placeholders such as a dash count as empty

    @property
    def label(self) -> str:
        name, unit = self.heading.name, self.heading.unit
        known = f"{name} (column {self.number})" if name else f"column {self.number}"
        return f"{known} in {unit}" if unit else known

    @property
    def is_empty(self) -> bool:
        return bool(np.isnan(self.values).all())

    @property
    def span(self) -> slice:
        """From its first number to its last."""
        filled = ~np.isnan(self.values)
        return slice(int(filled.argmax()), len(filled) - int(filled[::-1].argmax()))


@dataclass(frozen=True, eq=False)
class Table:
    """A cell that is no number is an error only in a column that is selected."""

    path: Path
    columns: tuple[Column, ...]
    rows: Ints  # the number in the file of each row, from 1
    notes: tuple[str, ...] = ()
    remarks: tuple[str, ...] = ()  # the lines of text around the numbers, but for the header

    def column(self, key: str | int) -> Column:
        """A column by its number from 1, or by its name in any case and with or without unit."""
        if isinstance(key, str):
            if found := self._named(key.strip()):
                return found
            if not (key.strip().isdecimal() and len(key) < 10):
                names = [column.heading.name for column in self.columns if column.heading.name]
                if not names:
                    raise self._error(f"it has no header, so no column is called {quote(key)}.")
                raise self._error(unknown("column", key, names))
        if not 1 <= int(key) <= len(self.columns):
            labels = listing(column.label for column in self.columns)
            raise self._error(f"it has no column {key}. Its columns are: {labels}.")
        return self.columns[int(key) - 1]

    def select(self, keys: Sequence[str | int]) -> Floats:
        """Finite values (rows, keys), from the rows that these columns have in common."""
        columns = [self.column(key) for key in keys]
        for column in columns:
            if column.fault:
                raise InputError(f"{self.path}, {column.label}, {column.fault}")
            if column.is_empty:
                filled = (c.label for c in self.columns if not c.is_empty)
                raise self._error(f"{column.label} is empty; the numbers are in {listing(filled)}.")
        values = np.column_stack([column.values for column in columns])
        empty = np.isnan(values)
        unused = empty.sum(axis=1) == len(columns)
        start, stop = max(c.span.start for c in columns), min(c.span.stop for c in columns)
        if start < stop:
            unused[stop:] = True
            # Beside other named curves, one may start late. Elsewhere the cell was forgotten.
            if sum(bool(c.heading.name) and not c.is_empty for c in self.columns) > len(keys):
                unused[:start] = True
        if len(gaps := np.argwhere(empty & ~unused[:, None])):
            row, index = gaps[0]
            raise InputError(
                f"{self.path}, {columns[index].label}, row {self.rows[row]}: the cell is empty. "
                "Fill it in, or delete the row."
            )
        return values[~unused] if unused.any() else values

    def where_filled(self, against: Column, value: Column) -> "Table":
        """Only the rows that have a value, and with no placeholder counted as a fault."""
        if value.is_empty:
            return self
        kept = ~np.isnan(value.values)
        columns = tuple(
            replace(c, values=c.values[kept], fault=c.typo if c in (against, value) else c.fault)
            for c in self.columns
        )
        return replace(self, columns=columns, rows=self.rows[kept])

    def _named(self, key: str) -> Column | None:
        for form in (str, simplified, lambda name: simplified(name).replace(" ", "")):
            wanted = form(key)
            found = [c for c in self.columns if c.heading.name and form(c.heading.name) == wanted]
            found = found or [c for c in self.columns if wanted in map(form, c.heading.spellings)]
            if len(found) > 1:
                labels = " or ".join(column.label for column in found[:5])
                raise self._error(f"{quote(key)} could be {labels}.")
            if found:
                return found[0]
        return None

    def _error(self, message: str) -> InputError:
        return InputError(
            f"{self.path}: {message} Columns can be given by number, from 1 to {len(self.columns)}."
        )
