"""What a transient leaves behind: its course in time, and the fields at the output times."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from ddflux.core import Floats
from ddflux.problem.problem import Problem


@dataclass(frozen=True, eq=False)
class Course:
    """Each array has a value for each of the `times`, which are 0 and the end of each step.

    `probes`, `inflow` and `across` are by name. `stored` is the heat that the body has gained, and
    `entered` what its boundaries and sources have brought. `lowest` and `highest` are the extreme
    temperatures. `rejected` counts the steps taken again, and `factorisations` the matrices.
    """

    times: Floats
    probes: Mapping[str, Floats]
    inflow: Mapping[str, Floats]
    across: Mapping[str, Floats]
    stored: Floats
    entered: Floats
    lowest: Floats
    highest: Floats
    rejected: int
    factorisations: int


@dataclass(frozen=True, eq=False)
class Frame:
    """The fields of a `Solution`, at the output `time` that has this `number`."""

    number: int
    time: float
    problem: Problem = field(repr=False)
    potential: Floats = field(repr=False)
    gradient: Floats = field(repr=False)
    flux: Floats = field(repr=False)


class Recorder:
    """Is told of a transient while it runs. With `accuracy`, each finer mesh starts again at 0."""

    def output(self, frame: Frame, course: Course) -> None:
        """An output time is reached. `course` goes up to it."""

    def stopped(self, course: Course) -> None:
        """The run is interrupted, or has failed, after the steps of `course`."""
