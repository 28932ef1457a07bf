"""A problem's balance of heat on one half of the equilibrium set, at any temperatures and time."""

import copy
from collections.abc import Callable
from typing import Any, Self

import numpy as np
from scipy import sparse

from ddflux.core import Floats
from ddflux.core.quantities import TEMPERATURE, Moment
from ddflux.data.material import Material
from ddflux.data.piecewise import by_cell
from ddflux.diagnostics.gap import tangents
from ddflux.equilibrium.boundaries import given_potential
from ddflux.equilibrium.conduction import facets_of
from ddflux.equilibrium.hybrid.half import Half, spaces_for
from ddflux.equilibrium.hybrid.systems import CORNERS
from ddflux.mesh.geometry import cell_rule
from ddflux.problem.loads import Load, loads_of
from ddflux.problem.problem import Problem
from ddflux.problem.storage import Storage
from ddflux.solvers.implicit.equations import Factors, Rate

Change = Callable[[Any], Any]

# Factors no longer serve once a capacity has changed by this factor, as on entering a peak.
STALE = 3.0


def half_of(problem: Problem) -> Half:
    """The half on the corners. Its `other` is that on the facets."""
    held = facets_of(each for each in problem.conditions.values() if each.is_essential)
    return Half(spaces_for(problem.mesh, problem.measure, held), problem.measure, CORNERS)


class Balance:
    """The `Equations` of a problem whose bodies are separated: steady ones without `storage`."""

    def __init__(self, problem: Problem, half: Half, storage: Storage | None = None) -> None:
        self.problem, self.half, self.storage, self.free = problem, half, storage, half.free
        self._seen: Callable[[Floats], Floats] = np.asarray
        self.volumes = np.bincount(half.dofs.ravel(), half.shares.ravel(), half.size).astype(float)
        conditions = problem.conditions
        self.held_boundaries = {n: each for n, each in conditions.items() if each.is_essential}
        self._nodes = [half.nodes(each.facets) for each in self.held_boundaries.values()]
        self.loads: list[Load] = loads_of(problem, half)
        self._cells, self._materials = list(problem.cells.values()), [*problem.materials.values()]
        self._points, rule = [], cell_rule(half.dim)
        for material, cells in zip(self._materials, self._cells, strict=True):
            x, _, values = half.in_cells(cells if material.dependence else cells[:1], rule)
            self._points.append((x.reshape(half.dim, len(rule), -1), values))
        self._freeze_constant()
        self.is_linear = (
            not problem.depends_on_temperature
            and all(each.is_linear for each in self._materials)
            and all(each.has_fixed_slope for each in self.loads)
            and (storage is None or storage.is_linear)
        )

    def _freeze_constant(self) -> None:
        self._frozen = [
            None if TEMPERATURE in each.arguments else each.frozen(x, None)
            for each, (x, _) in zip(self._materials, self._points, strict=True)
        ]

    def seeing(self, seen: Callable[[Floats], Floats]) -> Self:
        """With the conductivities read at the temperatures that `seen` makes of the true ones."""
        other = copy.copy(self)
        other._seen = seen
        return other

    def changed(self, change: Change) -> Self:
        """With each material, and each quantity of the problem, put through `change`."""
        other = copy.copy(self)
        other._materials = [change(each).mapped(change) for each in self._materials]
        other._freeze_constant()
        other.loads = [each.changed(change) for each in self.loads]
        other.storage = self.storage and self.storage.changed(change)
        return other

    def materials(self, values: Floats) -> list[Material]:
        """Each frozen at these temperatures."""
        parts = zip(self._frozen, self._materials, self._points, strict=True)
        return [
            frozen or material.frozen(x, self._seen((at @ values).reshape(x.shape[1:])))
            for frozen, material, (x, at) in parts
        ]

    def with_held(self, values: Floats, time: float | None) -> Floats:
        pairs = zip(self.held_boundaries.values(), self._nodes, strict=True)
        given = ((dofs, each.potential_at(x, Moment(time))) for each, (dofs, x) in pairs)
        held, dofs = given_potential(given, self.half.size)
        values = values.copy()
        values[dofs] = held[dofs]
        return values

    def rate(self, values: Floats, time: float | None) -> Rate:
        gradient, materials = self.half.gradient(values), self.materials(values)
        if len(materials) == 1:
            flux = materials[0].flux_for(gradient)
        else:
            pairs = zip(materials, self._cells, strict=True)
            flux = by_cell([each.flux_for(gradient[own]) for each, own in pairs], self._cells)
        net, supplied = self.half.conducted(flux), 0.0
        flows = [each.flows(values, time) for each in self.loads]
        for each, own in zip(self.loads, flows, strict=True):
            net += each.spread @ own
            supplied += 0.0 if each.is_contact else float(own.sum())
        return Rate(net, supplied, flux, flows)

    def heat(self, values: Floats) -> Floats:
        assert self.storage
        return self.storage.heat(values)

    def factors(self, values: Floats, time: float | None, inertia: float) -> Factors:
        stiffness = sparse.csr_array((self.half.size,) * 2)
        if self.storage:
            stiffness = inertia * self.storage.matrix(values)
        links = sum((each.matrix(values, time) for each in self.loads), stiffness)
        regions = list(zip(self.materials(values), self._cells, strict=True))
        conductivity = tangents(regions, self.half.gradient(values))[0]
        return Factors(inertia, stiffness, self.half.solver(conductivity, links))

    def suits(self, factors: Factors, values: Floats) -> bool:
        if self.storage is None or self.storage.is_linear:
            return True
        now = factors.inertia * self.storage.diagonal(values)[: self.free]
        return bool(
            (abs(np.log(now / factors.stiffness.diagonal()[: self.free])) <= np.log(STALE)).all()
        )
