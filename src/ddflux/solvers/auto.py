"""The default solver for users' problems: quasi-Newton descent in a norm that follows the data.

It minimises F(z) = ½‖z − π_D z‖² over the equilibrium set, where the gradient of F is
z − π_E(π_D z). A step costs one projection onto equilibrium; its line search needs only π_D. Where
the weight equals the material's slope, F has the curvature ½ in all directions, so a linear
material takes one step. So the weight is set to the slope whenever the two have drifted apart.
"""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count
from typing import cast

import numpy as np

from ddflux.arrays import Floats
from ddflux.checks import require_number
from ddflux.data.base import NO_SAMPLE, Assignment, DataSet
from ddflux.data.materials import Sloped
from ddflux.equilibrium.base import Equilibrium
from ddflux.solvers.base import Solver, Step, StopReason

MEMORY = 6
# The root mean square of log(slope / weight) at which a new weight is worth new factors.
DRIFT = 0.25
MOST_WEIGHTS = 30
STEPS_PER_WEIGHT = 3
# A gradient below this share of the solution's norm is rounding.
ROUNDING = 1e-12
# Patches meet with small jumps, on which the gradient never vanishes while F has stopped falling.
IDLE_STEPS = 4


@dataclass(frozen=True)
class Auto(Solver):
    """Stops when the gradient of F is below `tolerance` times the distance to the data.

    That distance is the error of the mesh and of the data, so further steps would gain nothing;
    where it is zero, the solution is exact. The data must have a `slope` if it is to `adapt`.
    """

    tolerance: float = 1e-4
    adapt: bool = True

    def __post_init__(self) -> None:
        require_number("tolerance", self.tolerance, 0.0, 1.0)

    def steps(
        self, equilibrium: Equilibrium, data: DataSet, start: Assignment | None
    ) -> Iterator[Step]:
        z = equilibrium.project(equilibrium.zero() if start is None else start.state)
        if not z.any():  # nothing drives a flow, and no flow needs no measurement
            rest = Assignment(z, np.full(len(z), NO_SAMPLE, dtype=np.int32))
            yield Step(rest, equilibrium.objective(z, z), StopReason.FIXED_POINT)
            return
        for weights in count(1):
            descent = _Descent(equilibrium, data, z)
            may_adapt = self.adapt and weights < MOST_WEIGHTS
            for step in count(1):
                descent.advance()
                stop, weight = descent.stop(self.tolerance), None
                if may_adapt and (stop or step % STEPS_PER_WEIGHT == 0):
                    weight = descent.better_weight()
                stop = stop if weight is None else None
                objective = equilibrium.objective(descent.y.state, descent.projected)
                notes = {"weights": float(weights)}
                yield Step(descent.y, objective, stop, notes=notes, equilibrium=equilibrium)
                if weight is not None:
                    break
            z = descent.z
            del descent
            equilibrium, data = equilibrium.with_weight(weight), data.with_weight(weight)


class _Descent:
    """L-BFGS in one norm. `z` is in equilibrium, `y` is π_D z and `projected` is π_E y."""

    def __init__(self, equilibrium: Equilibrium, data: DataSet, z: Floats) -> None:
        self._equilibrium, self._data = equilibrium, data
        volumes, weight = equilibrium.volumes, equilibrium.weight
        pair = np.repeat(np.c_[volumes / weight, volumes * weight], equilibrium.dim, axis=1)
        self._metric = np.tile(pair, equilibrium.width // pair.shape[1])
        self._pairs: deque[tuple[Floats, Floats, float]] = deque(maxlen=MEMORY)
        self._idle = 0
        self.z, self.y = z, data.project(z)
        self._squared = self._least = equilibrium.squared_distance(z, self.y.state)
        self.projected = equilibrium.project(self.y.state)

    def _dot(self, a: Floats, b: Floats) -> float:
        return float(np.einsum("i,i,i", a.ravel(), b.ravel(), self._metric.ravel()))

    def _direction(self, gradient: Floats) -> Floats:
        direction, shares = -gradient, []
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
        gradient = self.z - self.projected
        move = self._direction(gradient)
        for _ in range(4):
            z = self.z + move
            y = self._data.project(z, self.y)
            squared = self._equilibrium.squared_distance(z, y.state)
            if squared <= self._squared:
                break
            move *= 0.3
        else:  # patches meet with small jumps, which mislead the model of F; a plain step is safe
            self._pairs.clear()
            z, move = self.projected, -gradient
            y = self._data.project(z, self.y)
            squared = self._equilibrium.squared_distance(z, y.state)
        self.z, self.y, self._squared = z, y, squared
        self.projected = self._equilibrium.project(y.state)
        change = z - self.projected - gradient
        curvature = self._dot(move, change)
        if curvature > 1e-8 * self._dot(move, move):
            self._pairs.append((move, change, curvature))
        self._idle = 0 if squared < self._least * (1 - 1e-6) else self._idle + 1
        self._least = min(self._least, squared)

    def stop(self, tolerance: float) -> StopReason | None:
        gradient = self._equilibrium.squared_distance(self.z, self.projected)
        if gradient <= tolerance**2 * self._squared + ROUNDING**2 * self._dot(self.z, self.z):
            return StopReason.TOLERANCE
        return StopReason.NO_IMPROVEMENT if self._idle >= IDLE_STEPS else None

    def better_weight(self) -> Floats | None:
        """The data's slopes, if they differ from the weight where it matters."""
        slope = cast(Sloped, self._data).slope(self.y.state)
        drift = np.log(slope / self._equilibrium.weight) ** 2
        energy = (self._metric * self.y.state**2).sum(axis=1)
        # A weak material beside a strong one holds little energy, but its potential counts too.
        by_volume = np.average(drift, weights=self._equilibrium.volumes) / 4
        return slope if drift @ energy > DRIFT**2 * energy.sum() or by_volume > DRIFT**2 else None
