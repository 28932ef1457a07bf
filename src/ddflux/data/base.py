"""What a solver may ask of the data set."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from ddflux.core import Floats, InputError, Ints, Norm, Weight, widened
from ddflux.data.search.memo import Memos

NO_SAMPLE = -1


@dataclass(frozen=True, eq=False)
class Assignment:
    """A `state` in the data set, and the `index` of each cell's sample: −1 where it has none."""

    state: Floats
    index: Ints
    memos: Memos = field(default_factory=Memos, repr=False)  # for the next search alone


class DataSet(ABC):
    """The set D of states that agree with the measurements in each cell, in `dim` dimensions."""

    dim: int
    norm: Norm | None = None  # `solve` can check only a set that tells its norm

    @abstractmethod
    def project(self, z: Floats, near: Assignment | None = None) -> Assignment:
        """π_D(z), as wide as z. An earlier answer `near` speeds the search and nothing else."""

    @abstractmethod
    def with_weight(self, weight: Weight) -> Self:
        """The same set in another norm: one weight, or one for each cell."""

    def require_dim(self, dim: int) -> None:
        if self.dim != dim:
            raise InputError(
                f"The samples have {self.dim} dimensions and the mesh {dim}. "
                "Give one column of flux and one of gradient for each of the mesh's axes or, for "
                f"magnitudes, dim={dim}."
            )

    def in_norm(self, norm: Norm, will_adapt: bool = False) -> Self:
        """This set for use beside one with that norm. Another weight of its own is an error."""
        if self.norm is not None and not norm.has_weight(self.norm.weight):
            raise InputError(
                "The equilibrium set and the data have different weights, so they measure "
                "distances differently. Give both the same `weight`, or pass "
                "data.with_weight(equilibrium.weight)."
            )
        return self


def off_samples(means: Floats, width: int) -> Assignment:
    return Assignment(widened(means, width), np.full(len(means), NO_SAMPLE, dtype=np.int32))
