"""A formula with its place in the file, evaluated on arrays of points."""

from dataclasses import dataclass, replace

import numpy as np

from ddflux.core import Bools, Floats, blamed
from ddflux.core.messages import number, position, quote
from ddflux.core.quantities import (
    PLACE,
    STEADY,
    TEMPERATURE,
    TIME,
    Moment,
    Quantity,
    Varying,
    evaluate,
)
from ddflux.io.formula.breaks import find_breaks
from ddflux.io.formula.expression import parse
from ddflux.io.formula.term import AXES, RADIUS, Term
from ddflux.io.places import Place
from ddflux.mesh.geometry import Plane, axis_names

_RUNAWAY = " If the body should never get that hot, it makes heat faster than it can lose it."


@dataclass(frozen=True)
class Formula:
    """A number, or a truth, at each point: `formula(points)` maps (..., d) to (...)."""

    text: str
    place: Place
    term: Term

    @classmethod
    def parse(cls, text: str, place: Place, is_condition: bool = False) -> "Formula":
        with blamed(place):
            term = parse(text)
        if is_condition and not term.is_condition:
            raise place.error(f"{quote(text)} is no condition. Compare two numbers, as in x < 0.1.")
        if term.is_condition and not is_condition:
            raise place.error(
                f"{quote(text)} is a condition, where a number is needed. "
                "Write where(condition, a, b) to choose between two numbers."
            )
        if not term.variables and not np.isfinite(term.evaluate(np.zeros(3))):
            raise place.error(f"{quote(text)} is not a finite number.")
        return cls(text, place, term)

    def on_mesh(self, plane: Plane | None, box: Floats, is_revolved: bool = False) -> "Formula":
        """The formula in a file's x, y and z, for the points of a mesh in this plane and box."""
        axes = axis_names(plane)
        meanings: dict[str, str | float] = dict(zip(axes, AXES, strict=False))
        if is_revolved:
            meanings |= {RADIUS: "x", "z": "y"}
        elif plane:
            meanings[AXES[plane.axis]] = plane.level
        if lacking := sorted(self.term.variables - {*meanings, TIME, TEMPERATURE}):
            remedy = (
                f"Write {axes[0]} or r for the radius, and z along the axis."
                if is_revolved
                else "It is the radius with `geometry: axisymmetric`. Else write hypot(x, y)."
            )
            raise self.place.error(
                f"{quote(self.text)} uses {lacking[0]}, which this body does not have. {remedy}"
            )
        term = self.term.substituting(meanings)
        return replace(self, term=replace(term, box=box) if term.variables else term)

    @property
    def constant(self) -> float | None:
        """The value, if it is the same everywhere and always."""
        return None if self.term.variables else float(self.term.evaluate(np.zeros(3)))

    def __call__(self, points: Floats, moment: Moment = STEADY) -> Floats:
        values = self.term.evaluate(points, moment)
        if not np.isfinite(values).all():
            where = self._where(points, moment, ~np.isfinite(values))
            may_run_away = TEMPERATURE in self.term.arguments and np.isinf(values).any()
            raise self.place.error(
                f"{quote(self.text)} has no finite value at {where}. Look for a division by zero, "
                "an overflow, or a root or logarithm of a negative number."
                + (_RUNAWAY if may_run_away else "")
            )
        return values

    def _where(self, points: Floats, moment: Moment, undefined: Bools) -> str:
        arguments = self.term.arguments
        parts = [position(points[undefined][0])] if PLACE in arguments else []
        for name, value in zip((TIME, TEMPERATURE), moment, strict=True):
            if name in arguments:
                first = np.broadcast_to(np.asarray(value), undefined.shape)[undefined][0]
                parts.append(f"{name} = {number(first, 6)}")
        return ", ".join(parts)

    @property
    def quantity(self) -> Quantity:
        return VaryingFormula(self) if self.term.variables else float(self(np.zeros(3)))


class VaryingFormula(Varying):
    def __init__(self, formula: Formula) -> None:
        self.formula, self.arguments = formula, formula.term.arguments

    def __call__(self, x: Floats) -> Floats:
        return evaluate(self, x, "formula")

    def __str__(self) -> str:
        return self.formula.text

    def at(self, x: Floats, moment: Moment) -> Floats:
        return self.formula(x.transpose(*range(1, x.ndim), 0), moment)

    def breaks(self, argument: str, low: float, high: float) -> Floats:
        with blamed(self.formula.place):
            return find_breaks(self.formula.term, argument, low, high)
