"""One step in time: the trapezoidal rule to a point inside it, then the backward formula BDF2.

It is of second order and damps what a sudden change stirs up, and both stages have one matrix
(Bank and others, 1985). The error estimate is Hosea and Shampine's (1996). The heat is carried on
as the sum of the inflows, so what an iteration leaves open is made up for in the next step.
"""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from ddflux.core import Floats, InputError
from ddflux.solvers.implicit.equations import Rate
from ddflux.solvers.implicit.newton import ROUGH, Goal, Newton, State

INSIDE = 2 - math.sqrt(2)
DIAGONAL, BELOW = INSIDE / 2, math.sqrt(2) / 4
WEIGHTS = BELOW, BELOW, DIAGONAL
# Those less the weights of a rule of third order.
ERROR_WEIGHTS = (4 * BELOW - 1) / 3, -1 / 3, 2 * DIAGONAL / 3
# Implicit Euler steps of this share of a step have about the same matrix.
EULER_STEPS = 3


class Clock(Protocol):
    def __call__(self, share: float) -> float:
        """The time at which the loads are read, at this share of the step."""


@dataclass(frozen=True, eq=False)
class Level:
    """The state at one time. `heat` and `storing`, its rate, belong to each unknown.

    `entered` is the heat that has come in since the start. `trend` is the rate of the `values`.
    `error` is that of the free values: from the last step alone, and from all in `drift`.
    """

    values: Floats
    rate: Rate
    heat: Floats
    storing: Floats
    entered: float
    trend: Floats
    error: Floats
    drift: Floats


@dataclass(frozen=True)
class Stepper:
    """Without `estimates`, the errors stay zero."""

    newton: Newton
    estimates: bool

    def start(self, values: Floats, time: float) -> Level:
        equations = self.newton.equations
        zero, heat = np.zeros(len(values)), equations.heat(values)
        none, rate = zero[: equations.free], Rate(zero, 0.0, zero, [])
        return self.restart(Level(values, rate, heat, zero, 0.0, zero, none, none), time)

    def restart(self, level: Level, time: float) -> Level:
        """Just after the loads have jumped. A held value brings its own heat at once."""
        equations, free = self.newton.equations, self.newton.equations.free
        values = equations.with_held(level.values, time)
        heat = np.r_[level.heat[:free], equations.heat(values)[free:]]
        rate, entered = equations.rate(values, time), level.entered + (heat - level.heat).sum()
        storing = np.r_[rate.net[:free], level.storing[free:]]
        return replace(level, values=values, rate=rate, heat=heat, storing=storing, entered=entered)

    def step(
        self, old: Level, clock: Clock, length: float, shares: tuple[float, float], span: float
    ) -> Level:
        """`shares` of the `span` are the tolerances of the two stages' iterations."""
        inertia, first = 1 / (DIAGONAL * length), old.rate.net
        target, guess = old.heat + first / inertia, old.values + INSIDE * length * old.trend
        goal = Goal(clock(INSIDE), shares[0], span, inertia, target)
        inner = self._stage([guess, old.values], goal)
        target = old.heat + BELOW * length * (first + inner.rate.net)
        guesses = [old.values + (inner.values - old.values) / INSIDE, inner.values]
        last = self._stage(guesses, Goal(clock(1.0), shares[1], span, inertia, target))
        storing = inertia * (last.heat - old.heat - BELOW / DIAGONAL * (inner.heat - old.heat))
        trend = (last.values - inner.values) / ((1 - INSIDE) * length)
        rates = old.rate, inner.rate, last.rate
        new = self._level(old, last, storing, trend, [length * w for w in WEIGHTS], rates)
        return self._with_error(new, ERROR_WEIGHTS, rates, length * inertia)

    def damped_step(
        self, old: Level, clock: Clock, length: float, shares: tuple[float, float], span: float
    ) -> Level:
        """By implicit Euler, which cannot overshoot. One such step costs no order (Rannacher)."""
        part, usual, errors = length / EULER_STEPS, 1 / (DIAGONAL * length), []
        for number in range(1, EULER_STEPS + 1):
            time, share = clock(number / EULER_STEPS), shares[number == EULER_STEPS]
            last = self._stage([old.values], Goal(time, share, span, 1 / part, old.heat, usual))
            storing, trend = (last.heat - old.heat) / part, (last.values - old.values) / part
            new = self._level(old, last, storing, trend, [part], (last.rate,))
            old = self._with_error(new, (-0.5, 0.5), (old.rate, last.rate), 1.0)
            errors.append(old.error)
        # The first part's estimate holds the jump itself, which the others have damped by now.
        return replace(old, error=errors[-1] * EULER_STEPS)

    def with_drift(self, level: Level, time: float, length: float) -> Level:
        """The earlier errors decay by the step's own rational function, and its own is added."""
        if not (self.estimates and level.drift.any()):
            return replace(level, drift=level.error)
        equations, factors, free = self.newton.equations, self.newton.factors, len(level.drift)

        def padded(error: Floats) -> Floats:
            return np.r_[error, np.zeros(len(level.values) - free)]

        def solved(load: Floats) -> Floats:
            return factors.solve(load[:free], ROUGH) / factors.slopes[:free]

        once, missed = solved(factors.stiffness @ padded(level.drift)), np.zeros(free)
        if not (equations.is_linear or equations.has_front(level.values)):
            # Old factors damp as the body then did, and radiation may have faded since.
            with suppress(InputError):
                before, after = (level.values - padded(each) for each in (level.drift, once))
                stored = (equations.heat(after) - equations.heat(before)) / (DIAGONAL * length)
                missed = solved(stored + level.rate.net - equations.rate(after, time).net)
            # Factors that are far off cannot be corrected in one go.
            missed *= np.linalg.norm(missed) <= np.linalg.norm(level.drift - once)
        twice = solved(factors.stiffness @ padded(once + 2 * missed))
        drift = ((1 - DIAGONAL) * twice - (1 - 2 * DIAGONAL) * (once + missed)) / DIAGONAL
        return replace(level, drift=drift + level.error)

    def _stage(self, guesses: list[Floats], goal: Goal) -> State:
        held = (self.newton.equations.with_held(each, goal.time) for each in guesses)
        return self.newton.solve(held, goal)

    def _level(
        self,
        old: Level,
        last: State,
        storing: Floats,
        trend: Floats,
        spans: list[float],
        rates: tuple[Rate, ...],
    ) -> Level:
        free, heat = self.newton.equations.free, old.heat.copy()
        heat[free:], storing[:free] = last.heat[free:], last.rate.net[:free]
        entered = old.entered + (heat - old.heat).sum()
        for span, rate in zip(spans, rates, strict=True):
            heat[:free] += span * rate.net[:free]
            entered += span * (rate.supplied - rate.net[free:].sum())
        return Level(last.values, last.rate, heat, storing, entered, trend, old.error, old.drift)

    def _with_error(
        self, level: Level, weights: tuple[float, ...], rates: tuple[Rate, ...], factor: float
    ) -> Level:
        """The step's matrix turns the error of the heat into one of the temperature."""
        if not self.estimates:
            return level
        load = np.sum([w * rate.net for w, rate in zip(weights, rates, strict=True)], axis=0)
        factors, free = self.newton.factors, len(level.error)
        step = factors.solve(factor * load[:free], ROUGH)
        return replace(
            level, error=(factors.potentials.moved(level.values, step) - level.values)[:free]
        )
