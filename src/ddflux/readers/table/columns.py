"""A table's columns of numbers."""

from dataclasses import dataclass
from pathlib import Path

from ddflux.arrays import Floats


@dataclass(frozen=True, eq=False)
class Column:
    number: int
    name: str | None
    values: Floats


@dataclass(frozen=True, eq=False)
class Table:
    path: Path
    columns: tuple[Column, ...]
    notes: tuple[str, ...]
