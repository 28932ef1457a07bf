"""What a table of measurements can tell about states that it may not cover."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from ddflux.arrays import Floats, Ints
from ddflux.data.surface import squared_norms

# A state may overshoot the measurements by this share of its size.
OVERSHOOT = 0.02
# A gap hardly matters to a state that is this close to its edge, as a share of the typical state.
NEGLIGIBLE = 0.05


class Lack(StrEnum):
    HIGH = "larger than those measured"
    LOW = "smaller than those measured"
    BETWEEN = "in a gap between those measured"
    DIRECTION = "in directions that were not measured"


@dataclass(frozen=True, eq=False)
class Unmeasured:
    """The rows of the states that lie outside, why, and the gradient that each would need."""

    rows: Ints
    lack: Ints  # places in `list(Lack)`
    gradient: Floats  # (rows, d)


class MeasuredRange(ABC):
    @abstractmethod
    def unmeasured(self, z: Floats, volumes: Floats) -> Unmeasured:
        """Which of a material's states z = (q, ∇u) lie outside the measurements."""

    @abstractmethod
    def distance(self, z: Floats, weight: Floats) -> Floats:
        """How far such states are from a measurement, in the norm |r|²/C + C|w|²."""


def code(lack: Lack) -> int:
    return list(Lack).index(lack)


def typical(sizes: Floats, volumes: Floats) -> float:
    return float(np.sqrt(sizes**2 @ volumes / volumes.sum()))


def cell_norm(z: Floats, weight: float | Floats) -> Floats:
    return np.sqrt(squared_norms(z, weight))
