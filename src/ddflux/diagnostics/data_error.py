"""What the measurements leave open in a solution's totals and probes."""

from collections.abc import Mapping

from ddflux.core import Floats, Ints
from ddflux.data.material import Material


class DataError:
    """For the materials on their cells, at a solution whose cells have these gradients."""

    def __init__(self, regions: Mapping[str, tuple[Material, Ints]], gradient: Floats) -> None:
        self.is_needed = any(material.measurements for material, _ in regions.values())

    def add_goal(self, sensitivity: Floats, scale: float) -> float:
        """The half width for a goal that changes by Σ sensitivity · (change of the cell's flux).

        That change is the material's, at the cell's present gradient.
        """
        return 0.0

    def next_readings(self) -> dict[str, Floats]:
        """By material, the gradients to measure that narrow the goals most, the best first.

        They are rows (count, d), or (count, 1) for a table of magnitudes.
        """
        return {}
