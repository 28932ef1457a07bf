"""One sweep through its stages: generate, solve, track, aggregate."""

import sys
from collections.abc import Generator
from contextlib import closing
from pathlib import Path

from pipeline import store
from pipeline.cells import Cell, Record, SolveCell, label
from pipeline.config.plan import Plan
from pipeline.execute.serial import run_serially
from pipeline.generate import Generated, generate
from pipeline.progress import Progress
from pipeline.workspace import OUTPUTS, STATE, make_ignored


def run_sweep(plan: Plan) -> int:
    """Returns the exit status."""
    make_ignored(STATE)
    stage = plan.config.stage
    generated = generate(plan.cells, fresh=plan.config.fresh and stage != "solve")
    if stage == "generate":
        for failure in generated.failures.values():
            print(f"FAILED to generate data: {failure!r}", file=sys.stderr)
        path = generated.write_manifest(_output(plan, not generated.failures), plan.name)
        print(f"{len(generated.hashes)} data sets are listed in {path}.")
        return int(bool(generated.failures))

    # MLflow and pandas take seconds to import, and the first stage needs neither.
    from pipeline.aggregate.stage import aggregate
    from pipeline.track.runs import Tracker

    tracker = Tracker(plan.name)
    records = {} if plan.config.fresh else _finished(plan.cells)
    if records:
        print(f"{len(records)} of {len(plan.cells)} cells are done already.", file=sys.stderr)
    runs = {cell: tracker.log(cell, record) for cell, record in records.items()}
    pending = [cell for cell in plan.cells if cell not in records]
    with (
        Progress(plan.name, pending, len(plan.cells)) as progress,
        closing(_execute(plan, pending, generated)) as results,
    ):
        for cell, record in results:
            records[cell] = store.save(cell, record, replace=plan.config.fresh)
            runs[cell] = tracker.log(cell, records[cell])
            if record.error is not None:
                progress.say(f"FAILED {label(cell)}: {record.error}")
            progress.advance(cell)

    failed = [cell for cell in plan.cells if records[cell].error is not None]
    folder = _output(plan, not failed)
    if stage != "solve":
        generated.write_manifest(folder, plan.name)
    summary, files = aggregate(plan, records, folder)
    name = "tables" if plan.is_as_it_stands else f"tables/{plan.variant}"
    tables_link = tracker.attach_tables(runs[plan.cells[-1]], files, name)

    print(summary, "", "Files:", *(f"  {file}" for file in files), sep="\n")
    print("\nRuns:" + ("" if tracker.connection.is_server else " start `python -m pipeline.ui`"))
    print(f"  all     {tracker.connection.link(tracker.experiment)}\n  tables  {tables_link}")
    if failed:
        print(
            f"\n{len(failed)} of {len(plan.cells)} cells FAILED. Their runs hold the tracebacks, "
            "and the same command tries them again.",
            *(f"  {label(cell)}: {records[cell].error}" for cell in failed[:10]),
            sep="\n",
            file=sys.stderr,
        )
    return int(bool(failed))


def _output(plan: Plan, is_complete: bool) -> Path:
    folder = plan.output(is_complete)
    if folder.parent == OUTPUTS:
        make_ignored(OUTPUTS)
    return folder


def _finished(cells: list[Cell]) -> dict[Cell, Record]:
    return {cell: record for cell in cells if (record := store.load(cell)) is not None}


def _execute(
    plan: Plan, pending: list[Cell], generated: Generated
) -> Generator[tuple[Cell, Record], None, None]:
    config, runnable = plan.config, []
    for cell in pending:
        if cell.data is not None and cell.data in generated.failures:
            yield cell, generated.failure_record(cell.data)
        else:
            runnable.append(cell)
    cells = _grouped(runnable)
    if cells and (config.scheduler or config.cluster or min(config.workers, len(cells)) > 1):
        from pipeline.execute.distributed import run_on_cluster  # Dask is slow to import

        yield from run_on_cluster(cells, config)
    else:
        yield from run_serially(cells, config.fresh)


def _grouped(cells: list[Cell]) -> list[Cell]:
    """Cells that share factors together and, among them, those that share samples."""
    first: dict[object, int] = {}

    def place(cell: Cell) -> tuple[int, int]:
        mesh = (cell.law, cell.element, cell.n) if isinstance(cell, SolveCell) else None
        return first.setdefault(mesh, len(first)), first.setdefault((mesh, cell.data), len(first))

    return sorted(cells, key=place)
