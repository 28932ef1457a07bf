"""The temperatures that a problem cannot pass, and its properties held at them.

A mesh with obtuse cells, or a long step, may pass them a little. Near absolute zero, or at the
root of a formula, a property would then have no value, although the true body never gets there.
"""

import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from ddflux.core import Floats, distinct
from ddflux.core.quantities import (
    PLACE,
    TEMPERATURE,
    TIME,
    Moment,
    Varying,
    arguments_of,
    breaks_of,
    evaluate,
)
from ddflux.equilibrium.boundaries import Convection, Inflow, Radiation, Value
from ddflux.mesh.geometry import centres
from ddflux.problem.problem import Problem
from ddflux.problem.switches import ramped

# From a load that varies in time alone, to its values: first at the start, then at many times.
Sampler = Callable[[Any], Floats]


class Limits(NamedTuple):
    low: float = -math.inf
    high: float = math.inf

    def clip(self, temperature: Any) -> Any:
        return np.clip(temperature, self.low, self.high)

    def hold(self, quantity: Any) -> Any:
        """Past the limits, it keeps its value at them."""
        if isinstance(quantity, Held):
            return Held(quantity.given, Limits(*quantity.limits.clip(self)))
        is_needed = TEMPERATURE in arguments_of(quantity) and self != Limits()
        return Held(quantity, self) if is_needed else quantity


class Held(Varying):
    def __init__(self, given: Varying, limits: Limits) -> None:
        self.given, self.limits = given, limits
        self.arguments, self.is_tabulated = given.arguments, given.is_tabulated

    def at(self, x: Floats, moment: Moment) -> Any:
        return self.given.at(x, Moment(moment.time, self.limits.clip(moment.temperature)))

    def breaks(self, argument: str, low: float, high: float) -> Floats:
        if argument != TEMPERATURE:
            return breaks_of(self.given, argument, low, high)
        ends = self.limits.clip(np.array([low, high]))
        return np.r_[breaks_of(self.given, argument, *ends), ends].clip(low, high)


def tamed(problem: Problem, limits: Limits) -> Problem:
    """As the iterations take it: with its quantities held at the limits, and its jumps ramped."""
    return problem.with_loads_mapped(ramped).mapped(limits.hold)


def without_limits(quantity: Any) -> Any:
    return quantity.given if isinstance(quantity, Held) else quantity


def needs_limits(problem: Problem) -> bool:
    """Whether it has a property, or a load, that could be read past them."""
    quantities = [q for each in problem.regions.values() for q in each.quantities.values()]
    quantities += [each.quantities for each in problem.conditions.values()]
    return any(TEMPERATURE in arguments_of(*own) for own in quantities)


def limits_of(
    problem: Problem, initial: Floats | None = None, in_time: Sampler | None = None
) -> Limits:
    """By the maximum principle."""
    given, sampled, flows = [] if initial is None else [initial], [], [np.zeros(1)]
    for quantity, x, is_flow in _drivers(problem):
        if quantity is not None and arguments_of(quantity) <= {PLACE}:
            values = evaluate(quantity, x, "load")
        elif arguments_of(quantity) == {TIME} and in_time:
            values = in_time(quantity)
        else:
            return Limits()
        if is_flow:
            flows.append(values)
        elif TIME in arguments_of(quantity) and not quantity.is_tabulated:
            # Samples may miss a formula's extreme, so they can only confirm a limit.
            given.append(values[:1])
            sampled.append(values)
        else:
            given.append(values)
    known, seen, supplied = map(np.concatenate, (given, given + sampled, flows))
    return Limits(
        float(known.min()) if seen.min() == known.min() and supplied.min() == 0 else -math.inf,
        float(known.max()) if seen.max() == known.max() and supplied.max() == 0 else math.inf,
    )


def _drivers(problem: Problem) -> Iterator[tuple[Any, Floats, bool]]:
    """Each given temperature or flow, with the points that it is read at, and which it is."""
    mesh = problem.mesh
    for name, source in problem.sources.items():
        cells = problem.cells[name]
        yield problem.source_on(cells, source), centres(mesh, mesh.t[:, cells]), True
    for boundary in problem.conditions.values():
        corners = mesh.facets[:, boundary.facets]
        x = mesh.p[:, distinct(corners)]
        if not boundary.is_essential:
            rule = problem.measure.facet_rule(boundary.facets)
            x = np.einsum("fpc,icf->ifp", rule, mesh.p[:, corners]).reshape(len(x), -1)
        for part in boundary.parts:
            if isinstance(part, Value | Convection | Radiation):
                yield part.quantities[-1], x, False
            elif part.opposite is None:  # nothing is known of a user's own kind
                yield part.density if isinstance(part, Inflow) else None, x, True
