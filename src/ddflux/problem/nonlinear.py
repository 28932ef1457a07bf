"""The driver for a steady problem that depends on its own temperature."""

from collections.abc import Hashable
from functools import partial

import numpy as np

from ddflux.core import ConvergenceError, Floats, dots
from ddflux.core.quantities import Moment
from ddflux.core.temperatures import ABSOLUTE_ZERO
from ddflux.equilibrium.boundaries import Radiation
from ddflux.mesh.geometry import facet_midpoints
from ddflux.problem.balance import Balance, Change, half_of
from ddflux.problem.problem import Problem
from ddflux.problem.properties import Reach
from ddflux.problem.readings import POWER, Key, Readings
from ddflux.problem.variations import open_by_properties
from ddflux.solvers.implicit.newton import Newton, State, UnsettledError

# Of the temperature's range: for the solution, for a start, and for a variation of it.
TOLERANCE, ROUGH, VARIED = 1e-10, 1e-3, 1e-7
# New factors that one iteration may take.
ROUNDS = 40
# The conductivities' dependence is brought in by no smaller parts than this.
LEAST_PART = 1e-3


class Settled:
    """The `potential` at which a problem, whose bodies are separated, is in balance."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._balance = problem, Balance(problem, half_of(problem))
        self._newton = Newton(self._balance, ROUNDS)
        with np.errstate(all="ignore"):
            self._state = self._settle(_start(problem))
        self.potential = self._balance.half.to_vertices(self._state.values)

    def _settle(self, start: float) -> State:
        """At first with the conductivities at one temperature, then with ever more of the true."""
        balance = self._balance
        values = balance.with_held(np.full(balance.half.size, start), None)
        done, part = None, 0.0
        while True:
            share = min((done or 0.0) + part, 1.0)
            eased = balance.seeing(partial(_towards, start, share))
            self._newton = Newton(balance if share == 1 else eased, ROUNDS)
            try:
                state = self._newton.solve([values], None, TOLERANCE if share == 1 else ROUGH)
            except UnsettledError as error:
                if (part := part / 2) < LEAST_PART:
                    raise error.cause or ConvergenceError(_UNSETTLED) from None
                continue
            if share == 1:
                return state
            values, done, part = state.values, share, min(2 * part or 1.0, 1 - share)

    def open_by_properties(self) -> dict[Hashable, dict[Key, float]]:
        """The half widths that each property leaves. That of the power is a share of it."""
        problem, state = self._problem, self._state
        met = Reach(problem, self.potential, self.potential).temperatures()
        if not met:
            return {}
        readings = Readings(self._balance, problem.locations)

        def goals(state: State) -> Floats:
            half = self._balance.half
            power = half.measure.volumes @ dots(state.rate.flux, half.gradient(state.values))
            return np.r_[readings(state.values, state.rate), np.log(power) if power > 0 else 0.0]

        def effect(change: Change) -> Floats:
            newton = Newton(self._balance.changed(change), ROUNDS, self._newton.factors)
            return goals(newton.solve([state.values], None, VARIED)) - goals(state)

        found = open_by_properties(met, effect)
        keys = [*readings.keys, POWER]
        return {use: dict(zip(keys, own.tolist(), strict=True)) for use, own in found.items()}


def _towards(start: float, share: float, temperature: Floats) -> Floats:
    return start + share * (temperature - start)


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
