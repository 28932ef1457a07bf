"""Everything that a formula can do.

A condition's value is 1, 0, or NaN if it compares an undefined number, so that an undefined
number cannot pass for "false".
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ddflux.core import Bools, Floats

EQUAL_WITHIN = 1e-9  # of the mesh's size
ROUNDING = 1e-14  # of a number that was saved with 15 digits


@dataclass(frozen=True)
class Operation:
    apply: Callable[..., Any]
    takes: tuple[type, ...] = (float,)
    gives: type = float
    is_tolerant: bool = False  # takes `within`, a share of the range of its values


def _equal(a: Floats, b: Floats, within: float) -> Bools:
    """Judged by how much the difference varies, so that it holds in any units and any place."""
    difference = np.subtract(a, b)
    finite = np.extract(np.isfinite(difference), difference)
    spread = np.ptp(finite) if len(finite) else 0.0
    return np.abs(difference) <= within * spread + ROUNDING * np.minimum(np.abs(a), np.abs(b))


def _unequal(a: Floats, b: Floats, within: float) -> Bools:
    return ~_equal(a, b, within)


def _compare(test: Callable[..., Bools], a: Floats, b: Floats, *within: float) -> Floats:
    return np.where(np.isnan(a) | np.isnan(b), np.nan, test(a, b, *within))


def _comparison(test: Callable[..., Bools], is_tolerant: bool = False) -> Operation:
    return Operation(partial(_compare, test), (float, float), bool, is_tolerant)


def _both(a: Floats, b: Floats) -> Floats:
    return np.where((a == 0) | (b == 0), 0.0, a * b)


def _either(a: Floats, b: Floats) -> Floats:
    return np.where((a == 1) | (b == 1), 1.0, a + b)


def _choose(condition: Floats, a: Floats, b: Floats) -> Floats:
    return np.where(np.isnan(condition), np.nan, np.where(condition == 1, a, b))


_TWO = (float, float)
NEGATE = Operation(np.negative)
NOT = Operation(partial(np.subtract, 1.0), (bool,), bool)
CONSTANTS = {"pi": math.pi, "e": math.e}
OPERATORS = {
    "+": Operation(np.add, _TWO),
    "-": Operation(np.subtract, _TWO),
    "*": Operation(np.multiply, _TWO),
    "/": Operation(np.divide, _TWO),
    "**": Operation(np.power, _TWO),
    "<": _comparison(np.less),
    "<=": _comparison(np.less_equal),
    ">": _comparison(np.greater),
    ">=": _comparison(np.greater_equal),
    "==": _comparison(_equal, is_tolerant=True),
    "!=": _comparison(_unequal, is_tolerant=True),
    "and": Operation(_both, (bool, bool), bool),
    "or": Operation(_either, (bool, bool), bool),
}
_NUMPY_NAMES = {"ln": "log", "min": "minimum", "max": "maximum"}
_UFUNCS = {
    name: getattr(np, _NUMPY_NAMES.get(name, name))
    for name in (
        *("abs", "sqrt", "exp", "log", "ln", "log10", "sin", "cos", "tan", "asin", "acos", "atan"),
        *("atan2", "sinh", "cosh", "tanh", "hypot", "min", "max", "sign", "floor"),
    )
}
FUNCTIONS = {name: Operation(ufunc, (float,) * ufunc.nin) for name, ufunc in _UFUNCS.items()}
FUNCTIONS["where"] = Operation(_choose, (bool, float, float))
