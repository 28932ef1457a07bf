"""Writing a sweep's tables, its comparison with the paper, and its metrics."""

import json
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from ddflux.core.files import write_text
from ddflux.core.messages import did_you_mean, printable, quote, unknown
from pipeline.aggregate import rates, tables, targets, validation
from pipeline.aggregate.csv_files import as_csv
from pipeline.aggregate.formats import as_markdown, as_text
from pipeline.aggregate.groups import GROUPS_TITLE, group_sheet, plate_groups
from pipeline.aggregate.headings import is_known
from pipeline.aggregate.latex import as_latex
from pipeline.aggregate.layout import comparison_sheet, table_sheet
from pipeline.config.plan import Plan
from pipeline.jobs.axes import axis_columns
from pipeline.jobs.base import Job, Record
from pipeline.paper.comparison import Comparison, compare, paper_table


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
        table = rates.rate_table(jobs, columns)
    elif sweep.kind == "convergence":
        table = rates.with_rates(jobs)
    elif sweep.kind == "validation":
        table = validation.check_table(plan.jobs, records)
    return Tables(jobs, table)


def write_tables(plan: Plan, made: Tables, folder: Path) -> tuple[str, list[Path]]:
    """Returns the text for the terminal, and the files written."""
    sweep, (jobs, table), stem = plan.config.sweep, made, plan.table
    algorithms = list(jobs["algorithm"].dropna().unique()) if "algorithm" in jobs else []
    sheet = table_sheet(table, sweep, algorithms, plan.goal)
    if "status" not in table and (failed := tables.has_failed(jobs).sum()):
        sheet.notes.append(f"{failed} of {len(jobs)} cells failed, and their figures are missing.")
    summary = tables.seed_summary(table)
    comparison = compare(stem, table) if paper_table(stem) is not None else None
    verdict = "" if comparison is None else comparison.verdict()

    contents: dict[str, str | None] = {
        ".csv": as_csv(table),
        ".md": as_markdown(sheet, plan.title, verdict),
        ".tex": as_latex(sheet, plan.title, stem),
        "_summary.csv": None if summary is None else as_csv(summary),
        **dict.fromkeys(["_comparison.csv", "_comparison.md", "_comparison.tex"]),
    }
    if comparison is not None:
        contents["_comparison.csv"] = as_csv(comparison.figures)
        if both := comparison_sheet(comparison, sweep, algorithms):
            title = comparison_title(plan.title)
            contents["_comparison.md"] = as_markdown(both, title, verdict)
            contents["_comparison.tex"] = as_latex(both, title, f"{stem}_comparison")
    goals = targets.targets(table) if sweep.kind == "plate" else []
    if sweep.kind == "plate":
        groups, verdicts = plate_groups(table), [str(each) for each in goals]
        by_group = group_sheet(groups)
        contents["_groups.csv"] = as_csv(groups)
        contents["_groups.md"] = as_markdown(by_group, GROUPS_TITLE, *verdicts)
        contents["_groups.tex"] = as_latex(by_group, GROUPS_TITLE, f"{stem}_groups")
    scores = targets.metrics(goals)
    if sweep.kind == "validation":
        verdict = validation.verdict(table)
        contents[".md"] = as_markdown(sheet, plan.title, verdict, *validation.sources(table))
        scores = {"checks": len(table), "missed": len(validation.missed(table))}
    files = []
    for suffix, content in contents.items():
        path = folder / f"{stem}{suffix}"
        if content is None:
            path.unlink(missing_ok=True)  # it would describe the table that is being replaced
        else:
            write_text(path, content)
            files.append(path)
    metrics = json.dumps(_metrics(jobs, comparison) | scores, indent=2)
    write_text(folder / "metrics" / f"{plan.name}.json", metrics + "\n")

    above = map(printable, [plan.title, *sheet.notes, *_unused_layout(plan, table)])
    lines = [*above, "", as_text(sheet)]
    if sweep.kind == "plate":  # its rows are too many to read
        lines = [printable(plan.title), *by_group.notes, "", as_text(by_group), ""]
        lines += map(printable, verdicts)
    if sweep.kind == "validation":
        lines += ["", verdict]
    if comparison is not None:
        lines += ["", comparison.verdict(between="\n  ")]
    return "\n".join(lines), files


def comparison_title(title: str) -> str:
    return f"{title.removesuffix('.')}, with the paper's figures beside ours"


def _unused_layout(plan: Plan, table: pd.DataFrame) -> list[str]:
    sweep, axes = plan.config.sweep, axis_columns(table.columns)
    filled = list(table.dropna(axis=1, how="all").columns)
    return [
        f"sweep.columns: no cell has {quote(column)}.{did_you_mean(column, filled)}"
        for column in sweep.columns
        if column not in filled and not is_known(column)
    ] + [
        f"sweep.{key} is not followed: {unknown('axis', axis, axes)}"
        for key, named in (("side_by_side", sweep.side_by_side), ("blocks", sweep.blocks))
        for axis in named
        if axis not in axes
    ]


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
