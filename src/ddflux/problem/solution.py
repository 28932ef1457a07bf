"""What comes of solving a user's problem."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from ddflux.core import Bools, Caveat, Floats, Ints
from ddflux.diagnostics.diagnosis import MaterialResult
from ddflux.diagnostics.intervals import Estimate
from ddflux.problem.course import Course, Frame
from ddflux.problem.magnetic import MAGNETIC, turned
from ddflux.problem.problem import Problem
from ddflux.problem.profiles import Profile, profile
from ddflux.problem.readouts import (
    flux_at_probes,
    induction_at_probes,
    material_numbers,
    on_boundaries,
)
from ddflux.solvers.base import StopReason


@dataclass(frozen=True, eq=False)
class Solution:
    """A solved problem. `potential` has one value a point, and the other arrays one a cell.

    `flux` is the physical one, −κ∇u. `distance` is that to the data, and `unmeasured` marks the
    cells whose state was not measured. `history` holds the objective at each step. `materials`
    has, in order, each one's `name`, `description`, `share`, `misfit` and `data_error`. The other
    attributes are as in `summary.json`; each of the `warnings` is a `Caveat`.
    """

    problem: Problem = field(repr=False)
    potential: Floats = field(repr=False)
    gradient: Floats = field(repr=False)
    flux: Floats = field(repr=False)
    distance: Floats = field(repr=False)
    unmeasured: Bools = field(repr=False)
    history: Floats = field(repr=False)
    solver: str
    objective: float
    stop_reason: StopReason
    probes: Mapping[str, float]
    inflow: Mapping[str, float]
    source: float
    mesh_error: float | None
    materials: tuple[MaterialResult, ...]
    warnings: tuple[Caveat, ...]
    notes: tuple[str, ...]
    # "probes" and "inflow", then by name. Empty if no material could be fitted.
    estimates: Mapping[str, Mapping[str, Estimate]] = field(default_factory=dict, repr=False)
    limited_by: str | None = None  # "mesh", "data" or "steps"; None if none leaves an error
    next_readings: Mapping[str, Floats] = field(default_factory=dict, repr=False)
    across: Mapping[str, float] = field(default_factory=dict)  # the flow across each contact
    # By material, the lowest and the highest potential; in a transient, of all times.
    ranges: Mapping[str, tuple[float, float]] = field(default_factory=dict, repr=False)
    storage: float = 0.0  # the heat that the body gains in unit time
    course: Course | None = field(default=None, repr=False)
    peak: Floats | None = field(default=None, repr=False)  # each point's highest of all times
    frames: tuple[Frame, ...] = field(default=(), repr=False)  # none if a recorder took them

    @property
    def intervals(self) -> dict[str, dict[str, tuple[float, float]]]:
        """For `probes`, `inflow` and any `across`: where the true value lies nine times in ten."""
        kinds = "probes", "inflow", *(["across"] if self.across else [])
        found = {kind: self.estimates.get(kind, {}) for kind in kinds}
        return {kind: {n: e.interval for n, e in each.items()} for kind, each in found.items()}

    @property
    def bounds(self) -> dict[str, dict[str, tuple[float, float]]]:
        """For `inflow` and any `across`: bounds that are proved for the materials as taken."""
        kinds = "inflow", *(["across"] if self.across else [])
        found = {kind: self.estimates.get(kind, {}) for kind in kinds}
        return {k: {n: e.bounds for n, e in own.items() if e.bounds} for k, own in found.items()}

    @property
    def boundaries(self) -> dict[str, dict[str, float]]:
        """By boundary: the `min`, `max` and `mean` of the potential, and the `area`."""
        return on_boundaries(self.problem, self.potential)

    @property
    def flux_at(self) -> dict[str, Floats]:
        """By probe: the physical flux there, or B in a magnetic problem."""
        if self.problem.physics == MAGNETIC:
            return induction_at_probes(self.problem, self.H, self.material)
        return flux_at_probes(self.problem, self.flux, self.material)

    @property
    def B(self) -> Floats:
        """In a magnetic problem, each cell's flux density (∂A/∂y, −∂A/∂x), in T."""
        return turned(self.gradient)

    @property
    def H(self) -> Floats:
        """In a magnetic problem, each cell's field strength, in A/m."""
        return turned(-self.flux)

    @property
    def lines(self) -> dict[str, Profile]:
        """By line: the fields along it."""
        fields = self.material, self.potential, self.flux, self.gradient
        return {name: profile(self.problem, name, *fields) for name in self.problem.lines}

    @property
    def points(self) -> Floats:
        """The mesh's vertices, as (points, d)."""
        return self.problem.mesh.p.T

    @property
    def cells(self) -> Ints:
        """The vertices of each cell, as (cells, d + 1)."""
        return self.problem.mesh.t.T

    @property
    def material(self) -> Ints:
        """For each cell, the index of its material in `materials`."""
        return material_numbers(self.problem)

    @property
    def iterations(self) -> int:
        """The number of steps."""
        return len(self.history)

    @property
    def imbalance(self) -> float:
        """The inflows and the sources less the storage, which is zero but for rounding."""
        return sum(self.inflow.values()) + self.source - self.storage
