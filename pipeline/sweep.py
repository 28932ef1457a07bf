"""One sweep through its stages: generate, solve, track, aggregate."""

import sys
from contextlib import closing
from pathlib import Path

from pipeline.config.plan import Plan
from pipeline.execute import store
from pipeline.execute.generate import Generated
from pipeline.execute.progress import Progress
from pipeline.execute.stage import Runner
from pipeline.jobs.base import Job
from pipeline.workspace import OUTPUTS, STATE, make_ignored


def run_sweep(plan: Plan) -> int:
    """Returns the exit status."""
    make_ignored(STATE)
    stage = plan.config.stage
    generated = Generated()
    generated.add(plan.jobs, fresh=plan.config.fresh and stage != "solve")
    if stage == "generate":
        for failure in generated.failures.values():
            print(f"FAILED to generate data: {failure!r}", file=sys.stderr)
        path = generated.write_manifest(_output(plan, not generated.failures), plan.name)
        print(f"{len(generated.entries)} data sets are listed in {path}.")
        return int(bool(generated.failures))

    # MLflow and pandas take seconds to import, and the first stage needs neither.
    from pipeline.aggregate.stage import tabulate, write_tables
    from pipeline.track.runs import Tracker

    tracker = Tracker(plan.config.experiment or plan.name)

    def tags(job: Job) -> dict[str, str | None]:
        command = f"python -m pipeline +sweep={plan.name}"
        return {
            "sweep": plan.name,
            "command": command,
            "data_fingerprint": generated.fingerprint(job),
        }

    reusable = [] if plan.config.fresh else plan.jobs
    records = {job: record for job in reusable if (record := store.load(job)) is not None}
    if records:
        print(f"{len(records)} of {len(plan.jobs)} cells are done already.", file=sys.stderr)
    runs = {job: tracker.log(job, record, tags(job)) for job, record in records.items()}
    pending = [job for job in plan.jobs if job not in records]
    with (
        closing(Progress(plan.name, pending, len(plan.jobs))) as progress,
        closing(Runner(plan.config, len(pending))) as runner,
        closing(runner.run(pending, generated.failures)) as results,
    ):
        for job, record in results:
            records[job] = store.save(job, record, is_fresh=plan.config.fresh)
            runs[job] = tracker.log(job, records[job], tags(job))
            if record.error is not None:
                progress.say(f"FAILED {job.label}: {record.error}")
            progress.advance(job)

    failed = [job for job in plan.jobs if records[job].error is not None]
    folder = _output(plan, not failed)
    if stage != "solve":
        generated.write_manifest(folder, plan.name)
    summary, files = write_tables(plan, tabulate(plan, records), folder)
    name = "tables" if plan.is_as_it_stands else f"tables/{plan.variant}"
    tables_link = tracker.attach_tables(runs[plan.jobs[-1]], files, name)

    print(summary, "", "Files:", *(f"  {file}" for file in files), sep="\n")
    print("\nRuns:" + ("" if tracker.connection.is_server else " start `python -m pipeline.ui`"))
    print(f"  all     {tracker.link()}\n  tables  {tables_link}")
    if failed:
        print(
            f"\n{len(failed)} of {len(plan.jobs)} cells FAILED. Their runs hold the tracebacks, "
            "and the same command tries them again.",
            *(f"  {job.label}: {records[job].error}" for job in failed[:10]),
            sep="\n",
            file=sys.stderr,
        )
    return int(bool(failed))


def _output(plan: Plan, is_complete: bool) -> Path:
    folder = plan.output(is_complete)
    if folder.parent == OUTPUTS:
        make_ignored(OUTPUTS)
    return folder
