"""A problem's probes and flows, each with the error that the mesh and the data leave in it."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from ddflux.core import Floats
from ddflux.core.messages import number
from ddflux.data.integral import TABULATED
from ddflux.data.material import Material
from ddflux.diagnostics.data_error import DataError
from ddflux.diagnostics.gap import Gap
from ddflux.diagnostics.intervals import Estimate
from ddflux.diagnostics.load_error import LoadError
from ddflux.diagnostics.mesh_error import Goal, MeshError
from ddflux.diagnostics.soundness import potential_limits
from ddflux.equilibrium.fields import Fields
from ddflux.equilibrium.hybrid.projection import HybridEquilibrium
from ddflux.mesh.locate import Location
from ddflux.problem.nonlinear import Settled
from ddflux.problem.problem import Problem
from ddflux.problem.readings import POWER, Key, held_value
from ddflux.problem.tally import OF_ITS_BOUNDARY, OF_THE_BODY, Estimates, Tally
from ddflux.runtime.vectors import dot

# No scale is less than this many times the rounding, which is all that is left if nothing flows.
ABOVE_ROUNDING = 1e4
# Where the conductivity varies inside cells, the mixed solution may be all but exact. The interval
# would then end at the truth, so it is widened by this factor.
UNEVEN = 1.3
# An error in the power of less than this share is not spoken of.
WORTH_NOTING = 1e-3
# More gradients help only if they leave this share of what the tables against temperature leave.
WORTH_READING = 1 / 3


class Goals(Tally):
    """`estimates` has "probes", "inflow" and, for the dissipated power, "whole".

    A problem that was frozen comes with how it had `settled`, and its `measured` materials.
    """

    def __init__(
        self,
        problem: Problem,
        locations: Mapping[str, Location],
        equilibrium: HybridEquilibrium,
        fields: Fields,
        accuracy: float | None = None,
        settled: Settled | None = None,
        measured: Mapping[str, Material] | None = None,
    ) -> None:
        super().__init__(
            problem.mesh.nelements, accuracy, settled.open_by_properties() if settled else {}
        )
        self._is_uneven = any(each.unevenness is not None for each in problem.materials.values())
        self._feedback = settled.feedback if settled else None
        regions = {name: (each, problem.cells[name]) for name, each in problem.materials.items()}
        boundaries = list(problem.conditions.values())
        sources = [(own, problem.cells[name]) for name, own in problem.sources.items()]
        missed = LoadError(equilibrium.loads, boundaries, sources, fields.potential)
        mesh = MeshError(Gap(equilibrium, list(regions.values()), fields), missed, fields)
        sampled = {
            name: (each, problem.cells[name])
            for name, each in (measured or problem.materials).items()
        }
        data = DataError(sampled, fields.gradient)
        self.infinite = [name for i, name in enumerate(problem.boundaries) if i in missed.jumps]

        # Flows need the most memory, so they come before the probes and what those keep.
        floors = _least_scales(equilibrium, fields)
        for i, name in enumerate(problem.boundaries):
            goal, value = mesh.flow(i), fields.across.get(i, fields.inflow[i])
            kind = "across" if i in fields.across else "inflow"
            scale, is_finite = max(abs(goal.centre), floors[i]), name not in self.infinite
            found = self._add((kind, name), goal, data, value, scale, counts=is_finite)
            self.estimates[kind][name] = replace(found, is_finite=is_finite)
        limits, is_exact = potential_limits(equilibrium.loads), missed.is_exact
        for name, at in locations.items():
            value, held = at.interpolate(fields.potential), held_value(problem, at)
            goal = mesh.probe(at) if held is None else mesh.held_probe(at, held)
            if settled:
                value = settled.at(at, value)
                goal = goal if held is not None else _as_temperature(goal, partial(settled.at, at))
            found = self._add(("probes", name), goal, data, value, mesh.span)
            # A formula may pass its values at the vertices.
            self.estimates["probes"][name] = replace(found, limits=limits) if is_exact else found
        # The power stands in where all that was asked for is known exactly.
        self._stands_in = self.limited_by is None
        if not self.infinite:
            goal = mesh.power()
            found = self._add(POWER, goal, data, goal.centre, goal.centre, self._stands_in)
            self.estimates["whole"]["power"] = found
        least = WORTH_READING * max(self.by_data.values(), default=0.0)
        readings = data.next_readings()
        self.next_readings = {n: rows for n, rows in readings.items() if data.shares[n] >= least}
        self.by_data.update(data.shares.items())

    @property
    def notes(self) -> tuple[str, ...]:
        if self._stands_in and max(self._largest.values()) > WORTH_NOTING:
            share = number(100 * max(self._largest.values()), 2)
            return (
                f"The answers are exact, but the fields are not: the {self.limited_by} leaves "
                f"± {share} % of the dissipated power open. A probe inside the body would get an "
                "interval.",
            )
        return super().notes

    def of(self, probes: Mapping[str, float], flows: Mapping[str, float]) -> Estimates:
        """The estimates with a solver's values, which their bounds are widened to hold.

        `flows` has the inflows and the flows across contacts.
        """

        def holding(each: Estimate, value: float) -> Estimate:
            bounds = each.bounds and (min(each.bounds[0], value), max(each.bounds[1], value))
            return replace(each, value=value, bounds=bounds)

        found = dict(self.estimates)
        for kind in found.keys() - {"whole"}:
            values = probes if kind == "probes" else flows
            found[kind] = {name: holding(each, values[name]) for name, each in found[kind].items()}
        return found

    def _add(
        self, key: Key, goal: Goal, data: DataError, value: float, scale: float, counts: bool = True
    ) -> Estimate:
        scale = float(max(scale, ABOVE_ROUNDING * goal.rounding))
        if self._is_uneven:
            goal = replace(goal, half_width=UNEVEN * goal.half_width)
        if self._feedback:  # it has settled, with its conductivities tabulated
            tables, miss = TABULATED * scale, goal.half_width + abs(goal.centre - value)
            half = goal.half_width + (self._feedback - 1) * miss + tables
            goal = replace(goal, half_width=half, rounding=goal.rounding + tables, bound=None)
        centre, shift, from_data = float(goal.centre), 0.0, 0.0
        if data.is_needed and goal.sensitivity and scale > 0:
            shift, from_data = data.add_goal(goal.sensitivity(), scale)
        from_data = math.hypot(from_data, self._spread(key, scale, centre if key == POWER else 1.0))
        bound, half = None if goal.bound is None else float(goal.bound), float(goal.half_width)
        bounds = None if bound is None else (centre - bound, centre + bound)
        found = Estimate(value, centre + shift, half, from_data, scale, bounds, shift)
        if counts and scale > 0:
            # The interval reaches from the centre to the value, too.
            error = max(goal.half_width, goal.bound or 0.0, abs(centre - value))
            self._count(found, error, goal.rounding, goal.indicators)
        return found


def _as_temperature(goal: Goal, temperature: Callable[[float], float]) -> Goal:
    """From a probe of the frozen problem, whose potential is Kirchhoff's."""
    centre, sensitivity = temperature(goal.centre), goal.sensitivity
    half = max(abs(temperature(goal.centre + s * goal.half_width) - centre) for s in (-1, 1))
    slope = half / goal.half_width if goal.half_width else 1.0
    scaled = sensitivity and (lambda: slope * sensitivity())
    return Goal(centre, half, slope * goal.rounding, None, scaled, goal.indicators)


def _least_scales(equilibrium: HybridEquilibrium, fields: Fields) -> Floats:
    vectors, loads = equilibrium.vectors, equilibrium.loads
    through = abs(vectors.through_facets(np.array(fields.flux)))
    crossing = np.array(vectors.inflow(through))
    total = (crossing.sum() + dot(loads.measure.volumes, abs(loads.source))) / 2
    for contact, flow in vectors.across(through).items():
        crossing[contact] = abs(flow)
    return np.maximum(OF_ITS_BOUNDARY * crossing, OF_THE_BODY * total)
