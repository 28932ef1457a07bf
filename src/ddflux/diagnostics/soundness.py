"""What every solution obeys, whatever its material: it is finite, in balance and within bounds."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from ddflux.core import Caveat, Code, ConvergenceError, Floats, Ints, applied
from ddflux.core.messages import number, percent, position, quote
from ddflux.core.physics import Names
from ddflux.data.material import Material
from ddflux.diagnostics.estimates import mesh_error
from ddflux.equilibrium.base import Equilibrium
from ddflux.equilibrium.conduction import Loads
from ddflux.solvers.base import Result
from ddflux.solvers.loop import LARGEST, OUT_OF_RANGE

MOST_IMBALANCE = 1e-6  # as a share of all that flows
# An overshoot below this share of the potential's range is not spoken of.
LEAST_OVERSHOOT = 0.01
# One that the mesh explains is a note up to this share, and a warning beyond.
MOST_NOTED = 0.2
# A nonlinear material's misfit explains no more than this share: a stalled solver has one too.
MOST_FROM_MISFIT = 0.5

MaterialCells = tuple[Material, Ints]


@dataclass(frozen=True)
class Soundness:
    """A result with `failures` is not called converged."""

    failures: list[Caveat] = field(default_factory=list)
    warnings: list[Caveat] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def soundness(
    solver: str,
    result: Result,
    reference: Result,
    equilibrium: Equilibrium,
    regions: Mapping[str, MaterialCells],
    names: Names,
) -> Soundness:
    """`reference` is a result of `auto`, if there is one."""
    found, loads = Soundness(), equilibrium.loads
    if unbalanced := _imbalance(result, loads):
        found.failures.append(unbalanced)
    over = _Overshoot.of(result.fields.potential, loads)
    if over.share <= LEAST_OVERSHOOT or not result.stop_reason.converged:
        return found
    point, is_beside = loads.mesh.p[:, over.vertex], (loads.mesh.t == over.vertex).any(axis=0)
    beside = [name for name, (_, cells) in regions.items() if is_beside[cells].any()]
    is_own_fault = _Overshoot.of(reference.fields.potential, loads).share < over.share / 2
    blamed = solver if is_own_fault else None
    subject = f"The {names.potential.word} at {position(point)}"
    if over.is_of_the_mesh(reference, equilibrium, [regions[name] for name in beside]):
        text = over.note(subject, blamed)
        if over.share > MOST_NOTED:
            found.warnings.append(Caveat(text, Code.STOPPED_SHORT if blamed else Code.COARSE_MESH))
        else:
            found.notes.append(text)
    else:
        found.failures.append(over.warning(subject, beside[0], blamed))
    return found


def potential_limits(loads: Loads) -> tuple[float, float]:
    """Where nothing is fed in, no potential is above all given ones; and the reverse."""
    held = (each.values.potential for each in loads.boundaries if each.is_essential)
    ambients = (
        applied(loads.measure.to_corners(each.facets), each.ambient).ravel()
        for each in loads.boundaries
        if each.is_convective
    )
    given = np.concatenate([*ambients, *held])
    fed = np.concatenate([loads.source, *(each.values.inflow for each in loads.boundaries)])
    return (
        float(given.min()) if fed.min() >= 0 else -np.inf,
        float(given.max()) if fed.max() <= 0 else np.inf,
    )


def require_finite(result: Result) -> None:
    fields = result.fields
    values = result.objective, fields.potential, fields.gradient, fields.flux, fields.inflow
    has_underflow = 0 < abs(fields.potential).max() < 1 / LARGEST
    if has_underflow or not all(np.isfinite(each).all() for each in values):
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
        used = np.flatnonzero(np.bincount(loads.mesh.t.ravel()))
        u, limits = potential[used], potential_limits(loads)
        low, high = np.where(np.isfinite(limits), limits, (u.min(), u.max()))
        bounded = u.clip(min(low, high), max(low, high))
        worst = int(np.abs(u - bounded).argmax())
        span = max(high - low, 1e-12 * np.abs(u).max(), np.finfo(float).tiny)
        return cls(int(used[worst]), u[worst], bounded[worst], abs(u - bounded)[worst] / span)

    def is_of_the_mesh(
        self, reference: Result, equilibrium: Equilibrium, beside: list[MaterialCells]
    ) -> bool:
        """`beside` has the materials at the vertex.

        Elements overshoot at obtuse cells and on strong films, and a linear material shows by how
        much. Anisotropy adds to that, by less than the squared error of the material's fields.
        """
        fields, norm = reference.fields, reference.norm
        state = np.hstack([fields.flux, fields.gradient])
        misses = norm.volumes * norm.squares(state - reference.assignment.state) / 2
        error = 0.0
        for material, cells in beside:
            squared = mesh_error(misses[cells].sum(), state[cells], norm.volumes[cells]) ** 2
            error = max(error, squared if material.is_linear else min(squared, MOST_FROM_MISFIT))
        if self.share <= LEAST_OVERSHOOT + error:
            return True
        linear = equilibrium.with_weight(reference.norm.weight).with_films()
        own = _Overshoot.of(linear.fields(linear.zero()).potential, equilibrium.loads)
        return self.share <= LEAST_OVERSHOOT + error + 2 * own.share

    def note(self, subject: str, solver: str | None) -> str:
        """`solver` is named if it is to blame, since `auto` stays within the bounds."""
        cause = f"the solver {solver}: use auto" if solver else "the mesh: refine it there"
        share = percent(self.share)
        return f"{self._finding(subject)}, by {share} of its range. That is an error of {cause}."

    def warning(self, subject: str, material: str, solver: str | None) -> Caveat:
        cause = (
            f"The solver {solver} has ended far from the solution. Use auto."
            if solver
            else f"The fit of {quote(material)} does not rise from zero in all directions there, "
            "or is too steep for the solver. Measure more at the gradients that occur there."
        )
        text = f"{self._finding(subject)}, by more than the mesh explains. So the result is wrong."
        return Caveat(f"{text} {cause}", Code.OVERSHOOT)

    def _finding(self, subject: str) -> str:
        side = "above the highest" if self.value > self.bound else "below the lowest"
        return f"{subject} is {number(self.value, 6)}, {side} given value, {number(self.bound, 6)}"
