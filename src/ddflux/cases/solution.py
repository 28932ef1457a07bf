"""What comes of solving a user's problem."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from ddflux.arrays import Bools, Floats, Ints
from ddflux.cases.coverage.verdict import Coverage
from ddflux.readers import Problem
from ddflux.solvers.base import StopReason


@dataclass(frozen=True)
class MaterialResult:
    """`share` is of the body's volume. `misfit` is the distance to the material, relative."""

    name: str
    description: str
    samples: int  # 0 for a known conductivity
    share: float
    misfit: float
    coverage: Coverage
    data_error: float | None  # of the flux, relative; None where it is not estimated


@dataclass(frozen=True, eq=False)
class Solution:
    """The potential at the points; the rest of the arrays by cell. The flux is physical, −κ∇u.

    `inflow` holds each boundary's total, positive into the body, and `source` the sources' total.
    `mesh_error` estimates the relative error of flux and gradient that is due to the mesh.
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
    warnings: tuple[str, ...]
    notes: tuple[str, ...]

    @property
    def points(self) -> Floats:
        return self.problem.mesh.points

    @property
    def cells(self) -> Ints:
        return self.problem.mesh.simplices

    @property
    def material(self) -> Ints:
        """Each cell's place in `materials`."""
        numbers = np.empty(len(self.cells), dtype=np.int32)
        for number, material in enumerate(self.problem.materials):
            numbers[material.cells] = number
        return numbers

    @property
    def iterations(self) -> int:
        return len(self.history)

    @property
    def imbalance(self) -> float:
        return sum(self.inflow.values()) + self.source
