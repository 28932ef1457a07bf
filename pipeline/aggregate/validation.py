"""The table of benchmarks: a row for each check, with its reference, target and verdict."""

import math
from collections.abc import Iterator
from typing import Any

import pandas as pd

from ddflux.core.messages import counted, listing
from pipeline.aggregate.sheet import Column, Sheet
from pipeline.jobs.base import Job, Record

MET = "met"
_FIGURES = ("unit", "reference", "tolerance", "value", "low", "high", "cells", "steps", "verdict")
_COLUMNS = ("benchmark", "check", *_FIGURES, "title", "source", "seconds", "status")
_NOTE = (
    "A check is met if our value is within the target of the reference. Our interval is the one "
    "that ddflux gives a user, and takes no part in the verdict; a reference is often rounded more "
    "coarsely. Only probes and flows have one, and in a transient only at its end. Steps are "
    "those in time. The heat balance is the largest difference between the heat stored and the "
    "heat that entered, as a share of the heat stored. Benchmarks on measured data that is not "
    "part of the project are tests only, and docs/validation.md has their figures."
)


def check_table(jobs: list[Job], records: dict[Job, Record]) -> pd.DataFrame:
    rows = [job.axes() | row for job in jobs for row in _rows(records[job])]
    return pd.DataFrame(rows, columns=_COLUMNS).astype({"cells": "Int64", "steps": "Int64"})


def _rows(record: Record) -> Iterator[dict[str, Any]]:
    values = record.values
    if record.error is not None:
        yield {"verdict": "FAILED", "status": "failed"}
    for check in (key.removeprefix("verdict.") for key in values if key.startswith("verdict.")):
        shared = {key: values[key] for key in ("title", "source", "seconds")}
        own = {figure: values[f"{figure}.{check}"] for figure in _FIGURES}
        yield {"check": check, **own, **shared, "status": "finished"}


def missed(table: pd.DataFrame) -> pd.DataFrame:
    return table[table["verdict"] != MET]


def verdict(table: pd.DataFrame) -> str:
    if missed(table).empty:
        return f"Met: {len(table)} of {counted(len(table), 'check')}."
    names = listing(missed(table)["benchmark"].unique())
    return f"MISSED: {len(missed(table))} of {counted(len(table), 'check')}, in {names}."


def sources(table: pd.DataFrame) -> list[str]:
    known = table.dropna(subset="title").drop_duplicates("benchmark")
    return [f"{row.benchmark}: {row.title}. {row.source}." for row in known.itertuples()]


def check_sheet(table: pd.DataFrame) -> Sheet:
    rows = table.astype(object).where(table.notna(), None).to_dict("records")

    def column(key: str, is_text: bool = False) -> Column:
        entries = ["" if row[key] is None else row[key] for row in rows]
        texts = [each if isinstance(each, str) else f"{each:,.0f}" for each in entries]
        return Column((key.capitalize(),), texts, is_text)

    headings = "Reference", "Target", "Our value", "Our interval"
    by_heading = zip(headings, zip(*map(_figures, rows), strict=True), strict=True)
    figures = [Column((heading,), list(texts)) for heading, texts in by_heading]
    return Sheet(
        [column("benchmark", True), column("check", True)],
        [column("unit", True), *figures, column("cells"), column("steps"), column("verdict", True)],
        [_NOTE],
    )


def _figures(row: dict[str, Any]) -> tuple[str, ...]:
    """With two digits more than the target's first."""
    if row["value"] is None:
        return ("",) * 4
    decimals = max(2 - math.floor(math.log10(row["tolerance"])), 0)
    style = f".{decimals}f" if row["reference"] else ".0e"
    interval = "" if row["low"] is None else f"{row['low']:{style}} to {row['high']:{style}}"
    reference = f"{round(row['reference'], decimals):.12g}"
    return reference, f"± {row['tolerance']:.2g}", f"{row['value']:{style}}", interval
