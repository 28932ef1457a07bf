"""Cells one after another in this process, each on all cores."""

from collections.abc import Generator

from pipeline import store
from pipeline.cells import Cell, Record
from pipeline.generate import samples_of
from pipeline.solve import compute


def run_serially(cells: list[Cell], fresh: bool) -> Generator[tuple[Cell, Record], None, None]:
    for cell in cells:
        # Another sweep in this folder may have finished the cell in the meantime.
        done = None if fresh else store.load(cell)
        yield cell, done or compute(cell, samples_of(cell.data) if cell.data else None)
