"""The plate's true answer for a law, computed once and shared by all its jobs."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ddflux.core.arrays import Floats
from ddflux.laws.base import Law
from ddflux.verification.plate import PROBES, Truth, plate_truth
from pipeline.jobs.recipes import Recipe
from pipeline.jobs.stored import Stored, fingerprint


@dataclass(frozen=True)
class PlateTruth(Stored):
    law: Recipe

    @property
    def family(self) -> str:
        return f"{self.law.name}.plate"

    def make(self, law: Law) -> Floats:
        truth = plate_truth(law)
        return np.array([truth.flow, *truth.probes.values(), truth.largest_gradient])

    def describe(self, content: Floats) -> dict[str, Any]:
        shown = truth_of(np.array([float(f"{each:.5g}") for each in content]))._asdict()
        return {"law": self.law.name, **self.law.axes(), **shown, "sha256": fingerprint(content)}


def truth_of(content: Floats) -> Truth:
    flow, *probes, largest = content.tolist()
    return Truth(flow, dict(zip(PROBES, probes, strict=True)), largest)
