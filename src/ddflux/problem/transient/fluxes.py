"""The balanced flux at one time: the projection of the temperature's own flux onto equilibrium.

What the cells store counts as a sink, and each boundary's inflow is the one that the step took. So
the flux balances the heat in every cell, and its totals are those of the history. A cell's value is
that at `Half.off_centre`.
"""

from collections.abc import Mapping

import numpy as np

from ddflux.core import Floats, Ints, halves
from ddflux.data.piecewise import Piecewise
from ddflux.equilibrium.boundaries import Contact, Inflow, Value
from ddflux.equilibrium.conduction import Conduction
from ddflux.equilibrium.hybrid.half import Half
from ddflux.equilibrium.hybrid.projection import HybridEquilibrium
from ddflux.mesh.topology import bodies
from ddflux.problem.problem import Problem

# The factors are kept until some cell's conductivity is off their weight by this factor.
DRIFT = 4.0


class BalancedFluxes:
    """For a problem whose bodies are separated. `equilibrium` is that of the latest time."""

    def __init__(self, problem: Problem, half: Half) -> None:
        self._problem, self._conditions, mesh = problem, problem.conditions, problem.mesh
        self._off_centre = half.off_centre
        self.equilibrium: HybridEquilibrium | None = None
        # The inflows leave the multiplier's level open, so one facet of each body is held. Its own
        # inflow follows from all the others.
        outer = mesh.boundary_facets()
        outer = outer[np.argsort(-problem.measure.areas(outer), kind="stable")]
        self._held: Ints = np.sort(outer[np.unique(bodies(mesh)[mesh.f2t[0, outer]], True)[1]])

    def __call__(
        self, state: Floats, data: Piecewise, source: Floats, inflows: Mapping[str, Floats]
    ) -> Floats:
        """`source` is each cell's total, and `inflows` has each facet's, by boundary."""
        problem, totals = self._problem, np.zeros(self._problem.mesh.nfacets)
        for name, boundary in self._conditions.items():
            totals[boundary.facets] = inflows[name]
            if isinstance(boundary, Contact):
                totals[boundary.opposite] = -inflows[name]
        totals[self._held] = 0.0
        facets, measure = np.flatnonzero(totals), problem.measure
        given = [Value(self._held), Inflow(facets, totals[facets] / measure.areas(facets))]  # type: ignore[arg-type]
        conduction = Conduction(problem.mesh, source / measure.volumes, given, measure=measure)
        weight, old = data.slope(state), self.equilibrium
        if old and abs(np.log(weight / old.weight)).max() <= np.log(DRIFT):
            self.equilibrium = old.with_loads(conduction)
        else:
            self.equilibrium = old = None  # frees its memory for the new factors
            self.equilibrium = HybridEquilibrium(conduction, weight)
        change = -(source / measure.volumes)[:, None] * self._off_centre / problem.mesh.dim()
        flux, gradient = halves(state)
        return halves(self.equilibrium.project(np.hstack([flux - change, gradient])))[0] + change
