"""Solves inertia × (heat − target) = net inflow, with factors that it keeps as long as they serve.

Old factors give steps that Anderson's mixing improves. Where that stalls, new factors give a step
of Newton's method, with a search along it.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy.sparse.linalg import LinearOperator, gmres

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
# GMRES finds Newton's step to this share, in at most so many differences of this relative size.
FORCING, MOST_PRODUCTS, NUDGE = 0.02, 40, 1e-7
# A searched step is at most this many times Newton's, since a falling conductivity has no minimum.
LONGEST = 4.0
# As shares: the last digits of a value, and an error that rounding may keep up in a slender body.
ROUNDING, NOISE = 4e-15, 1e-7
# After a move by this share of the range, a short step may just mean that the factors are stiff.
FAR = 0.05
# A step is too long at first sight if the factors' slopes make it this many times too long.
CLEARLY = 4.0
# What multigrid may always leave of a linear problem's one step, and of a step among several.
EXACT, ROUGH = 1e-8, 1e-2


class State(NamedTuple):
    values: Floats
    rate: Rate
    heat: Floats
    residual: Floats


class UnsettledError(ConvergenceError):
    """`cause` is what a property said of the last temperature at which it had no value."""

    cause: InputError | None = None


class Goal(NamedTuple):
    """The equations at one `time`, to be solved to a `share` of the range, or of `span`.

    `usual` is the inertia of most steps, for which a linear problem's factors are better made.
    """

    time: float | None
    share: float
    span: float = 0.0
    inertia: float = 0.0
    target: Floats | float = 0.0
    usual: float = 0.0


class Newton:
    """It gives up after so many `rounds` of new factors. `count` has all that it has made."""

    def __init__(self, equations: Equations, rounds: int, factors: Factors | None = None) -> None:
        self.equations, self._rounds, self.count = equations, rounds, 0
        # The spare ones are of another length of step, to which a run often goes back.
        self._kept = [factors] if factors else []
        self._fewest, self._wasted, self._solves = math.inf, 0.0, 0
        self._cause: InputError | None = None

    @property
    def factors(self) -> Factors:
        return self._kept[-1]

    def solve(self, guesses: Iterable[Floats], goal: Goal) -> State:
        """From the first guess at which all properties have a value."""
        self._goal, self._cause, self._solves = goal, None, 0
        if (state := next(filter(None, map(self._at, guesses)), None)) is None:
            raise self._failure()
        self._first, is_fresh = state.values, not self._recall(state.values)
        for _ in range(self._rounds):
            self._trusted = state.values
            if is_fresh:
                self._factor(state.values)
            if not state.residual.any():
                return state
            is_exact = self.equations.is_linear and math.isclose(self.factors.inertia, goal.inertia)
            step = self._step(state, self._enough(state) if is_exact else ROUGH)
            if is_exact and goal.share >= EXACT and (found := self._moved(state, step)):
                return found
            if is_fresh and not self._is_within(state, step):
                step = self._step(
                    state := self._searched(state, self._exact(state, step, state.residual))
                )
            state, step, is_done = self._mixed(state, step)
            if is_done or (is_fresh and self._is_within(state, step, NOISE)):
                self._fewest = min(self._fewest, 1 if self.equations.is_linear else self._solves)
                self._wasted += (self._solves - self._fewest) * (goal.share >= EXACT)
                return state
            is_fresh = True
        raise self._failure()

    def feedback(self, state: State) -> float:
        """How much further a steady solution moves under an even load than its factors foresee."""
        load = self.equations.volumes[: self.equations.free]
        if not len(load):
            return 1.0
        self._factor(state.values)
        step = self.factors.solve(load, ROUGH)
        return float(load @ self._exact(state, step, -load) / (load @ step))

    def _at(self, values: Floats) -> State | None:
        equations, (time, _, _, inertia, target, _) = self.equations, self._goal
        if not abs(values).max() < LARGEST:
            return None
        try:
            rate = equations.rate(values, time)
            heat = equations.heat(values) if inertia else np.zeros(len(values))
        except InputError as error:
            self._cause = error
            return None
        residual = (inertia * (heat - target) - rate.net)[: equations.free]
        return State(values, rate, heat, residual) if np.isfinite(residual).all() else None

    def _moved(self, state: State, step: Floats) -> State | None:
        return self._at(self.factors.potentials.moved(state.values, step))

    def _scale(self, values: Floats) -> float:
        return max(self._goal.span, float(np.ptp(values)), float(abs(values - self._first).max()))

    def _is_within(self, state: State, step: Floats, least: float = 0.0) -> bool:
        values, share = state.values, max(self._goal.share, least)
        most = share * (scale := self._scale(values)) + ROUNDING * abs(values).max()
        if abs(step / self.factors.slopes[: len(step)]).max() > CLEARLY * most:
            return False
        if not abs(self.factors.potentials.moved(values, step) - values).max() <= most:
            return False
        if self._goal.inertia and not least:
            # In a peak of the capacity, a small change of the temperature holds much heat.
            last_digits = ROUNDING * abs(values) @ self.factors.storing
            allowed = share * self._goal.inertia * abs(state.heat).sum() + last_digits
            if abs(state.residual.sum()) > allowed:
                return False
        if self.equations.is_linear or abs(values - self._trusted).max() <= FAR * scale:
            return True
        flows = abs(state.rate.net).sum() + sum(abs(each).sum() for each in state.rate.flows)
        return bool(abs(state.residual).sum() <= math.sqrt(share) * flows)

    def _is_near(self, factors: Factors) -> bool:
        return self._goal.inertia / NEAR <= factors.inertia <= self._goal.inertia * NEAR

    def _recall(self, values: Floats) -> bool:
        """Whether kept factors will do. They are then the last in the list."""
        if inertia := self._goal.inertia:
            self._kept.sort(key=lambda each: -abs(math.log(each.inertia / inertia)))
        if not (self._kept and self._is_near(self.factors)):
            return False
        return self._wasted < FACTORING and self.equations.suits(self.factors, values)

    def _factor(self, values: Floats) -> None:
        self._kept = [each for each in self._kept if not self._is_near(each)][-1:]
        inertia = (self.equations.is_linear and self._goal.usual) or self._goal.inertia
        try:
            self._kept.append(self.equations.factors(values, self._goal.time, inertia))
        except (ConvergenceError, np.linalg.LinAlgError):
            if self.equations.is_linear:
                raise
            raise self._failure() from None  # the iteration has strayed too far
        self.count, self._fewest, self._wasted, self._solves = self.count + 1, math.inf, 0.0, 0

    def _step(self, state: State, tolerance: float = ROUGH) -> Floats:
        self._solves += 1
        return -self.factors.solve(state.residual, tolerance)

    def _enough(self, state: State) -> float:
        """The share of its residual that a linear problem's one step may leave."""
        if not self._goal.inertia:
            return EXACT
        # No temperature moves further than it would if it had to store its residual itself.
        furthest = abs(state.residual / self.factors.storing[: len(state.residual)]).max()
        return max(EXACT, min(self._goal.share * self._goal.span / furthest, ROUGH**2))

    def _exact(self, state: State, step: Floats, residual: Floats) -> Floats:
        """Newton's step. The factors lack what is unsymmetric, and a source that rises."""
        if self.equations.is_linear:
            return step
        size = self._scale(state.values) + 1e-3 * abs(state.values).max()
        nudge = NUDGE * (size or abs(step).max())

        def product(way: Floats) -> Floats:
            length = nudge / abs(way).max() if way.any() else 1.0
            if (trial := self._moved(state, length * way)) is None:
                return way
            return self.factors.solve(trial.residual - state.residual, ROUGH * FORCING) / length

        jacobian = LinearOperator((len(step),) * 2, product, dtype=np.float64)
        found = gmres(jacobian, step, rtol=FORCING, restart=MOST_PRODUCTS, maxiter=1)[0]
        # Far from the solution it may lead uphill, or to a balance that is not stable.
        return found if np.isfinite(found).all() and residual @ found < 0 else step

    def _searched(self, state: State, step: Floats) -> State:
        """Along the step, to about where the residual does no more work on it."""
        fall, found = -float(state.residual @ step), [state]

        def slopes_at(lengths: Floats) -> Floats:
            moved = self.factors.potentials.moved(state.values, min(lengths[0], LONGEST) * step)
            if (trial := self._at(self.factors.bent(state.values, moved))) is None:
                return np.array([np.inf])
            if (slope := trial.residual @ step / fall) < 1:
                found[0] = trial
            return np.array([0.0 if slope < 0 and lengths[0] >= LONGEST else slope])

        if fall > 0:
            search(slopes_at, np.array([True]))
        return found[0]

    def _mixed(self, state: State, step: Floats) -> tuple[State, Floats, bool]:
        """The solution; or else the last state that has at least halved the step."""
        best, idle = (state, step, False), 0
        memory, count = np.empty((2, MEMORY, len(step))), 0
        while not self._is_within(state, step):
            moves, changes = memory[:, :count]
            shares = np.linalg.lstsq(changes @ changes.T, changes @ step, rcond=1e-13)[0]
            move = step - shares @ moves - shares @ changes
            if idle == PATIENCE or (trial := self._moved(state, move)) is None:
                return best
            following = self._step(trial)
            if not 0 < (size := np.linalg.norm(following - step)) < math.inf:
                return best
            for kept, new in zip(memory, (move, following - step), strict=True):
                np.divide(new, size, out=kept[count % MEMORY])
            state, step, idle, count = trial, following, idle + 1, count + 1
            if np.linalg.norm(step) <= np.linalg.norm(best[1]) / 2:
                best, idle = (state, step, False), 0
        return state, step, True

    def _failure(self) -> UnsettledError:
        error = UnsettledError("The temperatures do not settle.")
        error.cause = self._cause
        return error
