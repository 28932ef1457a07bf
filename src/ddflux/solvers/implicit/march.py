"""From step to step. Their lengths are halved or doubled, so that the same factors serve again."""

import math
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ddflux.core import Bools, ConvergenceError, Floats, volume_rms
from ddflux.core.messages import number
from ddflux.solvers.implicit.equations import Equations
from ddflux.solvers.implicit.newton import Newton, UnsettledError
from ddflux.solvers.implicit.tr_bdf2 import Level, Stepper

# No one value may err by more than this many times the tolerance, which holds for their mean.
LOCAL = 10.0
# While something melts, only the mean counts, and may be this many times as large. Each vertex that
# the front passes puts a kink into the temperatures, which is the mesh's and not worth following.
AT_A_FRONT = 30.0
# A new length aims at this share of the tolerance. It changes by at most so many factors of two.
AIM, MOST_DOUBLINGS, MOST_HALVINGS = 0.6, 2, 5
# Iterations may leave this share of the tolerance.
ITERATED = 1e-2
# So that the heat balances, they leave only these shares of the range after a step, and at outputs.
CONSERVED, AT_OUTPUTS = 3e-8, 1e-12
# New factors that a step may take before it is cut. One of a given length tries harder.
ROUNDS, ROUNDS_IF_FIXED = 8, 40
# As shares: of the time, the shortest step; of the values, the least range.
SHORTEST, ROUNDING = 1e-13, 1e-9
# A run gives up after so many steps in a row that are too long even at the shortest.
MOST_FORCED = 20
# It also gives up if so many iterations fail within this share of the run.
MOST_FAILURES, HEADWAY = 150, 1e-3
# A step that errs by this share of the range says nothing of the range.
WILD = 0.2
# The loads have jumped if the inflows change by this share.
JUMP = 1e-6


@dataclass(frozen=True, eq=False)
class Schedule:
    """Steps end at each of the `stops`, the first of which is the start.

    At a break the loads may jump, so they are read a `hair` to either side. `follows` tells whether
    a step from one time to another sees all that the loads do.
    """

    stops: Floats
    is_break: Bools
    is_output: Bools
    hair: float
    follows: Callable[[float, float], bool] = lambda start, end: True


class Instant(NamedTuple):
    """`read_at` is the time of the loads, which is a hair off at a break."""

    time: float
    read_at: float
    level: Level
    is_output: bool


