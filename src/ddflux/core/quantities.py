"""Loads and properties: numbers, or functions of the place x, the time t and the temperature T."""

import inspect
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ddflux.core.arrays import Floats
from ddflux.core.errors import InputError

PLACE, TIME, TEMPERATURE = "x", "t", "T"


class Moment(NamedTuple):
    """The time, and the temperature at each of the points that a quantity is wanted at."""

    time: float | None = None
    temperature: Floats | None = None


STEADY = Moment()


class Varying(ABC):
    """A quantity that depends on its `arguments`, which are among x, t and T."""

    arguments: frozenset[str]
    is_tabulated = False  # whether it does nothing between its breaks that they do not show

    @abstractmethod
    def at(self, x: Floats, moment: Moment) -> Any:
        """At points of the shape (d, ...). It may raise InputError where it has no value."""

    def breaks(self, argument: str, low: float, high: float) -> Floats:
        """The times, or the temperatures, in that range at which it may jump or bend."""
        return np.empty(0)


# A plain function is one of the coordinates x, whose shape is (d, ...).
Quantity = float | Callable[..., Any] | Varying


@dataclass(frozen=True, eq=False)
class _Function(Varying):
    function: Callable[..., Any]
    arguments: frozenset[str]

    def at(self, x: Floats, moment: Moment) -> Any:
        known = {PLACE: x, TIME: moment.time, TEMPERATURE: moment.temperature}
        return self.function(**{name: known[name] for name in self.arguments})


class _Multiple(Varying):
    def __init__(self, quantity: Quantity, factor: float) -> None:
        self.quantity, self._factor, self.arguments = quantity, factor, arguments_of(quantity)
        self.is_tabulated = is_tabulated(quantity)

    def at(self, x: Floats, moment: Moment) -> Floats:
        return self._factor * evaluate(self.quantity, x, "power", moment)

    def breaks(self, argument: str, low: float, high: float) -> Floats:
        return breaks_of(self.quantity, argument, low, high)


def varying(quantity: Any) -> Any:
    """A function tells by its parameters' names whether it depends on the time or temperature."""
    if not callable(quantity) or isinstance(quantity, Varying):
        return quantity
    try:
        parameters = inspect.signature(quantity).parameters.values()
    except ValueError:  # some compiled functions have none
        return quantity
    names = {p.name for p in parameters if p.default is p.empty and p.kind < p.VAR_POSITIONAL}
    if names & {TIME, TEMPERATURE} and names <= {PLACE, TIME, TEMPERATURE}:
        return _Function(quantity, frozenset(names))
    if len(names) > 1:
        raise InputError(
            f"a function has the parameters {', '.join(sorted(names))}. Name them x for the "
            "coordinates, which are x[0], x[1] and x[2], t for the time and T for the temperature."
        )
    return quantity


def multiple(quantity: Quantity, factor: float) -> Quantity:
    is_number = not (isinstance(quantity, Varying) or callable(quantity))
    return factor * quantity if is_number else _Multiple(quantity, factor)  # type: ignore[operator]


def arguments_of(*quantities: object) -> frozenset[str]:
    each = (
        q.arguments if isinstance(q, Varying) else {PLACE} if callable(q) else ()
        for q in quantities
    )
    return frozenset().union(*each)


def is_tabulated(quantity: object) -> bool:
    return quantity.is_tabulated if isinstance(quantity, Varying) else not callable(quantity)


def breaks_of(quantity: object, argument: str, low: float, high: float) -> Floats:
    if isinstance(quantity, Varying) and argument in quantity.arguments:
        return quantity.breaks(argument, low, high)
    return np.empty(0)


def evaluate(quantity: Quantity | Floats, x: Floats, name: str, moment: Moment = STEADY) -> Floats:
    if isinstance(quantity, Varying):
        for argument, value in zip((TIME, TEMPERATURE), moment, strict=True):
            if value is None and argument in quantity.arguments:
                raise InputError(f"The {name} {_MISSING[argument]}")
        given = quantity.at(x, moment)
    else:
        given = quantity(x) if callable(quantity) else quantity
    try:
        values = np.broadcast_to(np.asarray(given, dtype=float), x.shape[1:])
    except (TypeError, ValueError):
        raise InputError(
            f"The {name} must be a number, or a function with one value for each point, such as "
            "lambda x: x[0]."
        ) from None
    if not np.isfinite(values).all():
        raise InputError(f"The {name} is not finite everywhere. Check its formula.")
    return values


_MISSING = {
    TIME: "depends on the time t, but the problem is steady. Give the problem a `time`.",
    TEMPERATURE: "depends on the temperature T, which is not known here. Use solve_problem.",
}
