"""Finished cells on disk: one file each, written whole or not at all."""

import json
from dataclasses import asdict

from filelock import FileLock

from ddflux.core.files import write_text
from pipeline.cells import Cell, Record, key_of
from pipeline.workspace import CELLS, STATE


def load(cell: Cell) -> Record | None:
    """The cell's record, unless it is missing or damaged and must be computed."""
    try:
        stored = json.loads((CELLS / f"{key_of(cell)}.json").read_text(encoding="utf-8"))
        return Record(**stored["record"])
    except (FileNotFoundError, ValueError, KeyError, TypeError):
        return None


def save(cell: Cell, record: Record, replace: bool) -> Record:
    """The record that counts: unless told to replace it, one that another sweep has just saved."""
    if record.error is not None:
        return record
    with FileLock(STATE / "cells.lock"):
        if not replace and (earlier := load(cell)) is not None:
            return earlier
        stored = {"format": 1, "axes": cell.axes(), "record": asdict(record)}
        write_text(CELLS / f"{key_of(cell)}.json", json.dumps(stored))
    return record
