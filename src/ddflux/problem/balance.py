"""A problem's balance of heat on one half of the equilibrium set, at any temperatures and time."""

import copy
from functools import cache
from typing import Self

import numpy as np
from scipy import sparse

from ddflux.core import Floats
from ddflux.core.quantities import Moment
from ddflux.data.material import Material
from ddflux.diagnostics.gap import tangents
from ddflux.equilibrium.boundaries import given_potential
from ddflux.equilibrium.conduction import facets_of
from ddflux.equilibrium.hybrid.half import Half, spaces_for
from ddflux.equilibrium.hybrid.systems import CORNERS
from ddflux.problem.conductors import Change, Conductors
from ddflux.problem.loads import loads_of
from ddflux.problem.problem import Problem
from ddflux.problem.storage import Storage
from ddflux.solvers.implicit.equations import Factors, Rate

# Factors no longer serve once a capacity has changed by this factor, as on entering a peak.
STALE = 3.0


def half_of(problem: Problem) -> Half:
    """The half on the corners. Its `other` is that on the facets."""
    held = facets_of(each for each in problem.conditions.values() if each.is_essential)
    return Half(spaces_for(problem.mesh, problem.measure, held), problem.measure, CORNERS)


class Balance:
    """The `Equations` of a problem whose bodies are separated: steady ones without `storage`.

    `reference` is a temperature that the materials have a value at.
    """

    def __init__(
        self, problem: Problem, half: Half, reference: float, storage: Storage | None = None
    ) -> None:
        self.problem, self.half, self.storage, self.free = problem, half, storage, half.free
        self.volumes = np.bincount(half.dofs.ravel(), half.shares.ravel(), half.size).astype(float)
        conditions = problem.conditions
        self.held_boundaries = {n: each for n, each in conditions.items() if each.is_essential}
        self._nodes = [half.nodes(each.facets) for each in self.held_boundaries.values()]
        self.loads, self.conductors = loads_of(problem, half), Conductors(problem, half, reference)
        self._eased: tuple[Floats, float, Floats] | None = None
        self.is_linear = (
            not problem.depends_on_temperature
            and all(each.is_linear for each in problem.materials.values())
            and all(each.has_fixed_slope for each in self.loads)
            and (storage is None or storage.is_linear)
        )

    def eased(self, rest: Floats, share: float) -> Self:
        """With this share of all that drives it away from the uniform temperatures `rest`."""
        other = copy.copy(self)
        other._eased = rest, share, (1 - share) * self.rate(rest, None).net
        return other

    def changed(self, change: Change) -> Self:
        """With each material, and each quantity of the problem, put through `change`."""
        other = copy.copy(self)
        other.conductors = self.conductors.changed(change)
        other.loads = [each.changed(change) for each in self.loads]
        other.storage = self.storage and self.storage.changed(change)
        return other

    def with_held(self, values: Floats, time: float | None) -> Floats:
        pairs = zip(self.held_boundaries.values(), self._nodes, strict=True)
        given = ((dofs, each.potential_at(x, Moment(time))) for each, (dofs, x) in pairs)
        held, dofs = given_potential(given, self.half.size)
        values = values.copy()
        values[dofs] = held[dofs]
        if self._eased:
            rest, share, _ = self._eased
            values[dofs] = rest[dofs] + share * (held - rest)[dofs]
        return values

    def rate(self, values: Floats, time: float | None) -> Rate:
        flux = self.conductors.flux(values)
        net, supplied = self.half.conducted(flux), 0.0
        flows = [each.flows(values, time) for each in self.loads]
        for each, own in zip(self.loads, flows, strict=True):
            net += each.spread @ own
            supplied += 0.0 if each.is_contact else float(own.sum())
        return Rate(net - self._eased[2] if self._eased else net, supplied, flux, flows)

    def heat(self, values: Floats) -> Floats:
        assert self.storage
        return self.storage.heat(values)

    def has_front(self, values: Floats) -> bool:
        return bool(self.storage and self.storage.with_peaks(values, values))

    def factors(self, values: Floats, time: float | None, inertia: float) -> Factors:
        materials, potentials = self.conductors.linearised(values)
        stiffness = sparse.csr_array((self.half.size,) * 2)
        if self.storage:
            stiffness = inertia * self.storage.matrix(values)
        links = sum((each.matrix(values, time) for each in self.loads), stiffness)
        slopes = potentials.slopes(values)
        if self.conductors.is_transformed:
            links = sparse.csr_array(links * slopes**-0.5 * slopes[:, None] ** -0.5)
        tensors = self._tensors(materials, values)
        solve = self.half.solver(tensors, links)

        @cache
        def per_degree() -> Floats:
            return (self.half.diagonal(tensors) + links.diagonal()) * slopes / inertia

        def bent(old: Floats, new: Floats) -> Floats:
            return self.storage.bent(old, new, per_degree) if self.storage else new

        return Factors(inertia, stiffness, stiffness.diagonal(), slopes, solve, potentials, bent)

    def conductivity(self, values: Floats) -> Floats:
        """Each cell's tangent, in proportion."""
        return self._tensors(self.conductors.linearised(values)[0], values)

    def _tensors(self, materials: list[Material], values: Floats) -> Floats:
        regions = list(zip(materials, self.conductors.cells, strict=True))
        return tangents(regions, self.half.gradient(values))[0]

    def suits(self, factors: Factors, values: Floats) -> bool:
        if self.storage is None or self.is_linear:
            return True
        now = factors.inertia * self.storage.diagonal(values) / factors.potentials.slopes(values)
        drift = (now * factors.slopes / factors.storing)[: self.free]
        return bool((abs(np.log(drift)) <= np.log(STALE)).all())

    def require_defined(self, low: Floats, high: Floats) -> None:
        """Between these temperatures of each unknown."""
        self.conductors.require_defined(low, high)
        if self.storage:
            self.storage.require_defined(low, high)
