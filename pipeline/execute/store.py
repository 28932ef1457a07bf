"""Finished jobs on disk: one file each, written whole or not at all."""

import json
from dataclasses import asdict, replace

from filelock import FileLock

from ddflux.core.files import write_bytes, write_text
from pipeline.jobs.base import Job, Record
from pipeline.workspace import JOBS, STATE


def load(job: Job) -> Record | None:
    """The job's record, unless it is missing or damaged and must be computed."""
    try:
        stored = json.loads((JOBS / f"{job.key}.json").read_text(encoding="utf-8"))
        record = Record(**stored["record"])
    except (FileNotFoundError, ValueError, KeyError, TypeError):
        return None
    return record if all(path.is_file() for path in record.paths) else None


def save(job: Job, record: Record, is_fresh: bool) -> Record:
    """The record that counts: unless it is to be fresh, one that another sweep has just saved."""
    if record.error is not None:
        return record
    with FileLock(STATE / "cells.lock"):
        if not is_fresh and (earlier := load(job)) is not None:
            return earlier
        contents = record.contents
        record = replace(record, contents={}, artifacts=list(contents))
        for path, content in zip(record.paths, contents.values(), strict=True):
            write_bytes(path, content)
        stored = {"format": 1, "axes": job.axes(), "record": asdict(record)}
        write_text(JOBS / f"{job.key}.json", json.dumps(stored))
    return record
