"""The default solver for users' problems: quasi-Newton descent in a norm that follows the data.

It minimises F(z) = ½ dist(z, D)² over the equilibrium set, where the gradient of F is
z − π_E(π_D z). A step costs one projection onto equilibrium; its line search needs only the data.
Where the weight equals the material's slope, F has the curvature ½ in all directions, so a linear
material takes one step. So the weight is set to the slope whenever the two have drifted apart.
"""

from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import count

import numpy as np

from ddflux.arrays import Floats
from ddflux.checks import require_number
from ddflux.data.base import NO_SAMPLE, Assignment, DataSet
from ddflux.data.surface import Pull, Surface, nearest_pull, squared_norms
from ddflux.equilibrium.base import Equilibrium
from ddflux.solvers.base import Solver, Step, StopReason

MEMORY = 6
# New factors are worth their cost if log(slope / weight) has this root mean square, or this most.
DRIFT, WORST_DRIFT = 0.25, 2.0
MOST_WEIGHTS = 30
STEPS_PER_WEIGHT = 3
# A gradient below this share of the solution's norm is rounding.
ROUNDING = 1e-12
# Patches meet with small jumps, on which the gradient never vanishes while F has stopped falling.
# That is convergence only if the gradient is below this share of the solution's norm.
IDLE_STEPS, STALLED = 4, 0.03
# F still falls if it loses this multiple of the tolerance, as a share, in that many steps.
GAIN = 0.3
MOST_TRIALS = 8


@dataclass(frozen=True)
class Auto(Solver):
    """Stops when the gradient of F is below `tolerance` times the distance to the data.

    That distance is the error of the mesh and of the data, so further steps would gain nothing;
    where it is zero, the solution is exact. The norm can `adapt` only to a `Surface`.
    """

    tolerance: float = 1e-3
    adapt: bool = True

    def __post_init__(self) -> None:
        require_number("tolerance", self.tolerance, 0.0, 1.0)

    def steps(
        self, equilibrium: Equilibrium, data: DataSet, start: Assignment | None
    ) -> Iterator[Step]:
        z = equilibrium.project(equilibrium.zero() if start is None else start.state)
        off_samples = np.full(len(z), NO_SAMPLE, dtype=np.int32)
        if not z.any():  # nothing drives a flow, and no flow needs no measurement
            yield Step(Assignment(z, off_samples), equilibrium.floor, StopReason.FIXED_POINT)
            return
        weights = _Weights(len(z))
        while True:
            surface = data if self.adapt and isinstance(data, Surface) else None
            pull = surface.pull if surface else partial(nearest_pull, data)
            descent = _Descent(equilibrium, pull, z)
            for step in count(1):
                descent.advance()
                stop, weight = descent.stop(self.tolerance), None
                notes = {"weights": float(weights.count)}
                if surface and (stop or step % STEPS_PER_WEIGHT == 0):
                    weight = weights.better(equilibrium, surface, descent.z)
                yield Step(
                    Assignment(descent.target, off_samples),
                    0.5 * descent.squared + equilibrium.floor,
                    stop if weight is None else None,
                    notes=notes,
                    equilibrium=equilibrium,
                )
                if weight is not None:
                    break
            assert weight is not None
            z = descent.z
            del descent  # frees its memory for the new factors
            equilibrium, data = equilibrium.with_weight(weight), data.with_weight(weight)


class _Descent:
    """L-BFGS in one norm. `z` is in equilibrium, and `squared` is 2 F(z)."""

    def __init__(
        self, equilibrium: Equilibrium, pull: Callable[[Floats, Floats], Pull], z: Floats
    ) -> None:
        self._equilibrium, self._pull = equilibrium, pull
        volumes, weight = equilibrium.volumes, equilibrium.weight
        self._metric = np.repeat(np.c_[volumes / weight, volumes * weight], equilibrium.dim, axis=1)
        self._pairs: deque[tuple[Floats, Floats, float]] = deque(maxlen=MEMORY)
        self._idle = 0
        self.z = z
        self.squared, self.target = self._evaluate(z)
        self._gradient = z - equilibrium.project(self.target)
        self._least, self._flattest = self.squared, np.inf

    def _evaluate(self, z: Floats) -> tuple[float, Floats]:
        pull = self._pull(z, self._equilibrium.weight)
        return float(pull.squared @ self._equilibrium.volumes), pull.target

    def _dot(self, a: Floats, b: Floats) -> float:
        return float(np.einsum("i,i,i", a.ravel(), b.ravel(), self._metric.ravel()))

    def _direction(self) -> Floats:
        direction, shares = -self._gradient, []
        for move, change, curvature in reversed(self._pairs):
            shares.append(self._dot(move, direction) / curvature)
            direction -= shares[-1] * change
        if self._pairs:
            _, change, curvature = self._pairs[-1]
            direction *= curvature / self._dot(change, change)
        else:
            direction *= 2
        for move, change, curvature in self._pairs:
            direction += (shares.pop() - self._dot(change, direction) / curvature) * move
        return direction

    def advance(self) -> None:
        move = self._direction()
        allowed = self.squared + 1e-14 * self._dot(self.z, self.z)
        for trial in range(1, MOST_TRIALS + 1):
            z = self.z + move
            squared, target = self._evaluate(z)
            if squared <= allowed or trial == MOST_TRIALS:
                break
            fall = -2 * self._dot(move, self._gradient)
            move *= np.clip(0.5 * fall / max(squared - self.squared + fall, fall), 0.1, 0.5)
        gradient = z - self._equilibrium.project(target)
        change = gradient - self._gradient
        curvature = self._dot(move, change)
        if squared > allowed:  # a jump between patches has misled the model of F
            self._pairs.clear()
        elif curvature > 1e-8 * self._dot(move, move):
            self._pairs.append((move, change, curvature))
        self.z, self.squared, self.target, self._gradient = z, squared, target, gradient

    def stop(self, tolerance: float) -> StopReason | None:
        """Call once a step."""
        steepness = self._dot(self._gradient, self._gradient)
        size = self._dot(self.z, self.z)
        if steepness <= tolerance**2 * self.squared + ROUNDING**2 * size:
            return StopReason.TOLERANCE
        self._idle += 1
        if self.squared < self._least * (1 - GAIN * tolerance) or steepness < self._flattest / 4:
            self._idle, self._least = 0, min(self._least, self.squared)
            self._flattest = min(self._flattest, steepness)
        is_done = self._idle >= IDLE_STEPS and steepness <= STALLED**2 * size
        return StopReason.NO_IMPROVEMENT if is_done else None


class _Weights:
    """Moves each cell's weight to its slope, by ever smaller steps if it keeps overshooting."""

    def __init__(self, cells: int) -> None:
        self.count = 1
        self._share, self._last = np.ones(cells), np.zeros(cells)

    def better(self, equilibrium: Equilibrium, data: Surface, z: Floats) -> Floats | None:
        """New weights, if they differ from the present ones where it matters."""
        if self.count == MOST_WEIGHTS:
            return None
        weight, volumes = equilibrium.weight, equilibrium.volumes
        drift = np.log(data.slope(z) / weight)
        share = np.where(drift * self._last < -(DRIFT**2), self._share / 2, self._share)
        change = share * drift
        power = volumes * squared_norms(z, weight)
        # A weak material beside a strong one holds little power, but its potential counts too.
        mean = max(change**2 @ by for by in (power / power.sum(), volumes / volumes.sum() / 4))
        if mean <= DRIFT**2 and np.abs(change).max() <= WORST_DRIFT:
            return None
        self.count, self._share, self._last = self.count + 1, share, drift
        return weight * np.exp(change)
