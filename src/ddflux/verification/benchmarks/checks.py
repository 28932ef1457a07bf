"""A benchmark's result: each of its figures beside the reference and the target."""

from typing import NamedTuple

import numpy as np

from ddflux.problem.solution import Solution

BALANCE = 1e-6  # of the heat stored


class Check(NamedTuple):
    name: str
    unit: str
    reference: float
    tolerance: float
    value: float
    cells: int
    steps: int | None  # in time
    low: float | None  # the ends of the value's interval, if it has one
    high: float | None

    @property
    def is_met(self) -> bool:
        return bool(abs(self.value - self.reference) <= self.tolerance)


def check(
    solution: Solution,
    name: str,
    value: float,
    reference: float,
    tolerance: float,
    unit: str = "",
    interval: tuple[float, float] | None = None,
) -> Check:
    steps = len(solution.course.times) - 1 if solution.course else None
    low, high = map(float, interval) if interval else (None, None)
    figures = float(reference), float(tolerance), float(value)
    return Check(name, unit, *figures, len(solution.cells), steps, low, high)


def probe(solution: Solution, name: str, reference: float, tolerance: float, unit: str) -> Check:
    value, interval = solution.probes[name], solution.intervals["probes"].get(name)
    return check(solution, name, value, reference, tolerance, unit, interval)


def flow(solution: Solution, name: str, reference: float, tolerance: float, unit: str) -> Check:
    value, interval = solution.inflow[name], solution.intervals["inflow"].get(name)
    return check(solution, "heat flow", value, reference, tolerance, unit, interval)


def balance(solution: Solution) -> Check:
    """The most by which the heat stored ever differs from the heat that entered, as a share."""
    assert solution.course
    stored, entered = solution.course.stored, solution.course.entered
    share = np.abs(stored - entered).max() / np.abs(stored).max()
    return check(solution, "heat balance", share, 0.0, BALANCE)
