"""The solver that projects onto a local fit of the samples."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from ddflux.data.base import NO_SAMPLE, Assignment, DataSet
from ddflux.data.local_fit import LocalFit
from ddflux.data.samples import Samples
from ddflux.equilibrium.base import Equilibrium
from ddflux.solvers.accelerated import Accelerated
from ddflux.solvers.base import Step

# The size of the neighbourhoods is the median over about this many cells.
SURVEYED_CELLS = 500


@dataclass(frozen=True)
class Manifold(Accelerated):
    """Accelerated projections onto patches fitted to `Samples`; other sets are used as they are.

    The objective is the distance from the patches, and not from the samples.
    """

    name: ClassVar[str] = "manifold"

    def steps(
        self, equilibrium: Equilibrium, data: DataSet, start: Assignment | None
    ) -> Iterator[Step]:
        fit = LocalFit(data) if isinstance(data, Samples) else data
        for step in super().steps(equilibrium, fit, start):
            notes = {"fallback_cells": float(np.count_nonzero(step.answer.index != NO_SAMPLE))}
            if isinstance(fit, LocalFit):
                # A point on the sheet has the same patch in every norm.
                some = step.answer.state[:: 1 + equilibrium.cells // SURVEYED_CELLS]
                sizes = fit.with_weight(fit.conductivity).neighbours(some)
                notes["neighbours"] = float(np.median(sizes))
                if not np.isnan(fit.scatter):
                    notes["estimated_noise"] = fit.scatter
                notes["patches"] = float(fit.patches)
            yield replace(step, notes=notes)
