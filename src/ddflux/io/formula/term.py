"""A parsed formula: a list of array operations, and its values."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ddflux.core import Floats
from ddflux.core.quantities import PLACE, STEADY, TEMPERATURE, TIME, Moment
from ddflux.io.formula.operations import EQUAL_WITHIN, ROUNDING, Operation

AXES, RADIUS = ("x", "y", "z"), "r"
VARIABLES = (*AXES, RADIUS, TIME, TEMPERATURE)

Steps = tuple[float | str | Operation, ...]


@dataclass(frozen=True)
class Term:
    """Steps in postfix order: a number, a variable, or an operation on the values before it."""

    steps: Steps
    is_condition: bool = False
    box: Floats | None = field(default=None, compare=False)  # the corners of a box round the mesh

    @cached_property
    def variables(self) -> frozenset[str]:
        return frozenset(step for step in self.steps if isinstance(step, str))

    @cached_property
    def arguments(self) -> frozenset[str]:
        return frozenset(v if v in (TIME, TEMPERATURE) else PLACE for v in self.variables)

    @cached_property
    def _is_tolerant(self) -> bool:
        return any(isinstance(step, Operation) and step.is_tolerant for step in self.steps)

    def substituting(self, meanings: Mapping[str, str | float]) -> "Term":
        steps = (meanings.get(s, s) if isinstance(s, str) else s for s in self.steps)
        return replace(self, steps=tuple(steps))

    def evaluate(self, points: Floats, moment: Moment = STEADY) -> Floats:
        """Conditions give 1 or 0, and NaN where they compare an undefined value."""
        shape, (time, temperature) = points.shape[:-1], moment
        if self.box is None or not self._is_tolerant:
            return self._values(points, moment, EQUAL_WITHIN)
        # With the box's corners, `==` sees the whole mesh's range, whichever points are asked for.
        within = EQUAL_WITHIN + ROUNDING * abs(self.box).max() / np.ptp(self.box, axis=0).max()
        points = np.vstack([self.box, points.reshape(-1, self.box.shape[1])])
        if temperature is not None:
            own = np.broadcast_to(temperature, shape).ravel()
            temperature = np.r_[np.full(len(self.box), np.nan), own]
        values = self._values(points, Moment(time, temperature), within)
        return values[len(self.box) :].reshape(shape)

    def _values(self, points: Floats, moment: Moment, within: float) -> Floats:
        known = {TIME: moment.time, TEMPERATURE: moment.temperature}
        for axis, name in enumerate(AXES):
            known[name] = points[..., axis] if axis < points.shape[-1] else 0.0
        return np.full(points.shape[:-1], run(self.steps, known, within), dtype=float)


def run(steps: Steps, known: Mapping[str, object], within: float = 0.0) -> Floats:
    stack: list = []
    with np.errstate(all="ignore"):
        for step in steps:
            if isinstance(step, Operation):
                count = len(step.takes)
                stack[-count:] = [step.apply(*stack[-count:], *[within] * step.is_tolerant)]
            else:
                stack.append(known[step] if isinstance(step, str) else step)
    return stack[0]
