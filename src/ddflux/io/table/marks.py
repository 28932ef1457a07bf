"""Whether a cell such as 1,234 is a decimal or a thousand, judged by the table's other cells."""

from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from ddflux.core import Bools, Floats, Ints
from ddflux.io.table.cells import Kind


@dataclass(frozen=True)
class _Mark:
    decimal: Kind
    grouped: Kind  # the mark is the decimal one, and the other separates thousands
    unsure: Kind

    def is_shown(self, kinds: set[int]) -> bool:
        return self.decimal in kinds or self.grouped in kinds


class _Verdict(Enum):
    DECIMAL = auto()
    THOUSANDS = auto()
    UNSURE = auto()


_POINT = _Mark(Kind.POINT, Kind.POINT_GROUPED, Kind.POINT_UNSURE)
_COMMA = _Mark(Kind.COMMA, Kind.COMMA_GROUPED, Kind.COMMA_UNSURE)


def settle_marks(kinds: Ints, values: Floats, semicolons: bool) -> tuple[Bools, Bools]:
    """The cells that are thousands, and those that stay unsure."""
    columns = [set(np.flatnonzero(np.bincount(column)).tolist()) for column in kinds.T]
    table: set[int] = set().union(*columns)
    thousands, unsure = np.zeros(kinds.shape, bool), np.zeros(kinds.shape, bool)
    for index, column in enumerate(columns):
        for mark, other in ((_POINT, _COMMA), (_COMMA, _POINT)):
            if mark.unsure not in column:
                continue
            cells = kinds[:, index] == mark.unsure
            verdict = _judge(mark, other, column, table, usual=mark is _POINT or semicolons)
            bare = abs(values[np.isin(kinds[:, index], (Kind.PLAIN, other.decimal)), index])
            # A column marks the thousands in all of its large numbers, or in none.
            may_group = not mark.is_shown(column) and not (bare >= 1000).any()
            if verdict is _Verdict.DECIMAL and may_group and _continues(bare, values[cells, index]):
                verdict = _Verdict.UNSURE
            if verdict is _Verdict.UNSURE and other.decimal in column and not mark.is_shown(table):
                verdict = _by_order(values[:, index], cells, bare)
            if verdict is _Verdict.THOUSANDS and may_group:
                thousands[:, index] |= cells
            elif verdict is not _Verdict.DECIMAL:
                unsure[:, index] |= cells
    return thousands, unsure


def _judge(mark: _Mark, other: _Mark, column: set[int], table: set[int], usual: bool) -> _Verdict:
    if mark.is_shown(column):
        return _Verdict.UNSURE if other.grouped in column else _Verdict.DECIMAL
    if other.grouped in column:
        return _Verdict.THOUSANDS
    if other.decimal in column or other.unsure in column:
        return _Verdict.UNSURE  # one cell typed with the wrong mark looks just the same
    if mark.is_shown(table) != other.is_shown(table):
        return _Verdict.DECIMAL if mark.is_shown(table) else _Verdict.THOUSANDS
    undisputed = not other.is_shown(table) and other.unsure not in table
    return _Verdict.DECIMAL if usual and undisputed else _Verdict.UNSURE


def _by_order(values: Floats, cells: Bools, bare: Floats) -> _Verdict:
    """Tell 928.3 and 1,363 from a decimal that was typed with the wrong mark."""

    def is_ordered(column: Floats) -> bool:
        steps = np.diff(column[~np.isnan(column)])
        return bool((steps >= 0).all() or (steps <= 0).all())

    fits = is_ordered(np.where(cells, 1000 * values, values)) or cells.sum() > 2
    is_large = fits and (bare >= 100).any() and not is_ordered(values)
    return _Verdict.THOUSANDS if is_large else _Verdict.UNSURE


def _continues(bare: Floats, marked: Floats) -> bool:
    """Whether the column looks like 850, 950, 1.100: decimals would be padded all, or none."""
    padded = (np.round(1000 * marked) % 10 == 0).any()
    return bool((bare >= (10 if padded else 100)).any())
