"""The driver for a steady problem that depends on its own temperature."""

from collections.abc import Hashable

import numpy as np

from ddflux.core import ConvergenceError, Floats, dots
from ddflux.core.quantities import Moment
from ddflux.core.temperatures import ABSOLUTE_ZERO
from ddflux.data.integral import FURTHEST
from ddflux.equilibrium.boundaries import Radiation
from ddflux.mesh.geometry import facet_midpoints
from ddflux.mesh.locate import Location
from ddflux.problem.balance import Balance, half_of
from ddflux.problem.conductors import Change
from ddflux.problem.problem import Problem
from ddflux.problem.properties import Reach
from ddflux.problem.readings import POWER, Key, Readings
from ddflux.problem.variations import open_by_properties
from ddflux.solvers.implicit.newton import Goal, Newton, State, UnsettledError

# Of the temperature's range: for the solution, for a start, and for a variation of it.
TOLERANCE, ROUGH, VARIED = 1e-10, 1e-3, 1e-7
# New factors that one iteration may take.
ROUNDS = 16
# The loads are brought in by no smaller parts than this.
LEAST_PART = 1e-3


class Settled:
    """The `potential` at which a problem, whose bodies are separated, is in balance.

    Near it, the problem is linear in Kirchhoff's potentials. Those meet the `materials`, and have
    the `slopes` by the temperature at each vertex.
    """

    def __init__(self, problem: Problem) -> None:
        start, half = _start(problem), half_of(problem)
        with np.errstate(all="ignore"):
            self._problem, self._balance = problem, Balance(problem, half, start)
            self._state = self._settle(start)
        self._balance.require_defined(values := self._state.values, values)
        if self._balance.conductors.is_transformed and abs(values - start).max() > FURTHEST:
            raise ConvergenceError(_UNSETTLED)
        self.materials, potentials = self._balance.conductors.linearised(values)
        self.potential, self.slopes = map(half.to_vertices, (values, potentials.slopes(values)))

    def at(self, point: Location, potential: float) -> float:
        """The temperature at a point, where the frozen problem has this potential."""
        change = potential - point.interpolate(self.potential)
        return self._balance.conductors.at(self._state.values, point, change)

    def _settle(self, start: float) -> State:
        """If it cannot be found at once, the loads are brought in by parts."""
        rest = np.full(self._balance.half.size, start)
        values, done, part = rest, 0.0, 1.0
        while True:
            share = min(done + part, 1.0)
            balance = self._balance if share == 1 else self._balance.eased(rest, share)
            self._newton, goal = (
                Newton(balance, ROUNDS),
                Goal(None, ROUGH if share < 1 else TOLERANCE),
            )
            try:
                state = self._newton.solve([balance.with_held(values, None)], goal)
            except UnsettledError as error:
                if (part := part / 4) < LEAST_PART:
                    raise error.cause or ConvergenceError(_UNSETTLED) from None
                continue
            if share == 1:
                return state
            values, done, part = state.values, share, min(3 * part, 1 - share)

    @property
    def feedback(self) -> float:
        """How many times the frozen problem's error the true one may be, as near a runaway."""
        return max(self._newton.feedback(self._state), 1.0)

    def open_by_properties(self) -> dict[Hashable, dict[Key, float]]:
        """The half widths that each property leaves. That of the power is a share of it."""
        problem, state = self._problem, self._state
        met = Reach(problem, self.potential, self.potential).temperatures()
        if not met:
            return {}
        locations = problem.locations

        def goals(balance: Balance, state: State) -> Floats:
            half = self._balance.half
            power = half.measure.volumes @ dots(state.rate.flux, half.gradient(state.values))
            return np.r_[
                Readings(balance, locations)(state.values, state.rate),
                np.log(power) if power > 0 else 0.0,
            ]

        def effect(change: Change) -> Floats:
            balance = self._balance.changed(change)
            newton = Newton(balance, ROUNDS, self._newton.factors)
            return goals(balance, newton.solve([state.values], Goal(None, VARIED))) - first

        first = goals(self._balance, state)
        found = open_by_properties(met, effect)
        keys = [*Readings(self._balance, locations).keys, POWER]
        return {use: dict(zip(keys, own.tolist(), strict=True)) for use, own in found.items()}


def _start(problem: Problem) -> float:
    """Midway between the given temperatures. Radiation needs one above absolute zero."""
    parts = [part for each in problem.conditions.values() for part in each.parts]
    given = [
        part.potential_at(x := facet_midpoints(problem.mesh, part.facets), Moment(None, 0 * x[0]))
        for part in parts
        if part.fixes_level
    ]
    middle = (min(map(np.min, given)) + max(map(np.max, given))) / 2
    if any(isinstance(part, Radiation) for part in parts):
        return max(middle, ABSOLUTE_ZERO[str(problem.temperature_unit)] + 1.0)
    return float(middle)


_UNSETTLED = (
    "No steady temperatures were found, and there may be none: as when a source rises with the "
    "temperature, or a conductivity falls with it, faster than the heat can leave. Check the loads "
    "and the units, or give the problem a `time` to see what happens."
)
