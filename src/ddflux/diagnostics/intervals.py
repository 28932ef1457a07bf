"""A total or a probe, with the interval that holds its true value nine times in ten."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Estimate:
    """`value` is the solver's, and `centre` is corrected for the error that the mesh shows.

    `mesh` and `data` are the half widths that each would leave alone. Shares are those of `scale`:
    the flow itself, or the range of the potential. `bounds` are proved for the material as taken.
    """

    value: float
    centre: float
    mesh: float
    data: float
    scale: float
    bounds: tuple[float, float] | None = None

    @property
    def interval(self) -> tuple[float, float]:
        """It always holds `value`, so a solver that ends far from the solution widens it."""
        half = math.hypot(self.mesh, self.data)
        return min(self.centre - half, self.value), max(self.centre + half, self.value)

    def reach(self, caution: float = 1.0) -> float:
        """How far the true value may be from `value`, as a share, with the data's part widened."""
        half = math.hypot(self.mesh, caution * self.data)
        return (abs(self.value - self.centre) + half) / self.scale
