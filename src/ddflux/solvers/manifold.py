"""The solver that projects onto a local fit of the samples."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from ddflux.core import require_count, require_number
from ddflux.data.base import NO_SAMPLE, Assignment, DataSet
from ddflux.data.material import Material
from ddflux.data.noise import noise_across
from ddflux.data.samples import Samples
from ddflux.data.surfaces.base import nearest_distance
from ddflux.data.surfaces.local_fit import LocalFit
from ddflux.equilibrium.base import Equilibrium
from ddflux.solvers.base import Solver, Step, Steps, StopReason
from ddflux.solvers.quasi_newton import Descent

# The size of the neighbourhoods is the median over this many cells.
INSPECTED_CELLS = 500


@dataclass(frozen=True)
class Manifold(Solver):
    """Finds the fields closest to polynomial patches through `Samples`, in the given norm.

    Other data sets are used as they are. It stops when a step would be below `tolerance` times the
    distance to the patches, or after `patience` steps without progress. Its objective is the
    distance from the patches, and not from the samples.
    """

    name = "manifold"
    tolerance: float = 1e-4
    patience: int = 12

    def __post_init__(self) -> None:
        require_number("tolerance", self.tolerance, 0, 1)
        require_count("patience", self.patience)

    def data_set(self, material: Material) -> DataSet:
        return LocalFit(material.samples) if material.samples else material

    def steps(self, equilibrium: Equilibrium, data: DataSet, start: Assignment | None) -> Steps:
        fit, norm = LocalFit(data) if isinstance(data, Samples) else data, equilibrium.norm
        z = equilibrium.project(equilibrium.zero() if start is None else start.state)
        descent, noise = Descent(equilibrium, partial(nearest_distance, fit, norm), z), np.nan
        if isinstance(fit, LocalFit) and fit.patches:
            noise = noise_across(fit.samples.inliers, float(np.median(norm.weight)))
        answer, least = descent.target, np.inf
        while True:
            descent.advance()
            stop = descent.stop(self.tolerance, self.patience)
            if descent.objective <= least or stop is StopReason.TOLERANCE:
                answer, least = descent.target, descent.objective
            notes = {"fallback_cells": float(np.count_nonzero(answer.index != NO_SAMPLE))}
            if isinstance(fit, LocalFit):
                inspected = norm.means(answer.state)[:: 1 + equilibrium.cells // INSPECTED_CELLS]
                notes["neighbours"] = float(np.median(fit.neighbours(inspected)))
                notes |= {} if np.isnan(noise) else {"estimated_noise": noise}
                notes["patches"] = float(fit.patches)
            yield Step(answer, least, stop, descent.objective, notes)
