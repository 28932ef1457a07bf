"""Read a table from any supported file."""

from pathlib import Path

from ddflux.readers.table.columns import Table


def read_table(path: str | Path, sheet: str | int | None = None) -> Table:
    raise NotImplementedError
