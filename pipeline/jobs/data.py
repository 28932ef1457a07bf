"""The samples of a data set, drawn once and shared by all its jobs."""

from dataclasses import asdict, dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np

from ddflux.core.arrays import Floats
from ddflux.core.files import replacing
from ddflux.laws.sampling import sample_law
from pipeline.jobs.recipes import Recipe
from pipeline.version import code_version, key_of
from pipeline.workspace import DATA


@dataclass(frozen=True)
class DataSpec:
    law: Recipe
    samples: int
    noise: float
    outliers: float
    seed: int

    def axes(self) -> dict[str, float | str]:
        return asdict(self) | {"law": self.law.name}


@lru_cache(maxsize=1)
def samples_of(spec: DataSpec) -> Floats:
    """The rows (flux, gradient), from disk or, if they are missing or damaged, made again."""
    try:
        return np.asarray(np.load(_path(spec)))
    except (FileNotFoundError, ValueError, EOFError):
        return draw(spec)


def draw(spec: DataSpec) -> Floats:
    flux, gradient = sample_law(
        spec.law.build(), spec.samples, noise=spec.noise, outliers=spec.outliers, seed=spec.seed
    )
    points = np.ascontiguousarray(np.hstack([flux, gradient]))
    with replacing(_path(spec)) as draft:
        np.save(draft, points)
    return points


def _path(spec: DataSpec) -> Path:
    return DATA / code_version() / f"{key_of(spec)}.npy"
