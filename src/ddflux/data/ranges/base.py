"""What a table of measurements can tell about states that it may not cover."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from enum import IntEnum

from ddflux.core import Floats, Ints, Norm

# A state may overshoot the measurements by this share of its size.
OVERSHOOT = 0.02
# A gap hardly matters to a state that is this close to its edge, as a share of the typical state.
NEGLIGIBLE = 0.05


class GapKind(IntEnum):
    HIGH = 0
    LOW = 1
    BETWEEN = 2
    DIRECTION = 3


@dataclass(frozen=True, eq=False)
class Unmeasured:
    """The rows of the states that lie outside, why, and the gradient that each would need."""

    rows: Ints
    kinds: Ints  # of `GapKind`
    gradient: Floats  # (rows, d)


class MeasuredRange(ABC):
    @abstractmethod
    def unmeasured(self, z: Floats, volumes: Floats) -> Unmeasured:
        """Which of a material's states z = (q, ∇u) lie outside the measurements."""

    @abstractmethod
    def distance(self, z: Floats, norm: Norm) -> Floats:
        """How far such states are from a measurement."""
