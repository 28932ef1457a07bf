"""The progress bar."""

import sys
from types import TracebackType
from typing import Self

from tqdm import tqdm

from pipeline.cells import Cell

# What a cell costs apart from its mesh (logging, the search tree), in mesh cells.
OVERHEAD = 5000


class Progress:
    """Counts cells, but weighs them by their mesh, so that the time left holds across meshes."""

    def __init__(self, name: str, pending: list[Cell], total: int) -> None:
        self._done, self._total = total - len(pending), total
        self._bar = tqdm(
            desc=name,
            total=sum(map(_cost, pending)),
            bar_format="{desc} {percentage:3.0f}%|{bar}| {unit} cells, {elapsed} gone, "
            "{remaining} left",
            unit=f"{self._done}/{total}",
            smoothing=0.05,
            miniters=1,
            mininterval=0.1 if sys.stderr.isatty() else 10,
            disable=not pending,
        )

    def advance(self, cell: Cell) -> None:
        self._done += 1
        self._bar.unit = f"{self._done}/{self._total}"
        self._bar.update(_cost(cell))

    def say(self, text: str) -> None:
        self._bar.write(text, sys.stderr)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: type[BaseException] | BaseException | TracebackType | None) -> None:
        self._bar.close()


def _cost(cell: Cell) -> int:
    return cell.mesh_cells + OVERHEAD
