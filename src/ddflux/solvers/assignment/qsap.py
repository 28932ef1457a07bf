"""The paper's quadratic semi-assignment form (QSAP)."""

from dataclasses import dataclass

import numpy as np

from ddflux.core import Floats, TooLargeError
from ddflux.data.base import DataSet
from ddflux.data.samples import Samples
from ddflux.equilibrium.base import Equilibrium
from ddflux.solvers.assignment.quadratic import Choice, ScaledEquilibrium, checked_samples

MOST_CELLS = 128
MOST_VARIABLES = 4096  # A then takes 134 MB


@dataclass(frozen=True, eq=False)
class QSAP:
    """The objective as xᵀAx + bᵀx + c, where x[i × samples + j] is 1 if cell i has sample j."""

    A: Floats
    b: Floats
    c: float


def qsap_form(equilibrium: Equilibrium, data: DataSet) -> QSAP:
    """A small problem's objective as xᵀAx + bᵀx + c, with the attributes `A`, `b` and `c`.

    With m samples, x[i m + j] is 1 if cell i has row j of `data.points`, and 0 otherwise.
    """
    samples = checked_samples(data)
    samples.require_dim(equilibrium.dim)
    check_size(equilibrium, samples)
    choice = whole_problem(equilibrium, samples.points, equilibrium.zero())
    cells, count, means = choice.options.shape
    blocks = choice.curvature.reshape(cells, means, cells, means)
    pairs = np.einsum("ija,iakb,klb->ijkl", choice.options, blocks, choice.options, optimize=True)
    pairs = pairs.reshape(cells * count, -1)
    singles = np.einsum("ija,ia->ij", choice.options, choice.slope.reshape(cells, means))
    return QSAP((pairs + pairs.T) / 4, singles.ravel(), choice.constant)


def whole_problem(equilibrium: Equilibrium, points: Floats, state: Floats) -> Choice:
    """Every sample as an option of every cell, as a change from `state`."""
    scaled = ScaledEquilibrium(equilibrium)
    projected, objective = scaled.project(state)
    return Choice(
        options=scaled.mean_scale[:, None] * (points - scaled.norm.means(state)[:, None]),
        curvature=scaled.curvature(),
        slope=scaled.norm.means(scaled.scale * state - projected).ravel(),
        constant=objective,
    )


def check_size(equilibrium: Equilibrium, samples: Samples) -> None:
    cells, count = equilibrium.cells, len(samples)
    if cells > MOST_CELLS or cells * count > MOST_VARIABLES:
        raise TooLargeError(
            f"{cells:,} cells and {count:,} samples make {cells * count:,} binary variables. The "
            f"assignment form and its exact solver take at most {MOST_VARIABLES:,}, on at most "
            f"{MOST_CELLS} cells. Use fewer, or a solver such as PS."
        )
