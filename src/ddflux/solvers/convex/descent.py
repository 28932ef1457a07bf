"""Quasi-Newton descent (L-BFGS) of the two halves, until a bound on their error is small."""

from collections import deque
from dataclasses import replace
from functools import partial
from itertools import count

import numpy as np

from ddflux.core import Bools, ConvergenceError, Floats, Ints, dots, state_of
from ddflux.core.tensors import are_symmetric
from ddflux.data.base import off_samples
from ddflux.data.films import film_gap
from ddflux.equilibrium.hybrid.projection import HybridEquilibrium
from ddflux.equilibrium.hybrid.steps import FLUX, GRADIENT
from ddflux.runtime.vectors import dot, subtract, times
from ddflux.solvers.base import Step, Steps, StopReason
from ddflux.solvers.convex.cells import Forced, Materials, ratio
from ddflux.solvers.convex.line_search import search
from ddflux.solvers.convex.weights import Weights, each_times
from ddflux.solvers.loop import OUT_OF_RANGE
from ddflux.solvers.quasi_newton import MEMORY

# The rate is judged over this many steps. If it foretells more than the second number of them,
# new weights are cheaper.
WINDOW, STEPS_AHEAD = 3, 12
# The mesh's error in flows is about the square of that in the fields. So once the latter is below
# this share, the tolerance shrinks with it.
FINE = 0.01
# A half rests while its squared error is below this share of what is allowed.
RESTING = 1e-3
# A tangent is symmetric but for this share of its trace.
SYMMETRIC = 1e-6


def convex_steps(whole: HybridEquilibrium, data: Materials, x: Floats, tolerance: float) -> Steps:
    """From the two halves x of a state of `whole`, which is a set with its films."""
    descent = _Descent(whole, data, x, tolerance)
    before = descent.left
    for step in count(1):
        descent.advance()
        if (is_due := step % WINDOW == 0) or descent.seems_done():
            descent.bound_errors()
            if (errors := descent.errors).max() <= 1:
                descent.follow_slope()
                yield descent.report(StopReason.TOLERANCE)
                return
            if is_due:
                foretold = errors * ratio(descent.left, before).clip(max=1) ** (
                    STEPS_AHEAD / WINDOW
                )
                descent.reweigh(np.flatnonzero((foretold > 1).any(axis=0)))
                before = descent.left
        yield descent.report(None)


