"""Writing a sweep's tables, its comparison with the paper, and its metrics."""

import json
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from ddflux.core.files import write_text
from pipeline.aggregate import formats, tables
from pipeline.config.plan import Plan
from pipeline.config.schema import Sweep
from pipeline.jobs.base import Job, Record
from pipeline.paper.comparison import Comparison, compare, paper_table

MOST_DIFFERENCES_SHOWN = 20


class Tables(NamedTuple):
    jobs: pd.DataFrame  # a row for each of the plan's jobs, in their order
    table: pd.DataFrame  # what the CSV file holds


def tabulate(plan: Plan, records: dict[Job, Record]) -> Tables:
    sweep = plan.config.sweep
    jobs = tables.job_table(plan.jobs, records, [] if sweep.kind == "rates" else sweep.columns)
    if plan.trials:
        jobs.insert(0, "trial", pd.array(plan.trials, dtype="Int64"))
    table, columns = jobs, list(sweep.columns)
    if sweep.kind == "rates":
        table = tables.rate_table(jobs, columns)
    elif sweep.kind == "convergence":
        table = tables.with_rates(jobs)
    return Tables(jobs, table)


def write_tables(plan: Plan, made: Tables, folder: Path) -> tuple[str, list[Path]]:
    """Returns the text for the terminal, and the files written."""
    sweep, (jobs, table) = plan.config.sweep, made
    summary = tables.seed_summary(table)
    text = readable_table(table, sweep)
    comparison = compare(plan.table, table) if paper_table(plan.table) is not None else None

    verdict = [] if comparison is None else [comparison.verdict()]
    spread = [] if summary is None else [spread_note(table)]
    title = formats.escape_markdown(plan.title)
    contents = {
        ".csv": _csv(table),
        ".md": "\n\n".join([f"# {title}", *verdict, *spread, formats.as_markdown(text)]) + "\n",
        ".tex": formats.as_latex(text, plan.title),
        "_summary.csv": None if summary is None else _csv(summary),
        "_comparison.csv": None if comparison is None else _csv(comparison.figures),
    }
    files = []
    for suffix, content in contents.items():
        path = folder / f"{plan.table}{suffix}"
        if content is None:
            path.unlink(missing_ok=True)  # it would describe the table that is being replaced
        else:
            write_text(path, content)
            files.append(path)
    metrics = json.dumps(_metrics(jobs, comparison), indent=2)
    write_text(folder / "metrics" / f"{plan.name}.json", metrics + "\n")

    lines = [plan.title, *spread, "", formats.as_text(text)]
    if comparison is not None:
        lines += ["", *verdict]
        if len(comparison.differing):
            shown = comparison.differing.head(MOST_DIFFERENCES_SHOWN)
            lines.append(formats.as_text(formats.readable(shown, list(shown.columns))))
    return "\n".join(lines), files


def readable_table(table: pd.DataFrame, sweep: Sweep) -> pd.DataFrame:
    """The table as text; with several seeds, their mean and spread."""
    summary = tables.seed_summary(table)
    columns = _shown_columns(table, sweep.columns)
    return formats.readable(table if summary is None else summary, columns, sweep.digits)


def _shown_columns(table: pd.DataFrame, columns: list[str]) -> list[str]:
    """The sweep's columns and any rates. In Table 4, all algorithms' if one of its own is empty."""
    filled = [column for column in table.columns if table[column].notna().any()]
    if any("_err_" in column and column not in filled for column in columns):
        return ["n", *(column for column in filled if "_err_" in column or "_eoc_" in column)]
    return columns + [column for column in filled if column.startswith("eoc_")]


def spread_note(table: pd.DataFrame) -> str:
    return f"Mean ± standard deviation over {table['seed'].nunique()} seeds."


def _csv(table: pd.DataFrame) -> str:
    return str(table.to_csv(index=False, lineterminator="\n"))


def _metrics(jobs: pd.DataFrame, comparison: Comparison | None) -> dict[str, float]:
    """What `dvc metrics` shows. Timings stay out, so that a difference means a changed result."""
    metrics: dict[str, float] = {
        "cells": len(jobs),
        "failed": int((jobs["status"] == "failed").sum()),
    }
    for column in ("objective", "err_l2", "err_h1", "distance"):
        if column in jobs and jobs[column].notna().any():
            metrics[f"median_{column}"] = float(f"{jobs[column].median():.6g}")
    if comparison is not None:
        metrics |= {"judged": len(comparison.judged), "differing": len(comparison.differing)}
    return metrics
