"""A table as people read it, whatever the format: columns of text under grouped headings."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple


@dataclass(frozen=True, eq=False)
class Column:
    heading: tuple[str, ...]  # from the outermost group down to its own name
    entries: list[str]
    is_text: bool = False


class Span(NamedTuple):
    text: str
    columns: list[Column]


@dataclass(frozen=True)
class Sheet:
    keys: list[Column]  # say what a row is
    results: list[Column]
    notes: list[str]

    @property
    def columns(self) -> list[Column]:
        return [*self.keys, *self.results]

    @property
    def rows(self) -> list[tuple[str, ...]]:
        return list(zip(*(column.entries for column in self.columns), strict=True))

    @property
    def headings(self) -> list[list[Span]]:
        """The lines of the head. The last has a span for each column."""
        depth = max(len(column.heading) for column in self.columns)
        paths = {c: ("",) * (depth - len(c.heading)) + c.heading for c in self.columns}

        def line(end: int) -> list[Span]:
            groups = groupby(self.columns, lambda column: paths[column][:end])
            return [Span(path[-1], list(own)) for path, own in groups]

        return [
            *map(line, range(1, depth)),
            [Span(column.heading[-1], [column]) for column in self.columns],
        ]

    @property
    def breaks(self) -> set[int]:
        """The rows that begin a group, in which only the last keys change."""
        count = len(self.columns[0].entries)
        for end in range(len(self.keys) - 1, 0, -1):
            places = list(zip(*(key.entries for key in self.keys[:end]), strict=True))
            starts = {row for row in range(1, count) if places[row] != places[row - 1]}
            if 3 * (len(starts) + 1) <= count:
                return starts
        return set()

    def parts(self, fits: Callable[["Sheet"], bool]) -> list["Sheet"]:
        """Sheets that each fit, with all the keys. A group is split only if it must be."""
        if fits(self):
            return [self]
        keys, results = self.keys, self.results
        if not all(fits(Sheet(keys, [column], [])) for column in results) or not results:
            numbers = [str(row + 1) for row in range(len(self.columns[0].entries))]
            keys, results = [Column(("Row",), numbers)], self.columns

        def packed(columns: list[Column], level: int) -> list[list[Column]]:
            if len(columns) == 1 or fits(Sheet(keys, columns, [])):
                return [columns]
            parts: list[list[Column]] = []
            for _, group in groupby(columns, lambda c: c.heading[level : level + 1] or c):
                first, *rest = packed(list(group), level + 1)
                if parts and fits(Sheet(keys, parts[-1] + first, [])):
                    first = parts.pop() + first
                parts += [first, *rest]
            return parts

        return [Sheet(keys, part, self.notes) for part in packed(results, 0)]

    def widths(
        self, own: Callable[[Column], float], measure: Callable[[str], float], gap: float
    ) -> dict[Column, float]:
        """The columns' `own` widths, with room for their groups' headings. The last one grows."""
        widths = {column: own(column) for column in self.columns}
        for line in reversed(self.headings[:-1]):
            for text, columns in line:
                room = sum(widths[column] + gap for column in columns) - gap
                widths[columns[-1]] += max(measure(text) - room, 0)
        return widths
