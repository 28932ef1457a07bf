"""The heat that a problem's materials hold, at the unknowns of a half."""

import copy
from collections.abc import Callable, Container
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from scipy import sparse

from ddflux.core import Floats, InputError, Ints, blamed, distinct
from ddflux.core.messages import position
from ddflux.core.quantities import TEMPERATURE, Quantity, arguments_of, evaluate
from ddflux.data.integral import Integral
from ddflux.equilibrium.hybrid.half import Half, Points
from ddflux.mesh.geometry import cell_rule, centres
from ddflux.problem.problem import Problem

# A capacity has a sharp peak if one of so many stretches takes so many times the usual heat.
STRETCHES, PEAK = 32, 4.0
STEEP = 10.0


@dataclass(frozen=True, eq=False)
class _Part:
    """One material. The `points` are weighed by `density`, the factors that are not of T."""

    name: str
    cells: Ints
    nodes: Ints
    density: Floats
    points: Points
    factors: dict[str, Quantity]
    enthalpy: Integral | None


class Storage:
    """In the `lumped` materials each unknown holds its own heat, so that no front overshoots.

    The heat is zero at the temperature `reference`.
    """

    def __init__(
        self, problem: Problem, half: Half, reference: float, lumped: Container[str]
    ) -> None:
        self._half, self._reference, self._parts = half, reference, []
        self._lumped = lumped
        rule = cell_rule(half.dim)
        for name, region in problem.regions.items():
            cells = problem.cells[name]
            given: dict[str, Any] = {
                "density": region.density,
                "specific heat": region.specific_heat,
            }
            factors = {key: q for key, q in given.items() if TEMPERATURE in arguments_of(q)}
            x, density = centres(half.mesh, half.mesh.t[:, cells]), np.ones(len(cells))
            with blamed(f"materials[{name!r}]"):
                for key in given.keys() - factors.keys():
                    density *= _positive(key, given[key], x)
                enthalpy = Integral(factors, reference, half.dim) if factors else None
            if name in lumped:
                points = half.at_nodes(cells, density)
            else:
                points = half.in_cells(cells, rule)
                points = points._replace(weights=points.weights * np.tile(density, len(rule)))
            nodes = distinct(half.dofs[cells])
            self._parts.append(_Part(name, cells, nodes, density, points, factors, enthalpy))
        self.is_linear = not any(each.enthalpy for each in self._parts)
        self._varying = [each for each in self._parts if each.enthalpy]
        constant = (each.points.matrix(np.ones(1)) for each in self._parts if not each.enthalpy)
        self._constant = sum(constant, sparse.csr_array((half.size,) * 2))

    def changed(self, change: Callable[[Any], Any]) -> Self:
        other = copy.copy(self)
        other._varying = []
        for part in self._varying:
            factors = {name: change(each) for name, each in part.factors.items()}
            if any(factors[name] is not each for name, each in part.factors.items()):
                part = replace(part, enthalpy=Integral(factors, self._reference, self._half.dim))
            other._varying.append(part)
        return other

    def heat(self, values: Floats) -> Floats:
        total = self._constant @ (values - self._reference)
        for part in self._varying:
            assert part.enthalpy
            _, weights, at = part.points
            total += (weights * part.enthalpy(at @ values)) @ at
        return total

    def with_peaks(self, low: Floats, high: Floats) -> list[str]:
        """The materials that have a sharp peak between these temperatures of the unknowns."""
        return [name for name, own in self._heats(low, high).items() if _has_peak(own)]

    def uneven(self, low: Floats, high: Floats) -> list[str]:
        """Those, and the ones whose capacity spans decades."""
        heats = self._heats(low, high).items()
        return [name for name, own in heats if _has_peak(own) or own[-1] > STEEP * own[0]]

    def _heats(self, low: Floats, high: Floats) -> dict[str, Floats]:
        """By material, the heats that even stretches of its temperatures take, from the least."""
        found = {}
        for part in self._varying:
            assert part.enthalpy
            grid = np.linspace(low[part.nodes].min(), high[part.nodes].max(), STRETCHES + 1)
            found[part.name] = np.sort(np.diff(part.enthalpy(grid)))
        return {name: own for name, own in found.items() if own[0] > 0}

    def bent(self, old: Floats, new: Floats, per_degree: Callable[[], Floats]) -> Floats:
        """A move that took the capacities for constant, as it ends once their peaks are met.

        Each free unknown takes the heat that was foreseen, to store it or to pass it on.
        `per_degree` gives how much that is for each degree of the move.
        """
        found, peaked = new.copy(), self.with_peaks(np.minimum(old, new), np.maximum(old, new))
        for part in self._varying:
            count = np.searchsorted(part.nodes, self._half.free)
            if count and part.enthalpy and part.name in peaked and part.name in self._lumped:
                nodes = part.nodes[:count]
                start, whole = old[nodes], per_degree()[nodes] / part.points.weights[:count]
                passed = np.maximum(whole - part.enthalpy.integrand(start), 0.0)
                wanted = part.enthalpy(start) + passed * start + whole * (found[nodes] - start)
                found[nodes] = part.enthalpy.solved(wanted, passed)
        return found

    def matrix(self, values: Floats) -> sparse.csr_array:
        capacities = (p.points.matrix(self._capacity(p, values)) for p in self._varying)
        return sum(capacities, self._constant)

    def diagonal(self, values: Floats) -> Floats:
        total = self._constant.diagonal()
        for part in self._varying:
            total += (part.points.weights * self._capacity(part, values)) @ part.points.values**2
        return total

    def by_cell(self, values: Floats, storing: Floats) -> Floats:
        """From what each corner stores, to what each cell does."""
        dofs, shares = self._half.dofs, self._half.shares.copy()
        for part in self._parts:
            capacity = part.enthalpy.integrand(values[dofs[part.cells]]) if part.enthalpy else 1.0
            shares[part.cells] *= part.density[:, None] * capacity
        totals = np.bincount(dofs.ravel(), shares.ravel(), len(values))
        return (shares * storing[dofs] / totals[dofs]).sum(axis=1)

    def require_defined(self, low: Floats, high: Floats) -> None:
        """Between these temperatures of each unknown."""
        for part in self._varying:
            assert part.enthalpy
            with blamed(f"materials[{part.name!r}]"):
                part.enthalpy.require_defined(low[part.nodes].min(), high[part.nodes].max())

    @staticmethod
    def _capacity(part: _Part, values: Floats) -> Floats:
        assert part.enthalpy
        return part.enthalpy.integrand(part.points.values @ values)


def _has_peak(heats: Floats) -> bool:
    return bool(heats[-1] > PEAK * heats[3 * STRETCHES // 4])


def _positive(name: str, quantity: Quantity, x: Floats) -> Floats:
    if (values := evaluate(quantity, x, name)).min() <= 0:
        where = position(x[:, values.argmin()])
        raise InputError(f"the {name} is not above 0 at {where}. Check its formula.")
    return values
