"""The objective as a quadratic in the states of a few cells.

Everything here is in scaled coordinates, in which the norm is the Euclidean one. There the linear
part P of π_E is a symmetric projector, and a change δ of y changes the objective by
e·δ + ½ δ·(I − P)δ, where e = y − π_E(y).
"""

from dataclasses import dataclass

import numpy as np

from ddflux.core import Floats, InputError, Ints
from ddflux.data.base import DataSet
from ddflux.data.samples import Samples
from ddflux.equilibrium.base import Equilibrium


@dataclass(frozen=True, eq=False)
class Choice:
    """Minimise constant + slope·δ + ½ δ·curvature δ, where each cell's δ is one of its options."""

    options: Floats  # (cells, count, 2d)
    curvature: Floats  # (cells × 2d, cells × 2d), positive semidefinite
    slope: Floats  # (cells × 2d,)
    constant: float

    def value(self, picks: Ints) -> float:
        change = self.options[np.arange(len(picks)), picks].ravel()
        return self.constant + float(change @ (self.slope + 0.5 * self.curvature @ change))


class ScaledEquilibrium:
    """The equilibrium set in scaled coordinates. It counts its linear solves."""

    def __init__(self, equilibrium: Equilibrium) -> None:
        self.equilibrium = equilibrium
        self.norm = equilibrium.norm
        self.scale = self.norm.state_scale
        self.mean_scale = self.norm.means(self.scale)  # of the columns that samples fill
        self.solves = 0

    def project(self, state: Floats) -> tuple[Floats, float]:
        """π_E(state), scaled, and the state's objective."""
        self.solves += 1
        projected = self.equilibrium.project(state)
        return self.scale * projected, self.equilibrium.objective(state, projected)

    def response(self, cells: Ints | int, change: Floats) -> Floats:
        """Pδ, for the δ that is `change` on `cells` and zero elsewhere."""
        self.solves += 1
        state = self.equilibrium.zero()
        self.norm.means(state)[cells] = change / self.mean_scale[cells]
        return self.scale * self.equilibrium.project_change(state)

    def columns(self, cell: int) -> Floats:
        """One cell's columns of I − P, between the cells' means: (2d, cells, 2d)."""
        units = np.eye(self.mean_scale.shape[1])
        columns = -np.array([self.norm.means(self.response(cell, unit)) for unit in units])
        columns[:, cell] += units
        return columns

    def curvature(self) -> Floats:
        """The block of I − P between the means of all cells."""
        block = np.array([self.columns(cell) for cell in range(self.equilibrium.cells)])
        block = block.reshape(self.mean_scale.size, -1)
        return (block + block.T) / 2


def checked_samples(data: DataSet) -> Samples:
    if not isinstance(data, Samples):
        raise InputError(
            "An assignment needs one finite set of samples for all cells, and this data set is "
            f"a {type(data).__name__}. Give Samples, or use a solver that only projects, like PS."
        )
    return data
