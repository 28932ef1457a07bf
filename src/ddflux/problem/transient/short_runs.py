"""Short runs of a finished transient: with the heat unlumped, on the other half, or with a change.

All take the same few steps, so those steps' own error drops out of their differences.
"""

from collections import deque
from collections.abc import Container, Iterator
from typing import NamedTuple

import numpy as np

from ddflux.core import ConvergenceError, Floats, dots
from ddflux.equilibrium.hybrid.half import Half
from ddflux.problem.balance import Balance
from ddflux.problem.conductors import Change
from ddflux.problem.limits import Limits
from ddflux.problem.readings import Readings
from ddflux.problem.storage import Storage
from ddflux.problem.transient.run import Run
from ddflux.problem.transient.schedule import Schedules
from ddflux.problem.transient.start import initial_values
from ddflux.problem.transient.thinning import thinned
from ddflux.solvers.implicit.march import Instant, March, Schedule

# Each takes this many steps, or as many more as its loads need.
STEPS, TOLERANCE = 16, 1e-5
MOST_REJECTED = 50


class Bracket(NamedTuple):
    """For each goal at the end: the way to the middle of the two halves, and the gap between them.

    `indicators` has each cell's part of the error. `earlier` has the probes' corrections at each
    of the `times`.
    """

    corrections: Floats
    gaps: Floats
    indicators: Floats
    times: Floats
    earlier: Floats


class ShortRuns:
    """`problem` and `balance` are as they take them."""

    def __init__(self, run: Run) -> None:
        self._run, self._locations, end = run, run.problem.locations, run.time.end
        # Long steps may overshoot to where a formula has no value.
        met = Limits(run.low.min(), run.high.max())
        self.problem = run.problem.mapped(lambda each: met.hold(thinned(each, end)))
        self.balance = self._balance_on(run.balance.half, lumped=run.problem.regions)
        self._schedule = Schedules(self.problem, run.reference).through(np.array([0.0, end]), True)
        times, self._base_probes = [], []
        for now in self._instants(self.balance, run.initial):
            times.append(now.time)
            self._base_probes.append(self._probes(self.balance, now))
        self._base, self._schedule = self._read(self.balance, now), _again(self._schedule, times)

    def effect(self, change: Change) -> Floats:
        """On each goal at the end."""
        balance = self.balance.changed(change)
        (last,) = deque(self._instants(balance, self._run.initial), 1)
        return self._read(balance, last) - self._base

    def bracket(self, with_indicators: bool) -> Bracket:
        run, problem, half = self._run, self._run.problem, self.balance.half
        halves = half, half.other(run.balance.conductivity(run.last.level.values))
        # Points inside the cells would each have to be taken through a peak, or a steep rise.
        lumped = run.storage.uneven(run.low, run.high)
        both = [self._balance_on(each, lumped) for each in halves]
        runs = [self._instants(each, initial_values(problem, each.half)) for each in both]
        indicators, before, times = np.zeros(problem.mesh.nelements), 0.0, self._schedule.stops[1:]
        earlier = []
        for time, base in zip(times, self._base_probes[1:], strict=True):
            pair = [next(now for now in own if now.time >= time) for own in runs]
            earlier.append(np.mean(list(map(self._probes, both, pair)), axis=0) - base)
            if with_indicators:  # what errs early has partly faded by the end
                indicators += (time**2 - before**2) * _gap(halves, pair)
            before = time
        on_corners, on_facets = map(self._read, both, pair)
        gaps = abs(on_corners - on_facets)
        first, second = (now.level.values for now in pair)
        # The two may agree at one point by chance, but not all around it.
        for row, at in enumerate(self._locations.values()):
            at_facets = halves[1].node_rule @ first[half.dofs[at.cell]]
            gaps[row] = max(gaps[row], abs(at_facets - second[halves[1].dofs[at.cell]]).max())
        if not problem.measure.is_plain:
            power, missed = _missed_radially(half, pair[0])
            sizes = abs(on_corners)
            sizes[: len(self._locations)] = np.ptp(first)
            gaps += sizes * (missed.sum() / power if power > 0 else 0.0)
            indicators += before**2 * missed
        corrections = (on_corners + on_facets) / 2 - self._base
        return Bracket(corrections, gaps, indicators, times, np.array(earlier))

    def _balance_on(self, half: Half, lumped: Container[str]) -> Balance:
        problem, reference = self.problem, self._run.reference
        return Balance(problem, half, reference, Storage(problem, half, reference, lumped))

    def _instants(self, balance: Balance, initial: Floats) -> Iterator[Instant]:
        march = March(balance, self._run.time.end / STEPS, TOLERANCE, False, False)
        for now in march.run(initial, self._schedule):
            if march.rejected > MOST_REJECTED + len(self._schedule.stops):
                raise ConvergenceError("A short run has become a long one.")
            yield now

    def _read(self, balance: Balance, now: Instant) -> Floats:
        level = now.level
        return Readings(balance, self._locations)(level.values, level.rate, level.storing)

    def _probes(self, balance: Balance, now: Instant) -> Floats:
        points = self._locations.values()
        return np.array([balance.conductors.at(now.level.values, each) for each in points])


def _again(schedule: Schedule, times: list[float]) -> Schedule:
    """With a stop at each of these times."""
    stops = np.array(times)
    is_break = np.isin(stops, schedule.stops[schedule.is_break])
    return Schedule(stops, is_break, stops == stops[-1], schedule.hair)


def _missed_radially(half: Half, now: Instant) -> tuple[float, Floats]:
    """The power, and each cell's part of it that both halves miss as a radial flux thins out."""
    densities = abs(now.level.rate.flux * half.gradient(now.level.values))
    powers, radii = half.measure.volumes[:, None] * densities, half.mesh.p[0, half.mesh.t]
    widths = np.ptp(radii, axis=0) / radii.mean(axis=0)
    return float(powers.sum()), powers[:, 0] * widths**2 / 12


def _gap(halves: tuple[Half, Half], pair: list[Instant]) -> Floats:
    """The energy of the two halves' difference in each cell."""
    one, other = (half.gradient(now.level.values) for half, now in zip(halves, pair, strict=True))
    flux = pair[0].level.rate.flux - pair[1].level.rate.flux
    return halves[0].measure.volumes * abs(dots(flux, one - other))
