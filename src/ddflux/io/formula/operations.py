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
TINY = 1e-300

Turns = Callable[[Floats, Floats], list[Floats | float]]


@dataclass(frozen=True)
class Operation:
    apply: Callable[..., Any]
    takes: tuple[type, ...] = (float,)
    gives: type = float
    is_tolerant: bool = False  # takes `within`, a share of the range of its values
    # For one that jumps or bends: the number of its branch, which is monotone in each operand.
    branch: Callable[..., Any] | None = None
    # For one that is not monotone: from an operand's range, where it may turn or have a pole.
    turns: Turns | None = None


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
    branch = np.less if is_tolerant else test
    return Operation(partial(_compare, test), (float, float), bool, is_tolerant, branch)


def _both(a: Floats, b: Floats) -> Floats:
    return np.where((a == 0) | (b == 0), 0.0, a * b)


def _either(a: Floats, b: Floats) -> Floats:
    return np.where((a == 1) | (b == 1), 1.0, a + b)


def _choose(condition: Floats, a: Floats, b: Floats) -> Floats:
    return np.where(np.isnan(condition), np.nan, np.where(condition == 1, a, b))


def _step(a: Floats) -> Floats:
    return np.heaviside(a, 1.0)


def _whole_times(a: Floats, b: Floats) -> Floats:
    return np.floor(np.divide(a, b))


def _special(name: str, a: Floats) -> Floats:
    from scipy import special  # slow to load, and seldom needed

    return getattr(special, name)(a)


def _at_zero(low: Floats, high: Floats) -> list[Floats | float]:
    return [-TINY, TINY]


def _at_right_angles(low: Floats, high: Floats) -> list[Floats | float]:
    return [(np.ceil(low / (np.pi / 2)) + quarter) * (np.pi / 2) for quarter in range(4)]


_TWO = (float, float)
NEGATE = Operation(np.negative)
NOT = Operation(partial(np.subtract, 1.0), (bool,), bool)
MODULO = Operation(np.mod, _TWO, branch=_whole_times)
CONSTANTS = {"pi": math.pi, "e": math.e}
OPERATORS = {
    "+": Operation(np.add, _TWO),
    "-": Operation(np.subtract, _TWO),
    "*": Operation(np.multiply, _TWO),
    "/": Operation(np.divide, _TWO, turns=_at_zero),
    "%": MODULO,
    "**": Operation(np.power, _TWO, turns=_at_zero),
    "<": _comparison(np.less),
    "<=": _comparison(np.less_equal),
    ">": _comparison(np.greater),
    ">=": _comparison(np.greater_equal),
    "==": _comparison(_equal, is_tolerant=True),
    "!=": _comparison(_unequal, is_tolerant=True),
    "and": Operation(_both, (bool, bool), bool),
    "or": Operation(_either, (bool, bool), bool),
}


def _plain(*names: str, turns: Turns | None = None) -> dict[str, Operation]:
    ufuncs = {name: getattr(np, "log" if name == "ln" else name) for name in names}
    return {name: Operation(f, (float,) * f.nin, turns=turns) for name, f in ufuncs.items()}


FUNCTIONS = {
    **dict.fromkeys(("where", "if"), Operation(_choose, (bool, float, float))),
    "abs": Operation(np.abs, branch=_step, turns=_at_zero),
    "min": Operation(np.minimum, _TWO, branch=np.less),
    "max": Operation(np.maximum, _TWO, branch=np.less),
    "sign": Operation(np.sign, branch=np.sign),
    **dict.fromkeys(("step", "heaviside"), Operation(_step, branch=_step)),
    "floor": Operation(np.floor, branch=np.floor),
    "ceil": Operation(np.ceil, branch=np.ceil),
    "mod": MODULO,
    **_plain("sqrt", "log", "ln", "log10", "cosh", "hypot", "atan2", "pow", turns=_at_zero),
    **_plain("sin", "cos", "tan", turns=_at_right_angles),
    **_plain("exp", "asin", "acos", "atan", "sinh", "tanh"),
    **{name: Operation(partial(_special, name)) for name in ("erf", "erfc")},
}