class _Descent:
    """`left` has the squared errors, by test and half. `errors` has them over what is allowed."""

    def __init__(
        self, whole: HybridEquilibrium, data: Materials, x: Floats, tolerance: float
    ) -> None:
        self._whole, self._data, self._tolerance = whole, data, tolerance
        self._cells, self._norm = len(whole.spaces.volumes), whole.norm
        self._weights, self._scaling = Weights(whole), np.ones(2)
        self._pairs: deque[tuple[Floats, Floats, Floats]] = deque(maxlen=MEMORY)
        self._is_tied = _turns_the_flux(data, x[GRADIENT, : self._cells])
        self._start = x
        self._evaluate(self._start)
        self._solve()
        self._judge(self._foreseen())

    def report(self, stop: StopReason | None) -> Step:
        cells, whole = self._cells, self._whole
        norm = replace(self._norm, weight=self._norm.weight[:cells], volumes=whole.volumes[:cells])
        objective = (
            dot(self._gaps, whole.volumes) + dot(whole.vectors.variation, 1 / norm.weight)
        ) / 2
        # The point of the set that this norm would find: the gap's derivative leads to it.
        way = each_times((-norm.weight / 2, -0.5 / norm.weight), self._residual[:, :cells])
        way += self._x[:, :cells]
        answer, notes = (
            off_samples(state_of(*way), whole.width),
            {"weights": float(self._weights.count)},
        )
        fields = partial(self._weights.fields, self._x)
        return Step(answer, objective, stop, None, notes, norm, fields)

    def _evaluate(self, x: Floats) -> None:
        """The residual is the gap's derivative: the partner on the material less the other half."""
        cells, films = slice(self._cells), slice(self._cells, None)
        self._x, self._gaps, self._residual = x, np.empty(x.shape[1]), np.empty_like(x)
        on_films = film_gap(self._norm.weight[films], *x[:, films])
        for rows, found in (cells, self._data.gap(*x[:, cells])), (films, on_films):
            self._gaps[rows], self._residual[FLUX, rows], self._residual[GRADIENT, rows] = found
        np.maximum(self._gaps, 0.0, out=self._gaps)

    def _solve(self) -> None:
        if self._whole.systems.apart.iterates and self._x is not self._start:
            # Multigrid stops at a share of its load. With the way so far in that, it stops early.
            way = self._x - self._start
            way /= self._scaling[:, None, None]
            force = self._weights.force(way)
            self._step = self._weights.newton(np.subtract(self._residual, force, out=force))
            self._step -= way
        else:
            self._step = self._weights.newton(self._residual)
        self._load = self._weighted(self._weights.force(self._step))

    def _weighted(self, both: Floats) -> Floats:
        return each_times([self._whole.volumes] * 2, both)

    def _dot(self, load: Floats, move: Floats) -> Floats:
        each = np.array([dot(a.ravel(), b.ravel()) for a, b in zip(load, move, strict=True)])
        return each + each[::-1] if self._is_tied else each

    def _direction(self) -> Floats:
        if not self._pairs:
            return self._step
        load, shares = self._load.copy(), []
        for move, change, inverse in reversed(self._pairs):
            shares.append(self._dot(load, move) * inverse)
            _subtract(load, shares[-1], change)
        direction = each_times(
            [s / self._whole.volumes for s in self._scaling], self._weights.move(load)
        )
        for move, change, inverse in self._pairs:
            _subtract(direction, self._dot(change, direction) * inverse - shares.pop(), move)
        return direction

    def advance(self) -> None:
        start, load, step = self._x, self._load, self._step
        if not self._search():
            return
        self._solve()
        move, change = self._x - start, np.subtract(load, self._load, out=load)
        step -= self._step
        curvature, size = self._dot(change, move), self._dot(change, step)
        self._scaling = np.where(
            (curvature > 0) & (size > 0), ratio(curvature, size), self._scaling
        )
        self._pairs.append((move, change, ratio(np.ones(2), curvature)))

    def _search(self) -> bool:
        """Move along the next direction. Returns whether either half has moved."""
        start, residual, direction = self._x, self._residual, self._direction()
        fall, weighted = self._dot(self._load, direction), self._weighted(direction)

        def slopes_at(lengths: Floats) -> Floats:
            _subtract(x := start.copy(), -lengths, direction)
            self._evaluate(x)
            # The other half's move adds nothing but rounding, which would swamp a solved half.
            own = self._residual - residual
            for half in FLUX, GRADIENT:
                own[half] += x[1 - half] - start[1 - half]
            return ratio(self._dot(own, weighted), fall) - 1

        is_moving = (fall > 0) & (self.errors > RESTING).any(axis=None if self._is_tied else 0)
        self._forget(fall <= 0)  # rounding has spoilt that half's memory
        if is_moving.any():
            search(slopes_at, is_moving)
        return bool(is_moving.any())

    def seems_done(self) -> bool:
        """By the length of the next step, which costs nothing but may be far below the error."""
        volumes, gap = self._whole.volumes, 2 * dot(self._gaps, self._whole.volumes)
        power = gap + dot(abs(dots(*self._x)), volumes)
        allowed = self._allowed(np.array(gap), np.array(power), self._whole.precision**2 * power)
        return bool((self._dot(self._load, self._step) <= allowed * (1 + self._is_tied)).all())

    def _foreseen(self) -> Floats:
        return abs(dots(self._load, self._step)) / self._whole.volumes

    def bound_errors(self) -> None:
        self._work = self._foreseen()  # which is exact on films
        for half in FLUX, GRADIENT:
            self._work[half, : self._cells] = self._forced(half).work(self._data)
        self._judge(self._work)

    def _judge(self, work: Floats) -> None:
        """Twice: by energy, and with each cell's own power as its unit, however little that is."""
        volumes, weight, gaps = self._whole.volumes, self._norm.weight, 2 * self._gaps
        powers = gaps + abs(dots(self._x, self._x[::-1] + self._residual))
        largest = dots(self._x, self._x)[:, : self._cells].max(axis=1)
        rounding = self._whole.precision**2
        noise = rounding * np.stack([largest[FLUX] / weight, largest[GRADIENT] * weight])
        self.left, self.errors = np.empty((2, 2, 2))
        tests = (1.0, 0.0), (powers + noise / self._tolerance**2, noise)
        for test, (unit, floor) in enumerate(tests):
            share = ratio(volumes, unit + np.zeros_like(powers))
            self.left[test] = dots(share, work)
            sizes = (dots(share, each) for each in (gaps, powers, floor + rounding * powers))
            self.errors[test] = ratio(self.left[test], self._allowed(*sizes))
        if not (np.isfinite(self.left).all() and np.isfinite(powers).all()):
            raise ConvergenceError(OUT_OF_RANGE)

    def _allowed(self, gap: Floats, power: Floats, floor: Floats | float) -> Floats:
        return self._tolerance**2 * gap * np.minimum(ratio(gap, power) / FINE**2, 1) + floor

    def _forced(self, half: int) -> Forced:
        x, residual, load = (v[:, : self._cells] for v in (self._x, self._residual, self._load))
        force = times(1 / self._whole.volumes[: self._cells], load[half])
        return Forced(half, x[half], x[1 - half] + residual[half], force)

    def reweigh(self, slow: Ints) -> None:
        """Call after `bound_errors`."""
        if not len(slow):
            return
        chosen = slow if self._weights.are_tensors and not self._is_tied else (FLUX, GRADIENT)
        work = self._work[:, : self._cells]
        changed = self._weights.change(
            {h: self._forced(h).conductivity(self._data, work[h]) for h in chosen}
        )
        if changed:
            self._forget([FLUX, GRADIENT] if self._is_tied else changed)
            self.follow_slope()
            self._solve()

    def _forget(self, chosen: list[int] | Bools) -> None:
        for _, _, inverse in self._pairs:
            inverse[chosen] = 0.0
        self._scaling[chosen] = 1.0

    def follow_slope(self) -> None:
        """The norm does not steer the descent. It sizes the rounding, and is reported."""
        slope = self._data.slope(state_of(*self._x[:, : self._cells]))
        if not (np.isfinite(slope).all() and slope.all()):
            raise ConvergenceError(OUT_OF_RANGE)
        self._norm = replace(self._norm, weight=np.r_[slope, self._norm.weight[self._cells :]])


def _turns_the_flux(data: Materials, gradient: Floats) -> bool:
    """As the Hall effect does. That ties the two halves together."""
    return not are_symmetric(data.tangent(gradient), SYMMETRIC)


def _subtract(both: Floats, factors: Floats, other: Floats) -> None:
    for own, factor, part in zip(both, factors, other, strict=True):
        subtract(own.ravel(), factor, part.ravel())
