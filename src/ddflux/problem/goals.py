"""A problem's probes and flows, each with the error that the mesh and the data leave in it."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ddflux.core import Floats
from ddflux.diagnostics.data_error import DataError
from ddflux.diagnostics.gap import Gap
from ddflux.diagnostics.intervals import Estimate
from ddflux.diagnostics.load_error import LoadError
from ddflux.diagnostics.mesh_error import Goal, MeshError
from ddflux.equilibrium.fields import Fields
from ddflux.equilibrium.hybrid.projection import HybridEquilibrium
from ddflux.mesh.locate import Location
from ddflux.problem.problem import Problem

# A flow that nearly cancels or vanishes is judged by these shares of all that crosses its
# boundary, and of all that crosses the body.
OF_ITS_BOUNDARY, OF_THE_BODY = 0.1, 0.01
# A probe lies on a facet if the other corner has no more than this weight.
ON_FACET = 1e-9
# An error below this share of its scale is rounding, and limits nothing.
NEGLIGIBLE = 1e-9
# A mesh's error of this share of the data's widens the interval by 2 %, so less gains nothing.
POINTLESS = 0.2

Estimates = dict[str, dict[str, Estimate]]


class Goals:
    """`estimates` has "probes", "inflow" and, for the dissipated power, "whole".

    With an `accuracy`, `excess` is the largest ratio of a mesh's error to what is asked of it, and
    `indicators` tell where the goals with a ratio above 1 have their errors. `reached` is the
    largest error as a share. Less is asked where the data's error is far larger, and then it
    `is_held_by_data`. `infinite` names the boundaries whose flows have no limit.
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
        boundaries = list(problem.boundaries.values())
        sources = [(own, problem.cells[name]) for name, own in problem.sources.items()]
        missed = LoadError(equilibrium.loads, boundaries, sources, fields.potential)
        mesh = MeshError(Gap(equilibrium, list(regions.values()), fields), missed, fields)
        data = DataError(regions, fields.gradient)
        self.infinite = [name for i, name in enumerate(problem.boundaries) if i in missed.jumps]
        self.estimates: Estimates = {"probes": {}, "inflow": {}, "whole": {}}
        self.excess, self.indicators = 0.0, np.zeros(problem.mesh.nelements)
        self.reached, self.is_held_by_data = 0.0, False

        for name, at in locations.items():
            value, held = at.interpolate(fields.potential), self._held_value(at)
            goal = mesh.probe(at) if held is None else Goal(held, mesh.rounding, mesh.rounding)
            self.estimates["probes"][name] = self._add(goal, data, value, mesh.span)
        floors = _least_scales(equilibrium, fields)
        for number, name in enumerate(problem.boundaries):
            goal, value = mesh.flow(number), fields.inflow[number]
            scale, counts = max(abs(goal.centre), floors[number]), name not in self.infinite
            self.estimates["inflow"][name] = self._add(goal, data, value, scale, counts)
        # The power stands in where all that was asked for is known exactly.
        goal, counts = mesh.power(), not (self._shares(self.estimates).any() or self.infinite)
        self.estimates["whole"]["power"] = self._add(goal, data, goal.centre, goal.centre, counts)
        self.next_readings = data.next_readings() if data.is_needed else {}

    @property
    def are_finite(self) -> bool:
        """They are not if a solver has diverged, or if the numbers' squares overflow."""
        all_of = (each for kind in self.estimates.values() for each in kind.values())
        return bool(np.isfinite([(each.centre, each.mesh) for each in all_of]).all())

    @property
    def limited_by(self) -> str | None:
        """Which leaves the largest error, as a share."""
        asked = self._shares({kind: self.estimates[kind] for kind in ("probes", "inflow")})
        mesh, data = asked if asked.any() else self._shares(self.estimates)
        return None if not (mesh or data) else "mesh" if mesh >= data else "data"

    def of(self, probes: Mapping[str, float], inflow: Mapping[str, float]) -> Estimates:
        """The estimates, with the values of a solver."""
        found = dict(self.estimates)
        for kind, values in (("probes", probes), ("inflow", inflow)):
            found[kind] = {n: replace(each, value=values[n]) for n, each in found[kind].items()}
        return found

    @staticmethod
    def _shares(estimates: Estimates) -> Floats:
        """The largest of the mesh, and of the data."""
        all_of = [each for kind in estimates.values() for each in kind.values() if each.scale > 0]
        shares = np.array([(0.0, 0.0), *((e.mesh / e.scale, e.data / e.scale) for e in all_of)])
        return np.where(shares > NEGLIGIBLE, shares, 0.0).max(axis=0)

    def _add(
        self, goal: Goal, data: DataError, value: float, scale: float, counts: bool = True
    ) -> Estimate:
        centre, scale, from_data = float(goal.centre), float(scale), 0.0
        if data.is_needed and goal.sensitivity and scale > 0:
            from_data = float(data.add_goal(goal.sensitivity(), scale))
        if self._accuracy and counts and scale > 0 and goal.indicators:
            error = max(goal.half_width, goal.bound or 0.0) - goal.rounding
            excess = error / max(self._accuracy * scale, POINTLESS * from_data)
            self.is_held_by_data |= excess <= 1 and error > self._accuracy * scale
            self.excess, self.reached = max(self.excess, excess), max(self.reached, error / scale)
            if excess > 1 and (total := (own := goal.indicators()).sum()) > 0:
                self.indicators += own * (excess / total)
        bound = None if goal.bound is None else float(goal.bound)
        bounds = None if bound is None else (centre - bound, centre + bound)
        return Estimate(value, centre, float(goal.half_width), from_data, scale, bounds)

    def _held_value(self, at: Location) -> float | None:
        """The given potential, if the point is on a held facet."""
        mesh, needed = self._problem.mesh, at.vertices[at.weights > ON_FACET]
        point = (mesh.p[:, at.vertices] @ at.weights)[:, None]
        boundaries = self._problem.boundaries.values()
        values = [
            each.potential_at(point)[0]
            for each, taken in zip(boundaries, self._loads.boundaries, strict=True)
            if each.is_essential
            and (np.isin(mesh.facets[:, taken.facets], needed).sum(axis=0) == len(needed)).any()
        ]
        return float(np.mean(values)) if values else None


def _least_scales(equilibrium: HybridEquilibrium, fields: Fields) -> Floats:
    vectors, loads = equilibrium.vectors, equilibrium.loads
    crossing = np.array(vectors.inflow(abs(vectors.through_facets(np.array(fields.flux)))))
    total = (crossing.sum() + loads.measure.volumes @ abs(loads.source)) / 2
    return np.maximum(OF_ITS_BOUNDARY * crossing, OF_THE_BODY * total)
