"""Records as tables: one row a job, and means over seeds."""

import json
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from pipeline.jobs.axes import READINGS, axis_columns
from pipeline.jobs.base import Job, Record

# After the sweep's own columns and the other axes.
_LATER = ("err_flux", "objective", "err_l2", "err_h1", "err_div", "iterations", "seconds")
_LAST = ("setup_seconds", "stop_reason", "status")


def job_table(jobs: list[Job], records: dict[Job, Record], columns: list[str]) -> pd.DataFrame:
    """A failed job has its axes and the `status` failed, and nothing else."""
    places = [{axis: _plain(value) for axis, value in job.axes().items()} for job in jobs]
    rows = [
        records[job].values
        | place
        | {"status": "finished" if records[job].error is None else "failed"}
        for job, place in zip(jobs, places, strict=True)
    ]
    table = pd.DataFrame(rows)
    axes = list(dict.fromkeys(axis for place in places for axis in place))
    known = [*axes, *readings(table.columns), *(c for c in (*_LATER, *_LAST) if c in table)]
    table = table.reindex(columns=list(dict.fromkeys([*columns, *known, *table.columns])))
    for column in table.columns:
        if table[column].isna().all():
            table[column] = np.nan
    # An empty entry would turn the counts around it into floats.
    whole = [
        column
        for column in table.columns
        if column in (*axes, "iterations", "cells")
        and {type(row.get(column)) for row in rows} - {type(None)} == {int}
    ]
    return table.astype(dict.fromkeys(whole, "Int64"))


def _plain(value: Any) -> Any:
    """Lists become text, so that rows can be grouped by them."""
    is_nested = isinstance(value, list | tuple | dict)
    return json.dumps(value, ensure_ascii=False) if is_nested else value


def readings(columns: Iterable[str]) -> list[str]:
    """The columns of a problem file's probes, and then those of its flows."""
    columns = list(columns)
    return [c for head in READINGS for c in columns if c.startswith(head)]


def has_seeds(table: pd.DataFrame) -> bool:
    return "seed" in axis_columns(table.columns) and table["seed"].nunique() > 1


def has_failed(table: pd.DataFrame) -> pd.Series:
    return table["status"] != "finished" if "status" in table else pd.Series(False, table.index)


def seed_summary(table: pd.DataFrame) -> pd.DataFrame | None:
    """Mean and standard deviation of each result over the seeds, if there are several."""
    if not has_seeds(table):
        return None
    table, axes = table[~has_failed(table)], axis_columns(table.columns)
    numbers = table.select_dtypes("number").dropna(axis=1, how="all")
    results = [c for c in numbers.columns if c not in axes]
    axes.remove("seed")
    groups = table.astype(dict.fromkeys(results, float)).groupby(axes, dropna=False, sort=False)
    summary = {"seeds": groups.size()}
    for result in results:
        summary[f"{result}_mean"] = groups[result].mean()
        summary[f"{result}_std"] = groups[result].std()
    return pd.DataFrame(summary).reset_index()
