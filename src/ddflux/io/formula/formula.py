"""Formulas in x, y and z, evaluated on arrays of points."""

from dataclasses import dataclass

import numpy as np

from ddflux.core.arrays import Bools, Floats
from ddflux.core.errors import blamed
from ddflux.core.messages import position, quote
from ddflux.equilibrium.boundaries import Quantity
from ddflux.io.formula.expression import Term, parse
from ddflux.io.places import Place


@dataclass(frozen=True)
class Formula:
    """A number at each point: `formula(points)` maps (..., d) to (...), with z = 0 in 2D."""

    text: str
    place: Place
    term: Term

    @classmethod
    def parse(cls, text: str, place: Place) -> "Formula":
        with blamed(place):
            term = parse(text)
        if term.is_condition:
            raise place.error(
                f"{quote(text)} is a condition, where a number is needed. "
                "Write where(condition, a, b) to choose between two numbers."
            )
        if not term.variables and not np.isfinite(term.evaluate(np.zeros(3))):
            raise place.error(f"{quote(text)} is not a finite number.")
        return cls(text, place, term)

    @property
    def constant(self) -> float | None:
        """The value, if it is the same everywhere."""
        return None if self.term.variables else float(self.term.evaluate(np.zeros(3)))

    def __call__(self, points: Floats) -> Floats:
        values = self.term.evaluate(points)
        _refuse_undefined(self.text, self.place, ~np.isfinite(values), points)
        return values

    def at(self, x: Floats) -> Floats:
        """The same for coordinates of the shape (d, ...), as scikit-fem has them."""
        return self(np.moveaxis(x, 0, -1))

    @property
    def quantity(self) -> Quantity:
        return self.at if self.constant is None else self.constant


@dataclass(frozen=True)
class Condition:
    """True or false at each point."""

    text: str
    place: Place
    term: Term

    @classmethod
    def parse(cls, text: str, place: Place) -> "Condition":
        with blamed(place):
            term = parse(text)
        if not term.is_condition:
            raise place.error(f"{quote(text)} is no condition. Compare two numbers, as in x < 0.1.")
        return cls(text, place, term)

    def __call__(self, points: Floats) -> Bools:
        values = self.term.evaluate(points)
        _refuse_undefined(self.text, self.place, np.isnan(values), points)
        return values == 1


def _refuse_undefined(text: str, place: Place, undefined: Bools, points: Floats) -> None:
    if undefined.any():
        raise place.error(
            f"{quote(text)} has no finite value at {position(points[undefined][0])}. Look for a "
            "division by zero, an overflow, or a root or logarithm of a negative number."
        )
