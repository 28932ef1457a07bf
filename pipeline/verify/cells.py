"""The cells of a table, under keys that do not depend on its layout or its age."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import pandas as pd

from pipeline.aggregate.rates import RATE_COLUMN
from pipeline.jobs.axes import axis_columns

Entry = float | str | None
# Tables without these columns were all made with these values.
_EARLIER = {"sampling": "stratified", "domain": "square"}
_DATA_AXES = ("samples", "noise", "seed", "element", "outliers", "sampling")


class Cell(NamedTuple):
    axes: dict[str, Entry]
    results: dict[str, Entry]

    @property
    def label(self) -> str:
        return " ".join(f"{axis}={shown(value)}" for axis, value in self.axes.items())


def shown(value: Entry) -> str:
    return f"{value:.12g}" if isinstance(value, float) else value or "nothing"


def cells_of(table: pd.DataFrame, defaults: dict[str, Any]) -> dict[frozenset[Any], Cell]:
    """`table` holds text. A setting at its value in `defaults` counts as one that is not given."""
    axes = [axis for axis in axis_columns(table.columns) if axis != "trial"]
    results = [c for c in table.columns if c not in (*axes, "trial") and "seconds" not in c]
    usual = {path: entry(str(value)) for path, value in defaults.items()}
    cells = {}
    for row in table.to_dict("records"):
        place = {axis: entry(row[axis]) for axis in axes}
        if "n" in place:
            place |= {axis: value for axis, value in _EARLIER.items() if axis not in place}
        for cell in _split(Cell(place, {name: entry(row[name]) for name in results}), usual):
            given: dict[str, Entry] = {
                a: v for a, v in cell.axes.items() if v is not None and usual.get(a) != v
            }
            # Fourier's law is sampled on a grid, and FE has no samples.
            if given.get("law") == "fourier" or "samples" not in given:
                given.pop("sampling", None)
            cells[frozenset(given.items())] = Cell(given, cell.results)
    return cells


def _split(row: Cell, usual: dict[str, Entry]) -> Iterator[Cell]:
    """A row of a table of rates holds a cell of each algorithm."""
    if "status" in row.results or "n" not in row.axes:
        yield row
        return
    by_algorithm: dict[str, dict[str, Entry]] = {}
    for column, value in row.results.items():
        if found := RATE_COLUMN.fullmatch(column):
            by_algorithm.setdefault(found[1], {})[f"{found[2]}_{found[3]}"] = value
    for name, results in by_algorithm.items():
        axes = {a: v for a, v in row.axes.items() if name != "fe" or a not in _DATA_AXES}
        own = f"algorithms.{name}."
        for axis in [a for a in axes if a.startswith("algorithms.")]:
            axes[axis] = axes[axis] if axis.lower().startswith(own) else None
        gammas = [v for path, v in usual.items() if path.lower() == f"{own}gamma"]
        if gammas in ([], [axes.get("gamma")]):
            axes["gamma"] = None
        if results.get("err_h1") is not None:
            yield Cell(axes | {"algorithm": name}, results)


def entry(text: str) -> Entry:
    if text in ("", "nan"):
        return None
    try:
        return float(text)
    except ValueError:
        return text
