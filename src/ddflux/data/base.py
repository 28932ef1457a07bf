"""What a solver may ask of the data set."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from ddflux.arrays import Floats, Ints
from ddflux.data.memo import Memos

NO_SAMPLE = -1


@dataclass(frozen=True, eq=False)
class Assignment:
    """A state in the data set, and the sample of each cell (`NO_SAMPLE` where it lies on none)."""

    state: Floats
    index: Ints
    memos: Memos = field(default_factory=Memos, repr=False)  # for the next search alone


class DataSet(ABC):
    """A set of pairs (r, w) for each cell, with the norm |r|²/C + C|w|²."""

    dim: int

    @abstractmethod
    def project(self, z: Floats, near: Assignment | None = None) -> Assignment:
        """π_D(z), as wide as z. An earlier answer `near` speeds the search and nothing else."""

    @abstractmethod
    def with_weight(self, weight: float | Floats) -> Self:
        """The same set in another norm: one weight, or one for each cell."""


def widened(means: Floats, width: int) -> Floats:
    """The state that has these cell means and does not vary inside the cells."""
    return (
        means if width == means.shape[1] else np.pad(means, [(0, 0), (0, width - means.shape[1])])
    )
