"""Formulas in x, y and z, evaluated on arrays of points."""

from dataclasses import dataclass, replace

import numpy as np

from ddflux.core import Floats, blamed
from ddflux.core.messages import position, quote
from ddflux.core.quantities import Quantity
from ddflux.io.formula.expression import Term, parse
from ddflux.io.places import Place
from ddflux.mesh.geometry import Plane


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

    def on_mesh(self, plane: Plane | None, box: Floats) -> "Formula":
        """The formula in a file's x, y and z, for the points of a mesh in this plane and box."""
        term = self.term.fixing(plane.axis, plane.level) if plane else self.term
        return replace(self, term=replace(term, box=box) if term.variables else term)

    @property
    def constant(self) -> float | None:
        """The value, if it is the same everywhere."""
        return None if self.term.variables else float(self.term.evaluate(np.zeros(3)))

    def __call__(self, points: Floats) -> Floats:
        values = self.term.evaluate(points)
        if (undefined := ~np.isfinite(values)).any():
            raise self.place.error(
                f"{quote(self.text)} has no finite value at {position(points[undefined][0])}. Look "
                "for a division by zero, an overflow, or a root or logarithm of a negative number."
            )
        return values

    def at(self, x: Floats) -> Floats:
        """The same for coordinates of the shape (d, ...), as scikit-fem has them."""
        return self(np.moveaxis(x, 0, -1))

    @property
    def quantity(self) -> Quantity:
        return self.at if self.constant is None else self.constant
