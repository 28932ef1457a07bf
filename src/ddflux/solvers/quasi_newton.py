"""Quasi-Newton descent (L-BFGS) towards a data set that is smooth, or nearly so.

It minimises F(z) = ½ dist(z, D)² over the equilibrium set, where the gradient of F is
z − π_E(π_D z). A step costs one projection onto equilibrium; its line search needs only the data.
"""

from collections import deque
from collections.abc import Callable

import numpy as np

from ddflux.core import Floats
from ddflux.core.norm import ILL_SUITED
from ddflux.data.base import Assignment
from ddflux.data.surfaces.base import Distance
from ddflux.equilibrium.base import Equilibrium
from ddflux.runtime.vectors import dot, subtract
from ddflux.solvers.base import StopReason

MEMORY, MOST_TRIALS = 6, 8
# Patches meet with small jumps, on which the gradient never vanishes while F has stopped falling.
# That is convergence only if the gradient is below this share of the solution's norm.
STALLED = 0.03
# A flux or gradient that misses equilibrium by this many times its own size has hardly set out.
FURTHEST = 3.0
# F still falls if it loses this multiple of the tolerance, as a share, within the patience.
GAIN = 0.3
# A step that promises less than this share of F is taken unchecked: jumps would hide its gain.
JUMPS = 1e-3
# A gradient within this factor of the projection's own rounding cannot be made smaller.
NOISE = 100


class Descent:
    """The descent in one norm. `z` is in equilibrium, and `target` is its point in the data set.

    Moves and gradients are flat and scaled, so that their inner product is the plain one.
    """

    def __init__(
        self, equilibrium: Equilibrium, distance: Callable[[Floats], Distance], z: Floats
    ) -> None:
        self._equilibrium, self._distance = equilibrium, distance
        self._scale = equilibrium.norm.state_scale
        self._pairs: deque[tuple[Floats, Floats, float]] = deque(maxlen=MEMORY)
        self._arrive(z, *self._evaluate(z))
        self._least, self._flattest, self._idle = self._squared, np.inf, 0

    def _evaluate(self, z: Floats) -> tuple[float, Assignment]:
        squared, target = self._distance(z)
        return dot(squared, self._equilibrium.volumes), target

    def _arrive(self, z: Floats, squared: float, target: Assignment) -> None:
        equilibrium, y = self._equilibrium, target.state
        projected = equilibrium.project(y)
        self.z, self._squared, self.target = z, squared, target
        self._gradient, scaled = ((z - projected) * self._scale).ravel(), (z * self._scale).ravel()
        self._size = dot(scaled, scaled)
        # The objective is that of the target, which is nearer to its own projection than to z.
        to_z, to_own = (equilibrium.squared_distance(y, each) for each in (z, projected))
        self.objective = 0.5 * squared * (to_own / to_z if to_z else 1.0) + equilibrium.floor

    def _direction(self) -> Floats:
        direction, shares = -self._gradient, []
        for move, change, curvature in reversed(self._pairs):
            shares.append(dot(move, direction) / curvature)
            subtract(direction, shares[-1], change)
        last = self._pairs[-1] if self._pairs else None
        direction *= last[2] / dot(last[1], last[1]) if last else 2
        for move, change, curvature in self._pairs:
            subtract(direction, dot(change, direction) / curvature - shares.pop(), move)
        return direction

    def advance(self) -> None:
        move, before = self._direction(), self._gradient
        allowed = self._squared + 1e-14 * self._size
        for trial in range(1, MOST_TRIALS + 1):
            z = self.z + move.reshape(self.z.shape) / self._scale
            squared, target = self._evaluate(z)
            fall, rise = -2 * dot(move, before), squared - self._squared
            if squared <= allowed or trial == MOST_TRIALS or fall < JUMPS * self._squared:
                break
            move *= np.clip(0.5 * fall / max(rise + fall, fall), 0.1, 0.5)
        self._arrive(z, squared, target)
        change = self._gradient - before
        if squared > allowed and trial == MOST_TRIALS:  # a jump has misled the model of F
            self._pairs.clear()
        elif (curvature := dot(move, change)) > 1e-8 * dot(move, move):
            self._pairs.append((move, change, curvature))

    def stop(self, tolerance: float, patience: int) -> StopReason | None:
        """Call once a step."""
        steepness = dot(self._gradient, self._gradient)
        is_flat = steepness <= tolerance**2 * self._squared
        is_rounding = steepness <= self._equilibrium.precision**2 * self._size
        if is_rounding or (is_flat and self._has_settled()):
            return StopReason.TOLERANCE
        self._idle += 1
        if self._squared < self._least * (1 - GAIN * tolerance) or steepness < self._flattest / 4:
            self._idle, self._least = 0, min(self._least, self._squared)
            self._flattest = min(self._flattest, steepness)
        if self._idle == patience and steepness <= NOISE**2 * self._squared_rounding():
            return StopReason.TOLERANCE
        is_done = self._idle >= patience and self._has_settled()
        return StopReason.NO_IMPROVEMENT if is_done else None

    def _squared_rounding(self) -> float:
        """Of π_E(z), found in two ways. A large given potential raises it even if nothing flows."""
        equilibrium = self._equilibrium
        by_parts = equilibrium.project(equilibrium.zero()) + equilibrium.project_change(self.z)
        return equilibrium.squared_distance(equilibrium.project(self.z), by_parts)

    def _has_settled(self) -> bool:
        """Whether the gradient is small, also in a half of the state that the norm inflates.

        A weight far from the slope does that. The half then hardly moves, however wrong it is.
        """
        norm, gradient = self._equilibrium.norm, self._gradient.reshape(self.z.shape) / self._scale
        sizes, slopes, gaps = (
            np.array([norm.volumes @ half for half in norm.half_squares(each)])
            for each in (self.target.state, gradient, self.z - self.target.state)
        )
        is_small = slopes.sum() <= STALLED**2 * self._size
        if sizes.max() > ILL_SUITED**2 * sizes.min():
            is_small &= slopes @ sizes <= 2 * (STALLED * sizes.min()) ** 2
        return bool(is_small and (gaps <= FURTHEST**2 * sizes).all())
