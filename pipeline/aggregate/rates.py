"""Experimental orders of convergence: Table 4's layout, and as further columns of any table."""

import itertools
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from pipeline.jobs.axes import axis_columns
from pipeline.jobs.recipes import KnownLaw

RATE_COLUMN = re.compile(r"(?P<algorithm>.+)_(?P<measure>err|eoc)_(?P<norm>l2|h1)")


def rates(n: pd.Series, errors: pd.Series) -> pd.Series:
    """The experimental order of convergence from the mesh before."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return -np.log(errors.astype(float)).diff() / np.log(n.astype(float)).diff()


def with_rates(table: pd.DataFrame) -> pd.DataFrame:
    """Add the rates at which distance, objective and errors fall from one mesh to the next."""
    others = [axis for axis in axis_columns(table.columns) if axis not in ("n", "samples")]
    groups = [group.sort_values("n") for group in _refinements(table, others)]
    measures = [m for m in ("hausdorff", "objective", "err_h1", "err_l2") if m in table]
    return table.assign(
        **{
            f"eoc_{m.removeprefix('err_')}": pd.concat([rates(g["n"], g[m]) for g in groups])
            for m in measures
        }
    )


def _refinements(table: pd.DataFrame, axes: list[str]) -> Iterator[pd.DataFrame]:
    """The groups of equal `axes`. Samples tell groups apart too, unless they grow with the mesh."""
    for _, group in table.groupby(axes, dropna=False, sort=False):
        if group.groupby("n")["samples"].nunique().max() > 1:
            yield from (own for _, own in group.groupby("samples", dropna=False, sort=False))
        else:
            yield group


def rate_table(jobs: pd.DataFrame, columns: list[str]) -> pd.DataFrame:
    """One row a mesh, data set and choice of settings, with the algorithms side by side."""
    jobs = jobs.reindex(columns=list(dict.fromkeys([*jobs.columns, "err_l2", "err_h1"])))
    axes = axis_columns(jobs.columns)
    settings = [axis for axis in axes if axis.startswith("algorithms.")]
    shared = [a for a in axes if a not in ("n", "samples", "algorithm", "gamma", *settings)]
    # All that finite elements with the known law depend on, but for the mesh.
    exact = [a for a in axes if a.partition(".")[0] in ("law", "laws", "domain", "domains")]
    case = jobs.groupby(exact, dropna=False, sort=False).ngroup()
    is_reference = jobs["algorithm"] == KnownLaw.name
    has_data = case.isin(case[~is_reference])

    blocks = []
    for group in _refinements(jobs[~is_reference | ~has_data], shared):
        reference = jobs[is_reference & (case == case[group.index[0]])]
        for choice in _choices(group, settings):
            both = pd.concat([reference, choice])
            blocks.append(_axes_of(choice, [*shared, *settings]).assign(**_errors(both, choice)))
    table = pd.concat(blocks, ignore_index=True)
    order = [*columns, *(axis for axis in axes if axis in table), *table.columns]
    whole = [axis for axis in axes if axis in table and jobs[axis].dtype == "Int64"]
    return table.reindex(columns=list(dict.fromkeys(order))).astype(dict.fromkeys(whole, "Int64"))


def _choices(group: pd.DataFrame, settings: list[str]) -> Iterator[pd.DataFrame]:
    """Each way to take one variant of every algorithm."""
    variants = [
        [variant for _, variant in own.groupby(["algorithm", *settings], dropna=False, sort=False)]
        for _, own in group.groupby("algorithm", sort=False)
    ]
    return map(pd.concat, itertools.product(*variants))


def _axes_of(jobs: pd.DataFrame, axes: list[str]) -> pd.DataFrame:
    block = jobs.groupby("n")["samples"].first().reset_index()
    # Several step sizes stand side by side, as algorithms do.
    for axis in [*axes, "gamma"] if jobs["gamma"].nunique() == 1 else axes:
        block[axis] = next(iter(jobs[axis].dropna()), np.nan)
    return block


def _errors(jobs: pd.DataFrame, on_meshes: pd.DataFrame) -> dict[str, Any]:
    n, columns = pd.Series(sorted(set(on_meshes["n"]))), {}
    for (name, gamma), own in jobs.groupby(["algorithm", "gamma"], dropna=False, sort=False):
        has_variants = jobs.loc[jobs["algorithm"] == name, "gamma"].nunique() > 1
        prefix = f"{name}_{gamma}".lower() if has_variants else str(name).lower()
        for norm in ("l2", "h1"):
            errors = n.map(own.drop_duplicates("n").set_index("n")[f"err_{norm}"])
            columns[f"{prefix}_err_{norm}"] = errors
            columns[f"{prefix}_eoc_{norm}"] = rates(n, errors)
    return columns
