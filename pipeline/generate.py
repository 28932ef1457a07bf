"""The first stage: the samples of each data set, made once and shared by all its cells."""

import hashlib
import json
import shutil
import time
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path

import numpy as np

from ddflux.core.arrays import Floats
from ddflux.core.files import replacing, write_text
from ddflux.laws.sampling import sample_law
from pipeline.cells import Cell, DataSpec, Record, key_of
from pipeline.version import code_version
from pipeline.workspace import DATA


@dataclass(frozen=True)
class Generated:
    hashes: dict[DataSpec, str] = field(default_factory=dict)
    failures: dict[DataSpec, Exception] = field(default_factory=dict)

    def failure_record(self, spec: DataSpec) -> Record:
        return Record.of_failure(self.failures[spec], time.time())

    def write_manifest(self, folder: Path, sweep: str) -> Path:
        """List each data set by its axes and hash. That goes into git; the samples do not."""
        rows = (json.dumps({**spec.axes(), "sha256": text}) for spec, text in self.hashes.items())
        path = folder / "data" / f"{sweep}.json"
        write_text(path, "[" + ",".join(f"\n  {row}" for row in rows) + "\n]\n")
        return path


def generate(cells: Iterable[Cell], fresh: bool) -> Generated:
    for outdated in DATA.glob("*/"):
        if outdated.name != code_version():
            shutil.rmtree(outdated, ignore_errors=True)
    generated = Generated()
    for spec in dict.fromkeys(cell.data for cell in cells if cell.data is not None):
        try:
            points = _draw(spec) if fresh else samples_of(spec)
        except OSError:
            raise
        except Exception as error:  # a faulty law fails its own cells, and the others still run
            generated.failures[spec] = error
        else:
            generated.hashes[spec] = hashlib.sha256(points.data).hexdigest()
    return generated


@lru_cache(maxsize=1)
def samples_of(spec: DataSpec) -> Floats:
    """The rows (flux, gradient), from disk or, if they are missing or damaged, made again."""
    try:
        return np.asarray(np.load(_path(spec)))
    except (FileNotFoundError, ValueError, EOFError):
        return _draw(spec)


def _draw(spec: DataSpec) -> Floats:
    flux, gradient = sample_law(
        spec.law.build(), spec.samples, noise=spec.noise, outliers=spec.outliers, seed=spec.seed
    )
    points = np.ascontiguousarray(np.hstack([flux, gradient]))
    with replacing(_path(spec)) as draft:
        np.save(draft, points)
    return points


def _path(spec: DataSpec) -> Path:
    return DATA / code_version() / f"{key_of(spec)}.npy"
