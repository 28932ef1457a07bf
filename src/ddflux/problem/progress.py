"""What a driver tells while it works."""

from collections.abc import Callable
from typing import Self

Progress = Callable[[str], None]

ESTIMATING, CHECKING = "estimating the errors", "checking the solution"


class Stage(str):
    """A line of progress that knows which `share` of its `task` is done."""

    task: str
    share: float

    def __new__(cls, text: str, task: str, share: float) -> Self:
        stage = super().__new__(cls, text)
        stage.task, stage.share = task, share
        return stage

    def __getnewargs__(self) -> tuple[str, str, float]:  # type: ignore[override]
        return str(self), self.task, self.share
