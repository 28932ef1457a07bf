"""A problem's probes and flows, each with the error that the mesh and the data leave in it."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ddflux.core import Caveat, Code, Floats
from ddflux.core.messages import listing, number, quote
from ddflux.diagnostics.data_error import DataError
from ddflux.diagnostics.doubts import NEGLIGIBLE, WIDE
from ddflux.diagnostics.gap import Gap
from ddflux.diagnostics.intervals import Estimate
from ddflux.diagnostics.load_error import LoadError
from ddflux.diagnostics.mesh_error import Goal, MeshError
from ddflux.diagnostics.soundness import potential_limits
from ddflux.equilibrium.fields import Fields
from ddflux.equilibrium.hybrid.projection import HybridEquilibrium
from ddflux.mesh.locate import Location
from ddflux.problem.problem import Problem

# A flow that nearly cancels or vanishes is judged by these shares of all that crosses its
# boundary, and of all that crosses the body.
OF_ITS_BOUNDARY, OF_THE_BODY = 0.1, 0.01
# A probe lies on a facet if the other corner has no more than this weight.
ON_FACET = 1e-9
# No scale is less than this many times the rounding, which is all that is left if nothing flows.
ABOVE_ROUNDING = 1e4
# A mesh's error of this share of the data's widens the interval by 2 %, so less gains nothing.
POINTLESS = 0.2
# An error in the power of less than this share is not spoken of.
WORTH_NOTING = 1e-3

Estimates = dict[str, dict[str, Estimate]]


class Goals:
    """`estimates` has "probes", "inflow", "across" and, for the dissipated power, "whole".

    `reached` is the mesh's largest error as a share. With an `accuracy`, `excess` is its largest
    ratio to what is asked, and `indicators` tell where the goals that miss it have their errors.
    Less is asked where the data's error is far larger, and then it `is_held_by_data`. `infinite`
    names the boundaries whose flows have no limit.
    """

    def __init__(
        self,
        problem: Problem,
        locations: Mapping[str, Location],
        equilibrium: HybridEquilibrium,
        fields: Fields,
        accuracy: float | None = None,
    ) -> None:
        self._problem, self._loads, self._accuracy = problem, equilibrium.loads, accuracy
        regions = {name: (each, problem.cells[name]) for name, each in problem.materials.items()}
        boundaries = list(problem.conditions.values())
        sources = [(own, problem.cells[name]) for name, own in problem.sources.items()]
        missed = LoadError(equilibrium.loads, boundaries, sources, fields.potential)
        mesh = MeshError(Gap(equilibrium, list(regions.values()), fields), missed, fields)
        data = DataError(regions, fields.gradient)
        self.infinite = [name for i, name in enumerate(problem.boundaries) if i in missed.jumps]
        self.estimates: Estimates = {"probes": {}, "inflow": {}, "whole": {}}
        if fields.across:
            self.estimates["across"] = {}
        self.excess, self.indicators = 0.0, np.zeros(problem.mesh.nelements)
        self.reached, self.is_held_by_data = 0.0, False
        self._largest = {"mesh": 0.0, "data": 0.0}

        limits, is_exact = potential_limits(equilibrium.loads), missed.is_exact
        for name, at in locations.items():
            value, held = at.interpolate(fields.potential), self._held_value(at)
            goal = mesh.probe(at) if held is None else mesh.held_probe(at, held)
            found = self._add(goal, data, value, mesh.span)
            # A formula may pass its values at the vertices.
            self.estimates["probes"][name] = replace(found, limits=limits) if is_exact else found
        floors = _least_scales(equilibrium, fields)
        for i, name in enumerate(problem.boundaries):
            goal, value = mesh.flow(i), fields.across.get(i, fields.inflow[i])
            kind = "across" if i in fields.across else "inflow"
            scale, is_finite = max(abs(goal.centre), floors[i]), name not in self.infinite
            found = self._add(goal, data, value, scale, counts=is_finite)
            self.estimates[kind][name] = replace(found, is_finite=is_finite)
        # The power stands in where all that was asked for is known exactly.
        self._stands_in = self.limited_by is None
        if not self.infinite:
            goal = mesh.power()
            found = self._add(goal, data, goal.centre, goal.centre, self._stands_in)
            self.estimates["whole"]["power"] = found
        self.next_readings, self.by_material = data.next_readings(), data.shares

    @property
    def are_finite(self) -> bool:
        """They are not if a solver has diverged, or if the numbers' squares overflow."""
        all_of = (each for kind in self.estimates.values() for each in kind.values())
        return bool(np.isfinite([(each.centre, each.mesh) for each in all_of]).all())

    @property
    def limited_by(self) -> str | None:
        """Which leaves the largest error, as a share."""
        cause = max(self._largest, key=self._largest.__getitem__)
        return cause if self._largest[cause] > NEGLIGIBLE else "mesh" if self.infinite else None

    @property
    def notes(self) -> tuple[str, ...]:
        if self._stands_in and max(self._largest.values()) > WORTH_NOTING:
            share = number(100 * max(self._largest.values()), 2)
            return (
                f"The answers are exact, but the fields are not: the {self.limited_by} leaves "
                f"± {share} % of the dissipated power open. A probe inside the body would get an "
                "interval.",
            )
        text = (
            f"The boundaries {listing(map(quote, self.infinite))} are held at different values "
            "where they touch. So their flows grow without limit as the mesh is refined, and no "
            "interval holds them. Leave a gap between them, or give one a convection."
        )
        return (text,) if self.infinite else ()

    @property
    def warnings(self) -> tuple[Caveat, ...]:
        """The `notes`, if the part of a flow that has no limit is large enough to show."""
        flows = (self.estimates["inflow"][name] for name in self.infinite)
        shows = any(2 * each.mesh > WIDE * each.scale for each in flows)
        return tuple(Caveat(text, Code.COARSE_MESH) for text in self.notes if shows)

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
        self, goal: Goal, data: DataError, value: float, scale: float, counts: bool = True
    ) -> Estimate:
        centre, shift, from_data = float(goal.centre), 0.0, 0.0
        scale = float(max(scale, ABOVE_ROUNDING * goal.rounding))
        if data.is_needed and goal.sensitivity and scale > 0:
            shift, from_data = data.add_goal(goal.sensitivity(), scale)
        bound, half = None if goal.bound is None else float(goal.bound), float(goal.half_width)
        bounds = None if bound is None else (centre - bound, centre + bound)
        found = Estimate(value, centre + shift, half, from_data, scale, bounds, shift)
        if counts and scale > 0:
            for cause, width in (("mesh", half - goal.rounding), ("data", found.from_data)):
                self._largest[cause] = max(self._largest[cause], width / scale)
            # The interval reaches from the centre to the value, too.
            error = max(goal.half_width, goal.bound or 0.0, abs(centre - value)) - goal.rounding
            self._weigh(goal, error / scale, from_data / scale)
        return found

    def _weigh(self, goal: Goal, error: float, from_data: float) -> None:
        self.reached = max(self.reached, error)
        if self._accuracy and goal.indicators:
            excess = error / max(self._accuracy, POINTLESS * from_data)
            self.is_held_by_data |= excess <= 1 and error > self._accuracy
            self.excess = max(self.excess, excess)
            if excess > 1 and (total := (own := goal.indicators()).sum()) > 0:
                self.indicators += own * (excess / total)

    def _held_value(self, at: Location) -> float | None:
        """The given potential, if the point is on a held facet."""
        mesh, needed = self._problem.mesh, at.vertices[at.weights > ON_FACET]
        point = (mesh.p[:, at.vertices] @ at.weights)[:, None]
        boundaries = self._problem.conditions.values()
        values = [
            each.potential_at(point)[0]
            for each, taken in zip(boundaries, self._loads.boundaries, strict=True)
            if each.is_essential
            and (np.isin(mesh.facets[:, taken.facets], needed).sum(axis=0) == len(needed)).any()
        ]
        return float(np.mean(values)) if values else None


def _least_scales(equilibrium: HybridEquilibrium, fields: Fields) -> Floats:
    vectors, loads = equilibrium.vectors, equilibrium.loads
    through = abs(vectors.through_facets(np.array(fields.flux)))
    crossing = np.array(vectors.inflow(through))
    total = (crossing.sum() + loads.measure.volumes @ abs(loads.source)) / 2
    for contact, flow in vectors.across(through).items():
        crossing[contact] = abs(flow)
    return np.maximum(OF_ITS_BOUNDARY * crossing, OF_THE_BODY * total)
