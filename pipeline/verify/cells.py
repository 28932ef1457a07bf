"""The cells of a table, under keys that do not depend on its layout or its age."""

import os
from collections.abc import Iterator
from typing import Any, NamedTuple

import pandas as pd

from pipeline.aggregate.rates import RATE_COLUMN
from pipeline.jobs.axes import DATA_AXES, axis_columns

Entry = float | str | None
Key = frozenset[tuple[str, Entry]]
# Tables without these columns were all made with these values.
_EARLIER = {"sampling": "stratified", "domain": "square"}


class Cell(NamedTuple):
    axes: dict[str, Entry]
    results: dict[str, Entry]

    @property
    def label(self) -> str:
        return " ".join(f"{axis}={shown(value)}" for axis, value in self.axes.items())


def shown(value: Entry) -> str:
    return f"{value:.12g}" if isinstance(value, float) else value or "nothing"


def cells_of(table: pd.DataFrame, defaults: dict[str, Any]) -> dict[Key, list[Cell]]:
    """`table` holds text. A cell may stand in several rows, as FE does beside each data set."""
    axes = [axis for axis in axis_columns(table.columns) if axis != "trial"]
    results = [c for c in table.columns if c not in (*axes, "trial") and "seconds" not in c]
    usual = {path: entry(str(value)) for path, value in defaults.items()}
    cells: dict[Key, list[Cell]] = {}
    for row in table.to_dict("records"):
        place = {axis: entry(row[axis]) for axis in axes}
        if "n" in place:
            place |= {axis: value for axis, value in _EARLIER.items() if axis not in place}
        for cell in _split(Cell(place, {name: entry(row[name]) for name in results}), usual):
            given = _telling(cell.axes, usual)
            cells.setdefault(frozenset(given.items()), []).append(Cell(given, cell.results))
    return cells


def _telling(axes: dict[str, Entry], usual: dict[str, Entry]) -> dict[str, Entry]:
    """Without the axes that make no difference, such as a setting at the value of its file."""
    usual = usual | {f"algorithms.{axes.get('algorithm')}.seed": axes.get("seed", 0.0)}
    given: dict[str, Entry] = {a: v for a, v in axes.items() if v not in (None, usual.get(a))}
    given.pop(f"algorithms.{axes.get('algorithm')}.gamma", None)  # the column gamma has it
    if given.get("law") == "fourier" or "samples" not in given:  # sampled on a grid, or not at all
        given.pop("sampling", None)
    if "problem" in given:
        given["problem"] = os.path.relpath(str(given["problem"]))
    return given


def _split(row: Cell, usual: dict[str, Entry]) -> Iterator[Cell]:
    """A row of a table of rates holds a cell of each algorithm."""
    if "status" in row.results or "n" not in row.axes:
        yield row
        return
    by_prefix: dict[str, dict[str, Entry]] = {}
    for column, value in row.results.items():
        if found := RATE_COLUMN.fullmatch(column):
            by_prefix.setdefault(found[1], {})[f"{found[2]}_{found[3]}"] = value
    gammas = {path.lower(): value for path, value in usual.items()}
    for prefix, results in by_prefix.items():
        name, _, suffix = prefix.rpartition("_")
        has_gamma = f"algorithms.{name}.gamma" in gammas and isinstance(entry(suffix), float)
        name, gamma = (name, entry(suffix)) if has_gamma else (prefix, row.axes.get("gamma"))
        own = f"algorithms.{name}."
        axes = {
            axis: value
            for axis, value in row.axes.items()
            if (name != "fe" or axis not in DATA_AXES)
            and (not axis.startswith("algorithms.") or axis.lower().startswith(own))
            and not axis.endswith(".gamma")
        }
        axes["gamma"] = None if gammas.get(f"{own}gamma", gamma) == gamma else gamma
        if results.get("err_h1") is not None:
            yield Cell(axes | {"algorithm": name}, results)


def entry(text: str) -> Entry:
    if text in ("", "nan"):
        return None
    try:
        return float(text)
    except ValueError:
        return text
