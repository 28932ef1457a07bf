"""A property against the temperature, with the tables that it was fitted to."""

from dataclasses import dataclass, field

import numpy as np

from ddflux.core import Bools, Caveat, Floats
from ddflux.core.quantities import TEMPERATURE, Moment, Varying
from ddflux.data.properties.coverage import Coverage
from ddflux.data.properties.curve import Modes


@dataclass(frozen=True, eq=False)
class PropertyTable:
    """One source's rows, by rising temperature. Those that are not `is_used` seem misprinted."""

    name: str
    temperature: Floats
    value: Floats
    is_used: Bools


@dataclass(frozen=True, eq=False)
class Property(Varying):
    """What `fit_property` makes. Call it with temperatures to get its values.

    It runs straight between its knots, `temperature` and `value`, which go on past the `tables`.
    """

    temperature: Floats
    value: Floats
    tables: tuple[PropertyTable, ...]
    description: str  # such as "138 rows of 8 tables"
    unit: str | None = None  # of the temperatures
    warnings: tuple[Caveat, ...] = ()  # on the tables themselves, each as a sentence
    assumptions: tuple[str, ...] = ()
    modes: Modes | None = None
    coverage: Coverage = field(default_factory=Coverage)
    arguments = frozenset({TEMPERATURE})
    is_tabulated = True

    def __repr__(self) -> str:
        return f"<Property: {self.description}>"

    def __call__(self, temperature: Floats) -> Floats:
        return np.interp(temperature, self.temperature, self.value)

    def at(self, x: Floats, moment: Moment) -> Floats:
        assert moment.temperature is not None
        return self(moment.temperature)

    def breaks(self, argument: str, low: float, high: float) -> Floats:
        return self.temperature[(low <= self.temperature) & (self.temperature <= high)]

    def deviations(self, temperature: Floats) -> Floats:
        """(count, modes): independent ways in which the logarithm of the value may be off.

        For any linear goal, the root of the sum of their effects' squares is the half width of the
        interval that holds the truth nine times in ten.
        """
        at = np.asarray(temperature, dtype=float).ravel()
        return self.modes(at) if self.modes else np.zeros((len(at), 0))

    def unmeasured(self, low: float, high: float) -> list[tuple[float, float]]:
        """The stretches of that range which lie well past the tables, or in a wide gap of them."""
        return self.coverage.unmeasured(low, high)
