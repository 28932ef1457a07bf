"""The samples of a data set, drawn once and shared by all its jobs."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ddflux.core.arrays import Floats
from ddflux.laws.base import Law
from ddflux.laws.sampling import sample_law
from pipeline.jobs.recipes import Recipe
from pipeline.jobs.stored import Stored, fingerprint


@dataclass(frozen=True)
class DataSpec(Stored):
    law: Recipe
    samples: int
    noise: float
    outliers: float
    seed: int
    sampling: str = field(repr=False, default="independent")
    dim: int = field(repr=False, default=2)

    def axes(self) -> dict[str, Any]:
        own = {key: value for key, value in vars(self).items() if key != "dim"}
        return own | {"law": self.law.name, **self.law.axes()}

    def make(self, law: Law) -> Floats:
        """The rows (flux, gradient)."""
        options = {k: getattr(self, k) for k in ("noise", "outliers", "seed", "sampling", "dim")}
        return np.hstack(sample_law(law, self.samples, **options))

    def describe(self, content: Floats) -> dict[str, Any]:
        return self.axes() | {"dim": self.dim, "sha256": fingerprint(content)}
