"""Interval arithmetic: the least and the greatest value that a formula can take in a range."""

from functools import reduce
from itertools import product

import numpy as np

from ddflux.core import Floats
from ddflux.io.formula.operations import MODULO, Operation
from ddflux.io.formula.term import Steps

Bounds = tuple[Floats, Floats]


def bounds(steps: Steps, low: Floats, high: Floats) -> Bounds:
    """Of a formula in one variable, for many ranges at once. They may be too wide, never narrow."""
    stack: list = []
    with np.errstate(all="ignore"):
        for step in steps:
            if isinstance(step, Operation):
                count = len(step.takes)
                stack[-count:] = [_through(step, stack[-count:])]
            else:
                stack.append((low, high) if isinstance(step, str) else (step, step))
    return stack[0]


def _through(operation: Operation, operands: list[Bounds]) -> Bounds:
    """The extremes lie at the ends of the operands' ranges, or where the operation turns."""

    def candidates(low: Floats, high: Floats) -> list[Floats]:
        if np.ndim(low) == 0:
            return [low]
        turns = operation.turns(low, high) if operation.turns else []
        return [low, high, *(np.clip(each, low, high) for each in turns)]

    corners = list(product(*(candidates(*each) for each in operands)))
    values = [operation.apply(*each, *[0.0] * operation.is_tolerant) for each in corners]
    if operation == MODULO:
        assert MODULO.branch is not None
        first, last = _through(Operation(MODULO.branch), operands)
        values += [np.where(first < last, each, np.nan) for each in (0.0, *operands[1])]
    return reduce(np.fmin, values), reduce(np.fmax, values)
