"""The first stage: drawing each data set that the jobs need, and listing it."""

import hashlib
import json
import shutil
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

from ddflux.core.files import write_text
from pipeline.jobs.base import Job
from pipeline.jobs.data import DataSpec, draw, samples_of
from pipeline.version import code_version
from pipeline.workspace import DATA


@dataclass(frozen=True)
class Generated:
    hashes: dict[DataSpec, str] = field(default_factory=dict)
    failures: dict[DataSpec, Exception] = field(default_factory=dict)

    def write_manifest(self, folder: Path, sweep: str) -> Path:
        """List each data set by its axes and hash. That goes into git; the samples do not."""
        rows = (json.dumps({**spec.axes(), "sha256": text}) for spec, text in self.hashes.items())
        path = folder / "data" / f"{sweep}.json"
        write_text(path, "[" + ",".join(f"\n  {row}" for row in rows) + "\n]\n")
        return path


def generate(jobs: Iterable[Job], fresh: bool) -> Generated:
    for outdated in DATA.glob("*/"):
        if outdated.name != code_version():
            shutil.rmtree(outdated, ignore_errors=True)
    generated = Generated()
    for spec in dict.fromkeys(job.data for job in jobs if job.data is not None):
        try:
            points = draw(spec) if fresh else samples_of(spec)
        except OSError:
            raise
        except Exception as error:  # a faulty law fails its own jobs, and the others still run
            generated.failures[spec] = error
        else:
            generated.hashes[spec] = hashlib.sha256(points.data).hexdigest()
    return generated
