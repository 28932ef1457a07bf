"""Solves inertia × (heat − target) = net inflow, with factors that it keeps as long as they serve.

Old factors give steps that Anderson's mixing improves. Where that stalls, new ones give the step of
Newton for convex terms and of Picard for the conductivity, with a search along it.
"""

import math
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ddflux.core import ConvergenceError, Floats, InputError
from ddflux.solvers.convex.line_search import search
from ddflux.solvers.implicit.equations import Equations, Factors, Rate
from ddflux.solvers.loop import LARGEST

# Factors serve another length of step if it differs by less than this factor.
NEAR = 1.45
# New factors cost about this many iterations.
FACTORING = 25
# Mixing remembers so many steps, and goes on while every few of them halve the error.
MEMORY, PATIENCE = 8, 3
# A searched step is at most this many times Newton's, since a falling conductivity has no minimum.
LONGEST = 4.0
# As shares: the last digits of a value, and an error that rounding may keep up in a slender body.
ROUNDING, NOISE = 4e-15, 1e-7
# What multigrid may leave of a linear problem's one step, and of a step among several.
EXACT, ROUGH = 1e-8, 1e-2


class State(NamedTuple):
    values: Floats
    rate: Rate
    heat: Floats
    residual: Floats


class UnsettledError(ConvergenceError):
    """`cause` is what a property said of the last temperature at which it had no value."""

    cause: InputError | None = None


class Newton:
    """`count` is the number of matrices that it has factored."""

    def __init__(self, equations: Equations, rounds: int, factors: Factors | None = None) -> None:
        self.equations, self._rounds, self.count = equations, rounds, 0
        # The spare ones are of another length of step, to which a run often goes back.
        self._kept = [factors] if factors else []
        self._fewest, self._wasted, self._solves = math.inf, 0.0, 0
        self._cause: InputError | None = None

    @property
    def factors(self) -> Factors:
        return self._kept[-1]

    def solve(
        self,
        guesses: Iterable[Floats],
        time: float | None,
        share: float,
        span: float = 0.0,
        inertia: float = 0.0,
        target: Floats | float = 0.0,
    ) -> State:
        """From the first guess that has a value, to this `share` of the range or of `span`."""
        equations, free, self._cause, self._solves = self.equations, self.equations.free, None, 0

        def at(values: Floats) -> State | None:
            if not abs(values).max() < LARGEST:
                return None
            try:
                rate = equations.rate(values, time)
                heat = equations.heat(values) if inertia else np.zeros(len(values))
            except InputError as error:
                self._cause = error
                return None
            residual = (inertia * (heat - target) - rate.net)[:free]
            return State(values, rate, heat, residual) if np.isfinite(residual).all() else None

        def is_within(state: State, step: Floats, share: float = share) -> bool:
            scale = max(span, np.ptp(state.values), abs(state.values - first).max())
            allowed = share * scale + ROUNDING * abs(state.values).max()
            return bool(abs(step).max() <= allowed)

        if (state := next(filter(None, map(at, guesses)), None)) is None:
            raise self._failure()
        first, is_fresh = state.values, not self._recall(state.values, inertia)
        for _ in range(self._rounds):
            if is_fresh:
                self._factor(state.values, time, inertia)
            if not state.residual.any():
                return state
            is_exact = equations.is_linear and math.isclose(self.factors.inertia, inertia)
            step = self._step(state, EXACT if is_exact else ROUGH)
            if is_exact and share >= EXACT and (found := at(_moved(state, step))):
                return found
            if is_fresh and not is_within(state, step):
                step = self._step(state := self._searched(at, state, step))
            state, step = self._mixed(at, state, step, is_within)
            if is_within(state, step) or (is_fresh and is_within(state, step, NOISE)):
                self._fewest = min(self._fewest, 1 if equations.is_linear else self._solves)
                self._wasted += (self._solves - self._fewest) * (share >= EXACT)
                return state
            is_fresh = True
        raise self._failure()

    def _recall(self, values: Floats, inertia: float) -> bool:
        """Whether kept factors will do. They are then the last in the list."""
        if inertia:
            self._kept.sort(key=lambda each: -abs(math.log(each.inertia / inertia)))
        if not self._kept or not inertia / NEAR <= self.factors.inertia <= inertia * NEAR:
            return False
        if self._wasted < FACTORING and self.equations.suits(self.factors, values):
            return True
        self._kept.pop()
        return False

    def _factor(self, values: Floats, time: float | None, inertia: float) -> None:
        others = [f for f in self._kept if not inertia / NEAR <= f.inertia <= inertia * NEAR]
        self._kept = others[-1:]
        self._kept.append(self.equations.factors(values, time, inertia))
        self.count, self._fewest, self._wasted, self._solves = self.count + 1, math.inf, 0.0, 0

    def _step(self, state: State, tolerance: float = ROUGH) -> Floats:
        self._solves += 1
        return -self.factors.solve(state.residual, tolerance)

    def _searched(self, at: Callable[[Floats], State | None], state: State, step: Floats) -> State:
        """Along the step, to about where the residual does no more work on it."""
        fall, found = -float(state.residual @ step), [state]

        def slopes_at(lengths: Floats) -> Floats:
            if (trial := at(_moved(state, min(lengths[0], LONGEST) * step))) is None:
                return np.array([np.inf])
            slope, found[0] = trial.residual @ step / fall, trial
            return np.array([0.0 if slope < 0 and lengths[0] >= LONGEST else slope])

        if fall > 0:
            search(slopes_at, np.array([True]))
        return found[0]

    def _mixed(
        self,
        at: Callable[[Floats], State | None],
        state: State,
        step: Floats,
        is_within: Callable[[State, Floats], bool],
    ) -> tuple[State, Floats]:
        """The last state that has at least halved the step."""
        best, idle, moves, changes = (state, step), 0, [], []
        while not is_within(state, step):
            move = step
            if moves:
                basis = np.array(changes[-MEMORY:])
                with suppress(np.linalg.LinAlgError):
                    shares = np.linalg.lstsq(basis @ basis.T, basis @ step, rcond=1e-13)[0]
                    move = step - shares @ np.array(moves[-MEMORY:]) - shares @ basis
            if idle == PATIENCE or (trial := at(_moved(state, move))) is None:
                return best
            following = self._step(trial)
            if not 0 < (size := np.linalg.norm(following - step)) < math.inf:
                return best
            moves, changes = (
                [*moves[-MEMORY:], move / size],
                [*changes[-MEMORY:], (following - step) / size],
            )
            state, step, idle = trial, following, idle + 1
            if np.linalg.norm(step) <= np.linalg.norm(best[1]) / 2:
                best, idle = (state, step), 0
        return state, step

    def _failure(self) -> UnsettledError:
        error = UnsettledError("The temperatures do not settle.")
        error.cause = self._cause
        return error


def _moved(state: State, step: Floats) -> Floats:
    values = state.values.copy()
    values[: len(step)] += step
    return values
