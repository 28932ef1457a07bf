"""Jobs and records that take no time, for the tests of tracking."""

import time
from dataclasses import dataclass, field

from pipeline.jobs.base import Cost, Job, Outcome, Record

TAGS = {"sweep": "study", "command": "python -m pipeline +sweep=study", "data_fingerprint": "f00d"}


@dataclass(frozen=True)
class Cell(Job):
    k: int = 1
    more_axes: dict = field(default_factory=dict, compare=False)
    solver: object = None
    data: None = None
    version = "the version"

    def axes(self):
        return {"k": self.k, **self.more_axes}

    def cost(self):
        return Cost(1)

    def compute(self, content):
        return Outcome()


def record(**outcome):
    now = time.time()
    return Record(now, now + 10, **{"values": {"objective": 0.5}} | outcome)


def statuses(tracker, view=1):
    """Of the active runs, or with the view 3 of the deleted ones too."""
    runs = tracker.client.search_runs([tracker.experiment], run_view_type=view)
    return sorted(run.info.status for run in runs)
