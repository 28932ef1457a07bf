"""A total or a probe, with the interval that holds its true value nine times in ten."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

CAUSES = "mesh", "data", "steps"


@dataclass(frozen=True)
class Estimate:
    """`value` is the solver's, and `centre` is corrected for the error that the mesh shows.

    `mesh` and `data` are the half widths that each would leave alone. Shares are those of `scale`:
    the flow itself, or the range of the potential. `bounds` are proved for the material as taken.
    `shift` is how far the likeliest material has moved `centre`, as from a curve's segments to a
    smooth curve. The truth cannot pass `limits`, and is infinite unless it `is_finite`.
    """

    value: float
    centre: float
    mesh: float
    data: float
    scale: float
    bounds: tuple[float, float] | None = None
    shift: float = 0.0
    limits: tuple[float, float] = (-math.inf, math.inf)
    is_finite: bool = True
    steps: float = 0.0  # the half width that the steps in time would leave alone

    @property
    def interval(self) -> tuple[float, float]:
        """It always holds `value`, so a solver that ends far from the solution widens it."""
        half = math.hypot(self.mesh, self.data, self.steps)
        least, most = self.limits
        low, high = (min(max(self.centre + side, least), most) for side in (-half, half))
        return min(low, self.value), max(high, self.value)

    @property
    def from_data(self) -> float:
        """Half the width of the interval that a perfect mesh would leave."""
        return max(self.data, (abs(self.shift) + self.data) / 2)

    @property
    def parts(self) -> dict[str, float]:
        """The half width that each cause of error would leave alone."""
        return dict(zip(CAUSES, (self.mesh, self.from_data, self.steps), strict=True))

    def reach(self, caution: float = 1.0) -> float:
        """How far the true value may be from `value`, as a share, with the data's part widened."""
        half = math.hypot(self.mesh, caution * self.data, self.steps)
        return (abs(self.value - self.centre) + half) / self.scale


def largest_shares(estimates: Iterable[Estimate]) -> dict[str, float]:
    """The largest half width that each cause leaves, as a share."""
    known = [each for each in estimates if each.scale > 0 and each.is_finite]
    return {c: max((each.parts[c] / each.scale for each in known), default=0.0) for c in CAUSES}
