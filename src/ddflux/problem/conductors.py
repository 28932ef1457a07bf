"""A problem's materials on one half: the flux that temperatures drive, and its linearisation."""

import copy
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from scipy import sparse

from ddflux.core import Bools, Floats, Ints, blamed, distinct
from ddflux.core.quantities import TEMPERATURE
from ddflux.core.tensors import through
from ddflux.data.kirchhoff import Kirchhoff
from ddflux.data.material import Material
from ddflux.data.piecewise import by_cell
from ddflux.equilibrium.hybrid.half import Half
from ddflux.mesh.geometry import cell_rule
from ddflux.mesh.locate import Location
from ddflux.problem.problem import Problem

Change = Callable[[Any], Any]


class _Part:
    """One material, with the `nodes` of its cells. Without `kirchhoff`, a cell takes its mean."""

    material: Material
    kirchhoff: Kirchhoff | None
    _at_points: sparse.csr_array
    _x: Floats

    def __init__(self, name: str, cells: Ints, half: Half) -> None:
        self.name, self.cells, self._half = name, cells, half
        self.nodes = distinct(half.dofs[cells])
        self.gradient = half.gradient_on(cells, self.nodes)

    def of(self, material: Material, reference: float) -> Self:
        other, rule = copy.copy(self), cell_rule(self._half.dim)
        with blamed(f"materials[{self.name!r}]"):
            other.material, other.kirchhoff = material, Kirchhoff.of(material, reference)
            if material.dependence and not other.kirchhoff:
                x, _, other._at_points = self._half.in_cells(self.cells, rule)
                other._x = x.reshape(len(x), len(rule), -1)
                if TEMPERATURE not in material.arguments:
                    other.material = material.frozen(other._x, None)
        return other

    def averaged(self, values: Floats) -> Material:
        if not self.material.dependence:
            return self.material
        temperature = (self._at_points @ values).reshape(self._x.shape[1:])
        return self.material.frozen(self._x, temperature)

    def flux(self, values: Floats) -> Floats:
        own = values[self.nodes]
        if self.kirchhoff is None:
            return self.averaged(values).flux_for(self.gradient(own))
        parts = [through(matrix, self.gradient(each(own))) for each, matrix in self.kirchhoff.terms]
        if self.kirchhoff.constant.any():
            parts.append(through(self.kirchhoff.constant, self.gradient(own)))
        return sum(parts[1:], parts[0])

    def linearised(self, values: Floats, size: float) -> Material:
        """It has the true flux at these temperatures' gradient."""
        if self.kirchhoff is None:
            return self.averaged(values)
        surface = self.kirchhoff.surface(values[self._half.dofs[self.cells]].mean(axis=1), size)
        shift = surface.gradient_for(self.flux(values)) - self.gradient(values[self.nodes])
        return self.material.with_surface(surface.shifted(shift))


@dataclass(frozen=True, eq=False)
class Potentials:
    """The unknowns in which conduction is linear: each node's Θ, over its material's `size`.

    Each of `owned` is a transform, its nodes, and that size. Other nodes keep the temperature.
    """

    owned: list[tuple[Kirchhoff, Ints, float]]

    def slopes(self, values: Floats) -> Floats:
        """Their derivatives by the temperature."""
        found = np.ones(len(values))
        for kirchhoff, nodes, size in self.owned:
            found[nodes] = kirchhoff.lead.integrand(values[nodes]) / size
        return found

    def moved(self, values: Floats, step: Floats) -> Floats:
        """The temperatures after this change of the first unknowns."""
        found = values.copy()
        found[: len(step)] += step
        for kirchhoff, nodes, size in self.owned:
            nodes = nodes[: np.searchsorted(nodes, len(step))]
            found[nodes] = kirchhoff.lead.moved(values[nodes], size * step[nodes])
        return found


class Conductors:
    """Each transform is zero at the temperature `reference`."""

    def __init__(self, problem: Problem, half: Half, reference: float) -> None:
        self._half, self._reference, self._given = half, reference, problem.materials
        self.cells = list(problem.cells.values())
        self._parts = [
            _Part(name, cells, half).of(problem.materials[name], reference)
            for name, cells in problem.cells.items()
        ]
        self.is_transformed = any(each.kirchhoff for each in self._parts)
        self._part_of = by_cell(list(np.arange(len(self.cells))), self.cells)
        self._owners, self._is_shared = self._shared_out(half.twins(problem.joints))

    def _shared_out(self, twins: Ints) -> tuple[Ints, Bools]:
        """A node between materials goes to the best conductor, as does its twin on a contact."""
        at, ranks = np.array([self._reference]), []
        for each in self._parts:
            own = each.kirchhoff.lead.integrand(at)[0] if each.kirchhoff else 1.0
            ranks.append(own * float(np.median(each.material.weight)))
        order, best, count = np.argsort(ranks), *np.zeros((2, self._half.size), dtype=np.int64)
        for rank, number in enumerate(order):
            best[self._parts[number].nodes] = rank
            count[self._parts[number].nodes] += 1
        for _ in range(len(order)):
            np.maximum.at(best, twins, best[twins[::-1]])
        count[twins] += 1
        return order[best], count > 1

    def changed(self, change: Change) -> Self:
        other, other_parts = copy.copy(self), []
        for part, given in zip(self._parts, self._given.values(), strict=True):
            material = change(given).mapped(change)
            other_parts.append(part if material is given else part.of(material, self._reference))
        other._parts = other_parts
        return other

    def flux(self, values: Floats) -> Floats:
        parts = [each.flux(values) for each in self._parts]
        return parts[0] if len(parts) == 1 else by_cell(parts, self.cells)

    def linearised(self, values: Floats) -> tuple[list[Material], Potentials]:
        """The materials that a change of those potentials meets."""
        sizes = [self._size(each, values) for each in self._parts]
        materials = [p.linearised(values, s) for p, s in zip(self._parts, sizes, strict=True)]
        owned: list[tuple[Kirchhoff, Ints, float]] = [
            (part.kirchhoff, np.flatnonzero(self._owners == number), size)
            for number, (part, size) in enumerate(zip(self._parts, sizes, strict=True))
            if part.kirchhoff
        ]
        return materials, Potentials(owned)

    def _size(self, part: _Part, values: Floats) -> float:
        """The conductivity where it meets other materials, so that their potentials agree there."""
        if part.kirchhoff is None:
            return 1.0
        if len(shared := part.nodes[self._is_shared[part.nodes]]):
            return float(np.exp(np.log(part.kirchhoff.lead.integrand(values[shared])).mean()))
        own = values[part.nodes]
        return float(part.kirchhoff.lead.integrand(np.linspace(own.min(), own.max(), 99)).mean())

    def at(self, values: Floats, point: Location, change: float = 0.0) -> float:
        """The temperature at a point, after this change of the potential there."""
        part, own = self._parts[self._part_of[point.cell]], values[self._half.dofs[point.cell]]
        weights = self._half.weights_at(point)
        if part.kirchhoff is None:
            return float(own[0] + weights @ (own - own[0]) + change)
        lead, size = part.kirchhoff.lead, self._size(part, values) if change else 0.0
        rise = weights @ ((integrals := lead(own)) - integrals[0]) + size * change
        return float(lead.moved(own[:1], np.array([rise]))[0])

    def require_defined(self, low: Floats, high: Floats) -> None:
        """Between these temperatures of each unknown."""
        for part in self._parts:
            for each, _ in part.kirchhoff.terms if part.kirchhoff else ():
                with blamed(f"materials[{part.name!r}]"):
                    each.require_defined(low[part.nodes].min(), high[part.nodes].max())