class March:
    """No step is longer than `longest`. With `adapts`, they are as short as `tolerance` asks."""

    def __init__(
        self, equations: Equations, longest: float, tolerance: float, adapts: bool, estimates: bool
    ) -> None:
        self.newton = Newton(equations, ROUNDS if adapts else ROUNDS_IF_FIXED)
        self._stepper, self._equations = Stepper(self.newton, estimates), equations
        self._longest, self._tolerance, self._adapts = longest, tolerance, adapts
        self._wanted, self._forced, self.rejected = longest, 0, 0
        self._failures: deque[float] = deque(maxlen=MOST_FAILURES)

    def run(self, initial: Floats, schedule: Schedule) -> Iterator[Instant]:
        """The start, with the held values in place, and then the end of each step."""
        self._range, start = (initial.min(), initial.max()), float(schedule.stops[0])
        level = self._stepper.start(initial, start + schedule.hair)
        yield Instant(start, start + schedule.hair, level, True)
        is_sudden = True
        for stop, start in enumerate(schedule.stops[:-1].tolist(), 1):
            if stop > 1 and schedule.is_break[stop - 1]:
                before, level = level.rate.net, self._stepper.restart(level, start + schedule.hair)
                is_sudden = abs(level.rate.net - before).sum() > JUMP * abs(before).sum()
            for instant in self._between(level, schedule, stop, is_sudden):
                yield instant
            level, is_sudden = instant.level, False

    def _between(
        self, level: Level, schedule: Schedule, stop: int, is_sudden: bool
    ) -> Iterator[Instant]:
        start, end = schedule.stops[stop - 1 : stop + 1].tolist()
        hairs = schedule.hair * schedule.is_break[stop - 1 : stop + 1]
        low, high = start + hairs[0], end - hairs[1]
        done, count = 0, self._count(end - start, self._wanted)
        fewest = self._count(end - start, self._longest)
        while done < count:
            length = (end - start) / count
            time, is_last = start + done * length, done + 1 == count
            is_output = is_last and bool(schedule.is_output[stop])

            def clock(share: float, time: float = time, length: float = length) -> float:
                return min(max(time + share * length, low), high)

            is_shortest = length <= SHORTEST * max(time, schedule.hair)
            new, excess = None, 2.0
            if is_shortest or schedule.follows(clock(0.0), clock(1.0)):
                step = self._stepper.step
                if is_sudden and not self._adapts:
                    step = self._stepper.damped_step
                inner = ITERATED * self._tolerance
                shares = inner, AT_OUTPUTS if is_output else min(inner, CONSERVED)
                try:
                    new = step(level, clock, length, shares, self._span)
                    excess = self._excess(new)
                except UnsettledError as error:
                    if is_shortest:
                        raise error.cause or _stuck(time) from None
                    self._require_headway(time, schedule.stops[-1], error)
                    excess = 2.0**4 if self._adapts else 2.0
                self.rejected += excess > 1
            halvings = math.ceil(math.log2(max(excess, 1e-9) / AIM) / 3)
            if new is None or (excess > 1 and not is_shortest):
                # After a sudden change the error falls far more slowly than by the third power.
                factor = 2 ** min(halvings * (1 + (is_sudden and new is not None)), MOST_HALVINGS)
                done, count = done * factor, count * factor
                continue
            self._forced = self._forced + 1 if excess > 1 else 0
            if self._forced > MOST_FORCED:
                raise _stuck(time)
            level = self._stepper.with_drift(new, clock(1.0), length)
            done, is_sudden = done + 1, False
            yield Instant(end if is_last else time + length, clock(1.0), level, is_output)
            doublings = min(-halvings, MOST_DOUBLINGS if self._adapts else 1)
            grown = min(length * 2 ** max(doublings, 0), self._longest)
            # A step that a stop has cut short says nothing against longer ones.
            self._wanted = max(grown, self._wanted) if count == 1 else grown
            for _ in range(doublings):
                if done % 2 == 0 and count % 2 == 0 and count > fewest:
                    done, count = done // 2, count // 2

    @property
    def _span(self) -> float:
        return float(self._range[1] - self._range[0])

    def _count(self, span: float, length: float) -> int:
        steps = max(span / (length if self._adapts else self._longest) * (1 - 1e-9), 1.0)
        return 2 ** math.ceil(math.log2(steps)) if self._adapts else math.ceil(steps)

    def _excess(self, level: Level) -> float:
        """The step's error over what is allowed.

        A step that is too long widens the range too, unless it is wild. So a run from a uniform
        temperature has one.
        """
        low, high = min(self._range[0], level.values.min()), max(self._range[1], level.values.max())
        worst = abs(level.error).max(initial=0.0)
        if not self._adapts or worst <= WILD * (high - low):
            self._range = low, high
        if not (self._adapts and worst):
            return 0.0
        mean = volume_rms(level.error, self._equations.volumes[: len(level.error)])
        scale = max(high - low, ROUNDING * abs(level.values).max())
        has_front = self._equations.has_front(level.values)
        error = mean / AT_A_FRONT if has_front else max(mean, worst / LOCAL)
        excess = error / (self._tolerance * scale)
        return float(np.nan_to_num(excess, nan=1e9, posinf=1e9))

    def _require_headway(self, time: float, end: float, error: UnsettledError) -> None:
        """Steps that settle only if they are very short would never reach the end."""
        self._failures.append(time)
        if len(self._failures) == MOST_FAILURES and time - self._failures[0] < HEADWAY * end:
            raise error.cause or _stuck(time) from None


def _stuck(time: float) -> ConvergenceError:
    return ConvergenceError(
        f"The run cannot pass the time {number(time, 6)}, however short its steps. Look for a load "
        "that grows without limit there, such as a source that rises with the temperature, or for "
        "one that jumps at some temperature."
    )
