"""What every solution obeys, whatever its material: it is finite, in balance and within bounds."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from ddflux.core import Caveat, Code, ConvergenceError, Floats, Ints
from ddflux.core.messages import number, percent, position, quote
from ddflux.diagnostics.estimates import mesh_error
from ddflux.equilibrium.base import Equilibrium
from ddflux.equilibrium.conduction import Loads
from ddflux.solvers.base import Result
from ddflux.solvers.loop import OUT_OF_RANGE

MOST_IMBALANCE = 1e-6  # as a share of all that flows
# An overshoot below this share of the potential's range is not spoken of.
LEAST_OVERSHOOT = 0.01
# However coarse the mesh is, it explains no more than this share besides a linear material's.
MOST_FROM_MISFIT = 0.5


@dataclass(frozen=True)
class Soundness:
    """A result with `failures` is not called converged."""

    failures: list[Caveat] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def soundness(
    solver: str,
    result: Result,
    reference: Result,
    equilibrium: Equilibrium,
    cells: Mapping[str, Ints],
) -> Soundness:
    """`reference` is a result of `auto`, if there is one. `cells` has those of each material."""
    found, loads = Soundness(), equilibrium.loads
    if unbalanced := _imbalance(result, loads):
        found.failures.append(unbalanced)
    over = _Overshoot.of(result.fields.potential, loads)
    if over.share <= LEAST_OVERSHOOT or not result.stop_reason.converged:
        return found
    point, is_beside = loads.mesh.p[:, over.vertex], (loads.mesh.t == over.vertex).any(axis=0)
    beside = [name for name, own in cells.items() if is_beside[own].any()]
    if over.is_of_the_mesh(reference, equilibrium, [cells[name] for name in beside]):
        found.notes.append(over.note(point))
    else:
        is_own_fault = _Overshoot.of(reference.fields.potential, loads).share < over.share / 2
        found.failures.append(over.warning(point, beside[0], solver if is_own_fault else None))
    return found


def require_finite(result: Result) -> None:
    fields = result.fields
    values = result.objective, fields.potential, fields.gradient, fields.flux, fields.inflow
    if not all(np.isfinite(each).all() for each in values):
        raise ConvergenceError(OUT_OF_RANGE)


def _imbalance(result: Result, loads: Loads) -> Caveat | None:
    fields, volumes = result.fields, loads.measure.volumes
    left = sum(fields.inflow) + float(volumes @ loads.source)
    # A boundary's total is zero if as much leaves through it as enters.
    inside = volumes @ np.abs(fields.flux).max(axis=1) / np.ptp(loads.mesh.p, axis=1).max()
    flows = np.abs(fields.inflow).sum() + volumes @ np.abs(loads.source) + inside
    if abs(left) <= MOST_IMBALANCE * flows:
        return None
    return Caveat(
        f"The inflows and sources sum to {number(left)} and not to zero, so the result is wrong. "
        "Rounding has spoilt the equations. Look for very thin cells, and for a `metric` far from "
        "the conductivity. The solver auto is the least sensitive.",
        Code.IMBALANCE,
    )


@dataclass(frozen=True)
class _Overshoot:
    """The vertex that is furthest past a `bound` of the maximum principle, and by what share."""

    vertex: int
    value: float
    bound: float
    share: float

    @classmethod
    def of(cls, potential: Floats, loads: Loads) -> Self:
        """Where nothing is fed in, no potential is above all given ones; and the reverse."""
        used = np.flatnonzero(np.bincount(loads.mesh.t.ravel()))
        fixing = (each for each in loads.boundaries if each.fixes_level)
        parts = [each.ambient if each.is_convective else each.values.potential for each in fixing]
        given, u = np.concatenate([each.ravel() for each in parts]), potential[used]
        fed = np.concatenate([loads.source, *(each.values.inflow for each in loads.boundaries)])
        low = given.min() if fed.min() >= 0 else u.min()
        high = given.max() if fed.max() <= 0 else u.max()
        bounded = u.clip(min(low, high), max(low, high))
        worst = int(np.abs(u - bounded).argmax())
        span = max(high - low, 1e-12 * np.abs(u).max(), np.finfo(float).tiny)
        return cls(int(used[worst]), u[worst], bounded[worst], abs(u - bounded)[worst] / span)

    def is_of_the_mesh(
        self, reference: Result, equilibrium: Equilibrium, beside: list[Ints]
    ) -> bool:
        """`beside` has the cells of each material at the vertex.

        Elements overshoot at obtuse cells and on strong films, and a linear material shows by how
        much. Anisotropy adds to that, by less than the squared error of the material's fields.
        """
        fields, norm = reference.fields, reference.norm
        state = np.hstack([fields.flux, fields.gradient])
        misses = norm.volumes * norm.squares(state - reference.assignment.state) / 2
        errors = (mesh_error(misses[own].sum(), state[own], norm.volumes[own]) for own in beside)
        error = min(max(errors) ** 2, MOST_FROM_MISFIT)
        if self.share <= LEAST_OVERSHOOT + error:
            return True
        linear = equilibrium.with_weight(reference.norm.weight).with_films()
        own = _Overshoot.of(linear.fields(linear.zero()).potential, equilibrium.loads)
        return self.share <= LEAST_OVERSHOOT + error + 2 * own.share

    def note(self, point: Floats) -> str:
        return (
            f"{self._finding(point)}, by {percent(self.share)} of its range. That is an error of "
            "the mesh: refine it there."
        )

    def warning(self, point: Floats, material: str, solver: str | None) -> Caveat:
        """`solver` is named if it is to blame, since `auto` stays within the bounds."""
        cause = (
            f"The solver {solver} has ended far from the solution. Use auto."
            if solver
            else f"The fit of {quote(material)} does not rise from zero in all directions there, "
            "or is too steep for the solver. Measure more at the gradients that occur there."
        )
        text = f"{self._finding(point)}, by more than the mesh explains. So the result is wrong."
        return Caveat(f"{text} {cause}", Code.OVERSHOOT)

    def _finding(self, point: Floats) -> str:
        side = "above the highest" if self.value > self.bound else "below the lowest"
        return (
            f"The potential at {position(point)} is {number(self.value, 6)}, {side} given value, "
            f"{number(self.bound, 6)}"
        )
