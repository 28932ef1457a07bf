"""The paper's counterexample in one dimension, as a job."""

from dataclasses import dataclass
from typing import Any

from ddflux.verification.counterexample import flux_distance
from pipeline.jobs.base import Cost, Job, Outcome, Value


@dataclass(frozen=True)
class CounterexampleJob(Job):
    space: str
    k: int
    data: None = None

    def axes(self) -> dict[str, Value]:
        return {"space": self.space, "k": self.k}

    def overrides(self) -> dict[str, Any]:
        return {"sweep.k": [self.k]}

    def cost(self) -> Cost:
        return Cost(4 * self.k, demand=0)

    def compute(self, content: None) -> Outcome:
        return Outcome(values={"distance": flux_distance(self.space, self.k)})
