"""The probes and flows of a balance of heat, read off its potential alone.

A held boundary takes in what its unknowns lack. So the flows add up to what is stored, exactly.
"""

from collections.abc import Mapping

import numpy as np
from scipy import sparse

from ddflux.core import Floats, Ints
from ddflux.core.quantities import Moment
from ddflux.equilibrium.conduction import facets_of
from ddflux.mesh.locate import Location
from ddflux.problem.balance import Balance
from ddflux.problem.loads import Source
from ddflux.problem.problem import Problem
from ddflux.solvers.implicit.equations import Rate

Key = tuple[str, str]  # the kind, such as "probes", and the name
POWER = "whole", "power"
# A probe lies on a facet if the other corner has no more than this weight.
ON_FACET = 1e-9


class Readings:
    """Its values are in the order of `keys`."""

    def __init__(self, balance: Balance, locations: Mapping[str, Location]) -> None:
        half, self._loads = balance.half, balance.loads
        self._conductors, self._probes = balance.conductors, list(locations.values())
        self._held = {name: each.facets for name, each in balance.held_boundaries.items()}
        kinds = {each.name: "across" for each in self._loads if each.is_contact}
        self._names = list(balance.problem.boundaries)
        self.keys: list[Key] = [("probes", name) for name in locations]
        self.keys += [(kinds.get(name, "inflow"), name) for name in self._names]
        facets = facets_of(balance.held_boundaries.values())
        self._through, self._means = half.through(facets), half.facet_means(facets)
        shares = (self._means.T * half.measure.areas(facets)).T
        totals = shares.sum(axis=0)
        self._shares = sparse.csr_array(shares / np.where(totals > 0, totals, 1.0))
        self._starts: Ints = np.cumsum([len(each) for each in self._held.values()], dtype=int)[:-1]

    def by_facet(self, rate: Rate, storing: Floats | float = 0.0) -> dict[str, Floats]:
        """By boundary, the inflow through each facet. A contact's is that into its first side."""
        # Where two held boundaries meet, the flux in their cells tells whose the inflow is.
        own = self._through @ rate.flux.ravel()
        held = own + self._shares @ (storing - rate.net - own @ self._means)
        found = dict(zip(self._held, np.split(held, self._starts), strict=False))
        for load, flows in zip(self._loads, rate.flows, strict=True):
            if not isinstance(load, Source):
                found[load.name] = flows.reshape(len(load.members), -1).sum(axis=1)
        return found

    def __call__(self, values: Floats, rate: Rate, storing: Floats | float = 0.0) -> Floats:
        flows, count = self.by_facet(rate, storing), len(self._probes)
        totals = [flows[n].sum() * (1 if kind == "inflow" else -1) for kind, n in self.keys[count:]]
        return np.r_[[self._conductors.at(values, each) for each in self._probes], totals] + 0.0

    def named(self, values: Floats, kind: str) -> dict[str, Floats]:
        """Those of one kind, from an array whose first axis is that of the keys."""
        return {name: own for (k, name), own in zip(self.keys, values, strict=True) if k == kind}


def held_value(problem: Problem, at: Location, time: float | None = None) -> float | None:
    """The given potential, if the point is on a held facet."""
    mesh, needed = problem.mesh, at.vertices[at.weights > ON_FACET]
    if len(needed) > mesh.dim():  # inside its cell
        return None
    point = (mesh.p[:, at.vertices] @ at.weights)[:, None]
    values = [
        each.potential_at(point, Moment(time))[0]
        for each in problem.conditions.values()
        if each.is_essential
        and (np.isin(mesh.facets[:, each.facets], needed).sum(axis=0) == len(needed)).any()
    ]
    return float(np.mean(values)) if values else None
