"""A sweep's finished cells, and the choice of those that one figure can compare fairly."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

import pandas as pd

from ddflux.core.messages import counted
from pipeline.figures.labels import phrase
from pipeline.figures.scales import LARGEST
from pipeline.figures.symbols import Look, solver_look, solver_looks, variants
from pipeline.jobs.axes import axis_columns

SOLVER = "algorithm"
SIZES = ("n", "samples", "k")
MOST_VARIANTS = 6
# Where several values would show as much, the most accurate case is held.
_PREFERRED = dict.fromkeys(SIZES, max) | dict.fromkeys(("noise", "outliers"), min)
# These are named even if the whole sweep has one value.
_ALWAYS_STATED = (SOLVER, "problem", "n", "samples", "noise", "law")


@dataclass(frozen=True)
class Series:
    name: str
    look: Look
    rows: pd.DataFrame


class Cells:
    """In `table` an axis is floats or text, and is empty where it does not apply to a cell."""

    def __init__(self, jobs: pd.DataFrame, stated: Sequence[str] = ()) -> None:
        jobs = jobs.reset_index(drop=True)
        if SOLVER not in jobs:
            jobs = jobs.rename(columns={"solver": SOLVER, "solver.name": SOLVER})
        self.axes = [axis for axis in axis_columns(jobs.columns) if jobs[axis].notna().any()]
        results = [column for column in jobs if column not in axis_columns(jobs.columns)]
        every = pd.DataFrame(
            {axis: _axis(jobs[axis]) for axis in self.axes} | {r: _result(jobs[r]) for r in results}
        )
        if "element" in every:  # Newton's method with the known law has no pair of elements
            every["element"] = every["element"].mask(every["element"] == "P1")
        self.table = every[jobs["status"] == "finished"]
        self.results = [result for result in results if self.table[result].notna().any()]
        self.failed = len(every) - len(self.table)
        self.looks = solver_looks(map(str, every[SOLVER].dropna() if SOLVER in every else []))
        self._stated = [
            axis
            for axis in self.axes
            if axis in (*_ALWAYS_STATED, *stated) or "." in axis or _varies(every, axis)
        ]
        self.varying = [axis for axis in self.axes if _varies(self.table, axis)]

    def tied_to(self, axis: str) -> list[str]:
        """The axes that change whenever this one does, and only then, as samples may with n."""
        return [
            other
            for other in self.varying
            if other != axis
            and len(pairs := self.table[[axis, other]].dropna().drop_duplicates()) > 1
            and len(pairs) == self.table[axis].nunique() == self.table[other].nunique()
            and all(pairs[each].is_unique for each in pairs)
            and not {SOLVER, "seed"} & {axis, other}
        ]

    def free_axes(self) -> list[str]:
        """The axes that vary, but the seed, and one for all that are tied together."""
        free: list[str] = []
        for axis in sorted(self.varying, key=lambda axis: is_numeric(self.table[axis])):
            if axis != "seed" and not set(self.tied_to(axis)) & set(free):
                free.append(axis)
        return free

    def select(self, x: str | None) -> tuple[pd.DataFrame, str | None]:
        """Cells that differ only in x, the seed and the axis of the series, which is returned too.

        Each other axis is held where it leaves the most points, as parts need not fill a grid.
        """
        others = [axis for axis in self.free_axes() if axis != x]
        by = next((axis for axis in others if self._can_be_series(axis)), None)
        rows = useful = self.table
        if x is not None:
            # An axis that some value of x does not have, as PG has no step size, parts no cells.
            common = [axis for axis in others if rows.groupby(x)[axis].count().all()]
            if common:
                useful = rows[rows.groupby(common, dropna=False)[x].transform("nunique") > 1]
        if useful.empty:
            return useful, by
        shown = [axis for axis in (x, by) if axis is not None]
        held = [axis for axis in others if axis not in shown]
        for axis in held:
            points = useful.drop_duplicates([axis, *shown])[axis].value_counts(sort=False)
            if len(points):
                best = list(points.index[points == points.max()])
                value = _PREFERRED[axis](best) if axis in _PREFERRED else _middle(best)
                rows, useful = (t[t[axis].isna() | (t[axis] == value)] for t in (rows, useful))
            else:
                rows = rows[rows[axis].isna()]
        # A cell without a held axis stands in only where no cell has it.
        own = rows.loc[rows[held].isna().sum(axis=1).sort_values(kind="stable").index]
        apart = [*shown, *(["seed"] if "seed" in self.varying else [])]
        return (own.drop_duplicates(apart).sort_index() if apart else own), by

    def _can_be_series(self, axis: str) -> bool:
        if SOLVER in self.varying:
            return axis == SOLVER
        return self.table[axis].nunique(dropna=False) <= MOST_VARIANTS

    def series(self, rows: pd.DataFrame, by: str | None) -> list[Series]:
        if by is None or by == SOLVER:
            if SOLVER not in self.axes:
                return [Series("", solver_look(None), rows)]
            groups = rows.groupby(SOLVER, sort=False, dropna=False)
            return [Series(n if isinstance(n, str) else "", self._look(n), g) for n, g in groups]
        # Counted in the whole sweep, so that a value looks the same in each of its figures.
        numbers = self.table.groupby(by, sort=is_numeric(rows[by]), dropna=False).ngroup()
        solver = rows[SOLVER].iloc[0] if SOLVER in rows else None
        looks, named = variants(self._look(solver), numbers.nunique()), [by, *self.tied_to(by)]
        return [
            Series(phrase(values_of(own, named)) or f"no {by}", looks[number], own)
            for number, own in rows.groupby(numbers[rows.index])
        ]

    def _look(self, solver: Any) -> Look:
        return self.looks.get(solver) or solver_look(None)

    def note(self, rows: pd.DataFrame, *more: str) -> str:
        """What these cells have in common, and what else a reader must know."""
        stated = sorted(self._stated, key=lambda axis: axis != SOLVER)
        failed = f"Without {counted(self.failed, 'failed cell')}" if self.failed else ""
        return " ".join(f"{s}." for s in (phrase(values_of(rows, stated)), *more, failed) if s)


def values_of(rows: pd.DataFrame, axes: list[str]) -> dict[str, Any]:
    """Those of the axes that have one value in these rows."""
    return {axis: rows[axis].dropna().iloc[0] for axis in axes if rows[axis].nunique() == 1}


def is_numeric(column: pd.Series) -> bool:
    return column.dtype == float


def _middle(values: list[Any]) -> Any:
    """Of numbers the median, and of names the first."""
    return values[0] if isinstance(values[0], str) else sorted(values)[(len(values) - 1) // 2]


def _varies(table: pd.DataFrame, axis: str) -> bool:
    """A step size that only differs from one solver to the next belongs to the solver."""
    if axis == "gamma" and SOLVER in table:
        return bool((table.groupby(SOLVER)[axis].nunique() > 1).any())
    return table[axis].nunique() > 1


def _axis(column: pd.Series) -> pd.Series:
    given = column.dropna()
    if all(isinstance(v, Real) and not isinstance(v, bool) and math.isfinite(v) for v in given):
        return given.astype(float).reindex(column.index)
    return given.map(str).astype(object).reindex(column.index)


def _result(column: pd.Series) -> pd.Series:
    numbers = pd.to_numeric(column, errors="coerce").astype(float)
    return numbers.where(numbers.abs() <= LARGEST)
