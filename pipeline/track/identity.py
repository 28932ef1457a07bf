"""The tags that say which job a run is of, and which of a job's runs count."""

import sys
from collections.abc import Iterable
from typing import NamedTuple

from mlflow.entities import Run

from pipeline.sources.version import digest

JOB, COMPUTATION = "ddflux.cell", "ddflux.computation"
_SWEEP = "ddflux.sweep."  # begins a tag for each of the sweeps that share the run


class Entry(NamedTuple):
    """What is kept in memory of a run, as there may be 100,000. Entries sort by age."""

    started: int
    is_finished: bool
    run_id: str
    job: str
    computation: str | None
    keys: tuple[str, ...]  # of its parameters and its sweeps' tags


def _entry(run: Run) -> Entry:
    info, tags = run.info, run.data.tags
    keys = tuple(map(sys.intern, [*run.data.params, *sweep_tags(run)]))
    return Entry(
        info.start_time, is_finished(run), info.run_id, tags[JOB], tags.get(COMPUTATION), keys
    )


def current_and_replaced(runs: Iterable[Run]) -> tuple[list[Entry], list[Entry]]:
    """A job's latest finished run is current, and so is its last attempt since then."""
    current: dict[tuple[str, bool], Entry] = {}
    replaced = []
    for each in sorted((_entry(run) for run in runs if JOB in run.data.tags), reverse=True):
        if (each.job, True) in current or (each.job, each.is_finished) in current:
            replaced.append(each)
        else:
            current[each.job, each.is_finished] = each
    return list(current.values()), replaced


def is_finished(run: Run) -> bool:
    return bool(run.info.status == "FINISHED")


def sweep_tag(name: str) -> str:
    return _SWEEP + digest(name)[:8]


def sweep_tags(run: Run) -> dict[str, str]:
    return {tag: name for tag, name in run.data.tags.items() if tag.startswith(_SWEEP)}
