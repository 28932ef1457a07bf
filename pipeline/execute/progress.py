"""The progress bar."""

import sys

from tqdm import tqdm

from pipeline.jobs.base import Job

# What a job costs apart from its mesh (logging, the search tree), in cells.
OVERHEAD = 5000


class Progress:
    """Counts jobs, but weighs them by their mesh, so that the time left holds across meshes.

    Of the `total`, `later` jobs are not known yet and come through `add`. Those that are neither
    pending nor to come are done.
    """

    def __init__(self, name: str, pending: list[Job], total: int, later: int = 0) -> None:
        self._done, self._total, self._later = total - len(pending) - later, total, later
        self._known, self._known_weight = len(pending), sum(map(_weight, pending))
        self._bar = tqdm(
            desc=name,
            total=self._whole_weight(),
            bar_format="{desc} {percentage:3.0f}%|{bar}| {unit} cells, {elapsed} gone, "
            "{remaining} left",
            unit=f"{self._done}/{total}",
            smoothing=0.05,
            miniters=1,
            mininterval=0.1 if sys.stderr.isatty() else 10,
            disable=not (pending or later),
        )

    def add(self, pending: list[Job], size: int) -> None:
        """`size` of the later jobs are known now, and all but the `pending` ones are done."""
        self._later = max(self._later - size, 0)
        self._known += len(pending)
        self._known_weight += sum(map(_weight, pending))
        self._bar.total = self._whole_weight()
        self._count(size - len(pending), weight=0)

    def advance(self, job: Job) -> None:
        self._count(1, _weight(job))

    def close(self) -> None:
        if not (self._known or self._later):  # every batch was done already
            self._bar.total = self._bar.n = 1
        self._bar.close()

    def _count(self, jobs: int, weight: int) -> None:
        self._done += jobs
        self._bar.unit = f"{self._done}/{self._total}"
        self._bar.update(weight)

    def _whole_weight(self) -> float:
        mean = self._known_weight / self._known if self._known else OVERHEAD
        return self._known_weight + self._later * mean


def say(text: str) -> None:
    """Print a line above the bar."""
    tqdm.write(text, sys.stderr)


def _weight(job: Job) -> int:
    return job.cost().cells + OVERHEAD
