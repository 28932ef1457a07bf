"""The time of a transient problem, and loads that are given as a table in it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ddflux.core import Floats, InputError, TooLargeError, require_number, require_positive
from ddflux.core.messages import number
from ddflux.core.quantities import PLACE, TIME, Moment, Quantity, Varying, arguments_of, varying

MOST_OUTPUTS, MOST_STEPS = 10_000, 1_000_000
TOLERANCES = 1e-9, 0.1
# Times that differ by less than this share of the end are the same.
SAME = 1e-12


@dataclass(frozen=True, eq=False)
class Time:
    """A run from 0 to `end`, which starts at the temperature `initial`: a number, or one of x.

    The fields are kept at 0, at the `outputs` and at the end. Each step may err by the share
    `tolerance` of the temperature's range. A `step` fixes the steps' length instead.
    """

    end: float
    initial: Quantity = 0.0
    outputs: Sequence[float] = ()
    step: float | None = None
    tolerance: float = 3e-5

    def __post_init__(self) -> None:
        require_positive("end", self.end)
        require_number("tolerance", self.tolerance, *TOLERANCES)
        if arguments_of(varying(self.initial)) - {PLACE}:
            raise InputError("the initial temperature may depend on the place only.")
        if self.step is not None:
            require_positive("step", self.step)
            if self.end / self.step > MOST_STEPS:
                raise TooLargeError(f"that makes over {MOST_STEPS:,} steps. Give a longer step.")
        if np.ndim(self.outputs) != 1:
            raise InputError("outputs must be a list of times, such as [10, 20].")
        if len(self.outputs) > MOST_OUTPUTS:
            raise TooLargeError(f"there are over {MOST_OUTPUTS:,} outputs. Give fewer.")
        for each in self.outputs:
            require_number("An output time", each)
            if each > self.end * (1 + SAME):
                raise InputError(
                    f"the output time {number(each, 9)} is after the end, {number(self.end, 9)}. "
                    "Leave it out, or end later."
                )

    @property
    def output_times(self) -> Floats:
        """Rising from 0 to the end."""
        given = np.unique(np.r_[0.0, np.asarray(self.outputs, dtype=float)])
        return np.r_[given[np.diff(given, append=self.end) > SAME * self.end], float(self.end)]


class TimeTable(Varying):
    """A load that runs straight between `values` at rising `times`, and is constant past the ends.

    A time that is given twice is a jump.
    """

    arguments = frozenset({TIME})
    is_tabulated = True

    def __init__(self, times: ArrayLike, values: ArrayLike, name: str = "a table in time") -> None:
        self.times, self.values = np.array(times, dtype=float), np.array(values, dtype=float)
        self.name = name
        if self.times.ndim != 1 or self.times.shape != self.values.shape or len(self.times) < 2:
            raise InputError("a table in time needs two or more times, and a value for each.")
        if not np.isfinite([self.times, self.values]).all():
            raise InputError("a table in time has a number that is not finite. Leave that row out.")
        if (falls := np.diff(self.times) < 0).any():
            before, after = (number(t, 9) for t in self.times[falls.argmax() :][:2])
            raise InputError(
                f"the time goes back from {before} to {after}. Give one run, in order."
            )

    def at(self, x: Floats, moment: Moment) -> float:
        assert moment.time is not None
        return float(np.interp(moment.time, self.times, self.values))

    def breaks(self, argument: str, low: float, high: float) -> Floats:
        """The rows, but for those on a straight line with their neighbours."""
        runs, rises = np.diff(self.times), np.diff(self.values)
        one, other = rises[1:] * runs[:-1], rises[:-1] * runs[1:]
        is_bend = (abs(one - other) > 1e-9 * abs(one)) | (runs[1:] == 0) | (runs[:-1] == 0)
        times = np.unique(self.times[np.r_[True, is_bend, True]])
        return times[(low <= times) & (times <= high)]
