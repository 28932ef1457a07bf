"""Where the steps must end, and how short they must be to see all that the loads do."""

from dataclasses import replace
from typing import Any

import numpy as np

from ddflux.core import Floats, subsample
from ddflux.core.quantities import (
    PLACE,
    TIME,
    Moment,
    arguments_of,
    breaks_of,
    evaluate,
    is_tabulated,
)
from ddflux.mesh.geometry import centres
from ddflux.problem.problem import Problem
from ddflux.problem.time import SAME
from ddflux.solvers.implicit.march import Schedule
from ddflux.solvers.implicit.tr_bdf2 import INSIDE

# Each load is read beforehand at so many times and places. A smooth pulse between them is missed.
TIMES, PLACES = 2048, 64
# Within a step, a load may stray from a parabola by this share of its range.
STRAY = 0.02
GOLDEN = (5**0.5 - 1) / 2


def loads_in_time(problem: Problem) -> list[tuple[Any, Floats]]:
    """Each quantity that depends on the time, with the centres of its cells or facets."""
    mesh = problem.mesh
    given = [(each, mesh.t[:, problem.cells[name]]) for name, each in problem.sources.items()]
    for boundary in problem.conditions.values():
        given += [(each, mesh.facets[:, boundary.facets]) for each in boundary.quantities]
    return [(each, centres(mesh, corners)) for each, corners in given if TIME in arguments_of(each)]


class Schedules:
    """Of a problem whose body starts at about this `temperature`."""

    def __init__(self, problem: Problem, temperature: float) -> None:
        assert problem.time
        self._end, self._temperature, loads = problem.time.end, temperature, loads_in_time(problem)
        self._anywhere = problem.mesh.p[:, :1]
        breaks = [breaks_of(each, TIME, 0.0, self._end) for each, _ in loads]
        self._breaks = np.unique(np.concatenate([[0.0], *breaks]))
        # A table is straight between its breaks.
        self._loads = [
            (each, subsample(x.T, PLACES if PLACE in arguments_of(each) else 1).T)
            for each, x in loads
            if not is_tabulated(each)
        ]
        # Uneven times cannot fall in step with a cycle.
        numbers = np.arange(TIMES if self._loads else 0)
        self._times = (numbers + (numbers + 1) * GOLDEN % 1) * self._end / TIMES
        self._values = np.array([self._read(time) for time in self._times])
        self._allowed = np.zeros(0)
        if self._loads:
            sizes = np.cumsum([x.shape[1] for _, x in self._loads])
            for own in np.split(self._values, sizes[:-1], axis=1):
                stray = STRAY * np.ptp(own, axis=0).max() + 1e-12 * abs(own).max()
                self._allowed = np.r_[self._allowed, np.full(own.shape[1], stray)]

    def through(self, outputs: Floats, watches_loads: bool) -> Schedule:
        """With stops at the breaks and the `outputs`, which begin at 0 and include the end."""
        hair = SAME * self._end
        given = np.r_[outputs, self._breaks]
        order = np.argsort(given, kind="stable")
        group = np.empty(len(given), dtype=np.int64)
        group[order] = np.r_[0, np.cumsum(np.diff(given[order]) > 8 * hair)]
        stops, numbers = np.empty(group.max() + 1), np.arange(group.max() + 1)
        stops[group[len(outputs) :]] = self._breaks
        stops[group[: len(outputs)]] = outputs  # which must be met exactly
        is_output, is_break = (np.isin(numbers, own) for own in np.split(group, [len(outputs)]))
        schedule = Schedule(stops, is_break, is_output, hair)
        is_watched = watches_loads and self._loads
        return replace(schedule, follows=self._follows) if is_watched else schedule

    def samples(self, load: Any, outputs: Floats) -> Floats:
        """Of a load that varies in time alone. The first is that at the start."""
        breaks = breaks_of(load, TIME, 0.0, self._end)
        times = np.r_[outputs, breaks - SAME * self._end, breaks + SAME * self._end]
        x, times = self._anywhere, times.clip(SAME * self._end, (1 - SAME) * self._end)
        if not is_tabulated(load):
            times = np.r_[times, self._times]
        return np.concatenate([evaluate(load, x, "load", Moment(time)) for time in times])

    def _read(self, time: float) -> Floats:
        return np.concatenate(
            [
                evaluate(each, x, "load", Moment(time, np.full(x.shape[1], self._temperature)))
                for each, x in self._loads
            ]
        )

    def _follows(self, start: float, end: float) -> bool:
        rows = slice(*np.searchsorted(self._times, [start, end]))
        if not len(shares := (self._times[rows] - start) / (end - start)):
            return True
        nodes = np.array([0.0, INSIDE, 1.0])
        seen = np.array([self._read(start + share * (end - start)) for share in nodes])
        parabola = np.vander(shares, 3) @ np.linalg.solve(np.vander(nodes), seen)
        return bool((abs(parabola - self._values[rows]) <= self._allowed).all())
