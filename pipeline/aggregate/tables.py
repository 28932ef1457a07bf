"""Records as tables: one row a job, Table 4's layout, and means over seeds."""

import numpy as np
import pandas as pd

from pipeline.jobs.axes import AXES
from pipeline.jobs.base import Job, Record
from pipeline.jobs.recipes import KnownLaw

# After the sweep's own columns and the other axes.
_LATER = ("err_flux", "objective", "err_l2", "err_h1", "err_div", "iterations", "seconds")
_WHOLE = ("n", "samples", "seed", "iterations", "k")
_DATA_AXES = ["samples", "noise", "seed", "element", "law", "outliers", "sampling", "domain"]


def job_table(jobs: list[Job], records: dict[Job, Record], columns: list[str]) -> pd.DataFrame:
    """A failed job has its axes and the `status` failed, and nothing else."""
    rows = [
        records[job].values
        | job.axes()
        | {"status": "finished" if records[job].error is None else "failed"}
        for job in jobs
    ]
    table = pd.DataFrame(rows)
    known = [c for c in (*AXES, *_LATER, "setup_seconds", "stop_reason", "status") if c in table]
    table = table.reindex(columns=list(dict.fromkeys([*columns, *known, *table.columns])))
    for column in table.columns:
        if table[column].isna().all():
            table[column] = np.nan
    return _typed(table)


def _typed(table: pd.DataFrame) -> pd.DataFrame:
    return table.astype({column: "Int64" for column in _WHOLE if column in table})


def rates(n: pd.Series, errors: pd.Series) -> pd.Series:
    """The experimental order of convergence from the mesh before."""
    return -np.log(errors.astype(float)).diff() / np.log(n.astype(float)).diff()


def rate_table(jobs: pd.DataFrame, columns: list[str]) -> pd.DataFrame:
    """One row a mesh and data set, with each algorithm's errors and rates side by side."""
    jobs = jobs.reindex(columns=list(dict.fromkeys([*jobs.columns, "err_l2", "err_h1"])))
    is_reference = jobs["algorithm"] == KnownLaw.name
    reference, blocks = jobs[is_reference], []
    by_data = reference if is_reference.all() else jobs[~is_reference]
    for values, group in by_data.groupby(_DATA_AXES, dropna=False, sort=False):
        axes = dict(zip(_DATA_AXES, values, strict=True))
        block = pd.DataFrame({"n": sorted(set(group["n"]))}).assign(**axes)
        group = pd.concat([reference[reference["law"] == axes["law"]], group])
        for (name, gamma), own in group.groupby(["algorithm", "gamma"], dropna=False, sort=False):
            has_variants = group.loc[group["algorithm"] == name, "gamma"].nunique() > 1
            prefix = f"{name}_{gamma}".lower() if has_variants else str(name).lower()
            for norm in ("l2", "h1"):
                errors = block["n"].map(own.drop_duplicates("n").set_index("n")[f"err_{norm}"])
                block[f"{prefix}_err_{norm}"] = errors
                block[f"{prefix}_eoc_{norm}"] = rates(block["n"], errors)
        blocks.append(block)
    table = pd.concat(blocks, ignore_index=True)
    return _typed(table.reindex(columns=list(dict.fromkeys([*columns, *table.columns]))))


def with_rates(table: pd.DataFrame) -> pd.DataFrame:
    """Add the rates at which distance, objective and errors fall from one mesh to the next."""
    others = [axis for axis in AXES if axis not in ("n", "samples")]
    if table.duplicated([*others, "n"]).any():
        others.append("samples")
    groups = [group for _, group in table.sort_values("n").groupby(others, dropna=False)]
    measures = [m for m in ("hausdorff", "objective", "err_h1", "err_l2") if m in table]
    return table.assign(
        **{
            f"eoc_{m.removeprefix('err_')}": pd.concat([rates(g["n"], g[m]) for g in groups])
            for m in measures
        }
    )


def has_seeds(table: pd.DataFrame) -> bool:
    return "seed" in table and table["seed"].nunique() > 1


def seed_summary(table: pd.DataFrame) -> pd.DataFrame | None:
    """Mean and standard deviation of each result over the seeds, if there are several."""
    if not has_seeds(table):
        return None
    if "status" in table:
        table = table[table["status"] == "finished"]
    axes = [c for c in table.columns if c in AXES and c != "seed"]
    numbers = table.select_dtypes("number").dropna(axis=1, how="all")
    results = [c for c in numbers.columns if c not in AXES]
    groups = table.astype(dict.fromkeys(results, float)).groupby(axes, dropna=False, sort=False)
    summary = groups.size().to_frame("seeds")
    for result in results:
        summary[f"{result}_mean"] = groups[result].mean()
        summary[f"{result}_std"] = groups[result].std()
    return summary.reset_index()
