"""The first stage: drawing or reading the inputs that the jobs need, and listing them."""

import json
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ddflux.core.files import write_text
from pipeline.jobs.base import Inputs, Job


@dataclass(frozen=True)
class Generated:
    entries: dict[Inputs, dict[str, Any]] = field(default_factory=dict)
    failures: dict[Inputs, Exception] = field(default_factory=dict)

    def add(self, jobs: Iterable[Job], fresh: bool) -> None:
        for data in dict.fromkeys(job.data for job in jobs if job.data is not None):
            if data in self.entries or data in self.failures:
                continue
            try:
                self.entries[data] = data.describe(data.load(fresh))
            except OSError:
                raise
            except Exception as error:  # a faulty law fails its own jobs, and the others still run
                self.failures[data] = error

    def fingerprint(self, job: Job) -> str | None:
        return self.entries[job.data]["sha256"] if job.data in self.entries else None

    def write_manifest(self, folder: Path, sweep: str) -> Path:
        """List each data set by its axes and fingerprint. That goes into git; samples do not."""
        rows = (json.dumps(entry) for entry in self.entries.values())
        path = folder / "data" / f"{sweep}.json"
        write_text(path, "[" + ",".join(f"\n  {row}" for row in rows) + "\n]\n")
        return path
