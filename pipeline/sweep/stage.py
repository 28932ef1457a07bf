"""Running a plan, and saying what came of it."""

import sys
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from pipeline.aggregate.stage import tabulate
from pipeline.config.plan import Plan
from pipeline.jobs.base import Job, Record
from pipeline.sweep.batches import Batches
from pipeline.sweep.outputs import has_same_config, restore_missing, write_outputs
from pipeline.verify.agreement import Agreement, compare
from pipeline.verify.references import own_reference, references
from pipeline.workspace import RESULTS, STATE, make_ignored, prepared

MOST_FAILURES_SHOWN = 10


@dataclass(frozen=True)
class Finished:
    table: pd.DataFrame
    table_text: str
    summary: str  # what was reproduced, the files, and the links
    failures: str
    is_refuted: bool  # by stage=verify

    def print(self, with_table: bool = True) -> None:
        print(*[self.table_text, ""] * with_table, self.summary, sep="\n")
        if self.failures:
            print(f"\n{self.failures}", file=sys.stderr)


def run_plan(plan: Plan) -> Finished:
    is_verifying = plan.config.stage == "verify"
    earlier = [own_reference(plan)] if is_verifying else references(plan)
    make_ignored(STATE)
    with closing(Batches(plan)) as batches:
        batches.run(plan.jobs)
        if plan.searches:
            from pipeline.sweep.search import run_searches  # Optuna is slow to import

            plan = run_searches(plan, batches)
    tables, failures = tabulate(plan, batches.records), _failures(plan.jobs, batches.records)
    agreement = compare(plan, tables, earlier)
    is_repeated = not is_verifying and _repeats_results(plan, agreement)
    folder = prepared(plan.output(not (failures or is_verifying or is_repeated)))
    text, files = write_outputs(plan, batches, tables, folder)

    lines = agreement.report(is_verifying)
    if lines and batches.reused:
        lines += [
            f"{batches.reused} of this sweep's {len(batches.records)} cells came from an earlier "
            "run. stage=verify computes all afresh."
        ]
    if is_repeated:
        restore_missing(files, folder)
        lines += [f"{RESULTS}/ stays as it is. This run's files and timings are in {folder}."]
    elif agreement.differing and (replaced := folder / f"{plan.table}.csv") in agreement.paths:
        lines += [f"{replaced} now holds the new results."]
    lines += [""] * bool(lines) + _files(files) + ["", *_runs(plan, batches, files)]
    is_refuted = is_verifying and (bool(failures) or not agreement.is_complete)
    return Finished(tables.table, text, "\n".join(lines), failures, is_refuted)


def _repeats_results(plan: Plan, agreement: Agreement) -> bool:
    is_unasked = not plan.config.output and plan.output() == plan.reference == RESULTS
    return is_unasked and agreement.is_same_table and has_same_config(plan, RESULTS)


def _files(files: list[Path]) -> list[str]:
    plots = [file for file in files if file.parent.parent.name == "plots"]
    pictures = [f"{plots[0].parent}/ ({len(plots) // 2} figures, as PNG and PDF)"] if plots else []
    return ["Files:", *(f"  {each}" for each in [*(f for f in files if f not in plots), *pictures])]


def _runs(plan: Plan, batches: Batches, files: list[Path]) -> list[str]:
    tracker, name = batches.tracker, "tables" if plan.is_as_it_stands else f"tables/{plan.variant}"
    tables_link = tracker.attach_tables(batches.runs[plan.jobs[-1]], files, name)
    return [
        "Runs:"
        + ("" if tracker.connection.address.is_server else " start `python -m pipeline.ui`"),
        f"  all     {tracker.link()}",
        f"  tables  {tables_link}",
    ]


def _failures(jobs: list[Job], records: dict[Job, Record]) -> str:
    failed = [job for job in jobs if records[job].error is not None]
    lines = [f"  {job.label}: {records[job].error}" for job in failed[:MOST_FAILURES_SHOWN]]
    head = (
        f"{len(failed)} of {len(jobs)} cells FAILED. Their runs hold the tracebacks, and the same "
        "command tries them again."
    )
    return "\n".join([head, *lines]) if failed else ""
