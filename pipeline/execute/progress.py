"""The progress bar."""

import sys

from tqdm import tqdm

from pipeline.jobs.base import Job

# What a job costs apart from its mesh (logging, the search tree), in cells.
OVERHEAD = 5000


class Progress:
    """Counts jobs, but weighs them by their mesh, so that the time left holds across meshes."""

    def __init__(self, name: str, pending: list[Job], total: int) -> None:
        self._done, self._total = total - len(pending), total
        self._weights = {job: job.cost().cells + OVERHEAD for job in pending}
        self._bar = tqdm(
            desc=name,
            total=sum(self._weights.values()),
            bar_format="{desc} {percentage:3.0f}%|{bar}| {unit} cells, {elapsed} gone, "
            "{remaining} left",
            unit=f"{self._done}/{total}",
            smoothing=0.05,
            miniters=1,
            mininterval=0.1 if sys.stderr.isatty() else 10,
            disable=not pending,
        )

    def advance(self, job: Job) -> None:
        self._done += 1
        self._bar.unit = f"{self._done}/{self._total}"
        self._bar.update(self._weights[job])

    def say(self, text: str) -> None:
        self._bar.write(text, sys.stderr)

    def close(self) -> None:
        self._bar.close()
