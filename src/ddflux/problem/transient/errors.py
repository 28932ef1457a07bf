"""What the mesh, the steps and the tables leave open in a transient's goals at its end.

The steps' part comes with the run. The others come from short runs on the same few steps, so that
those steps' own error drops out of their differences: with the heat unlumped, on the half on the
facets, and with each table varied. docs/time.md has the method and its figures.
"""

import math
from collections import deque
from collections.abc import Container, Hashable, Iterator, Mapping

import numpy as np

from ddflux.core import ConvergenceError, Floats, dots
from ddflux.core.quantities import PLACE, Moment, arguments_of
from ddflux.data.material import Material
from ddflux.diagnostics.intervals import Estimate
from ddflux.diagnostics.load_error import meetings
from ddflux.diagnostics.mesh_error import LAST_DIGIT
from ddflux.equilibrium.boundaries import Tabulated, Value
from ddflux.equilibrium.hybrid.half import Half
from ddflux.problem.balance import Balance
from ddflux.problem.conductors import Change
from ddflux.problem.limits import Limits
from ddflux.problem.properties import Reach
from ddflux.problem.readings import Key, Readings, held_value
from ddflux.problem.storage import Storage
from ddflux.problem.tally import OF_ITS_BOUNDARY, OF_THE_BODY, Tally
from ddflux.problem.transient.run import Run
from ddflux.problem.transient.schedule import Schedules
from ddflux.problem.transient.start import initial_values
from ddflux.problem.transient.thinning import thinned
from ddflux.problem.variations import open_by_properties
from ddflux.solvers.implicit.march import Instant, March, Schedule

# A short run takes this many steps, or as many more as its loads need.
STEPS, TOLERANCE = 16, 1e-5
MOST_REJECTED = 50
# The truth lies within these shares of the two halves' gap, and of the correction, from their mean.
OF_THE_GAP, OF_THE_CORRECTION = 0.75, 0.5
# The steps' estimate may be off by this many times itself or, at a probe, its mean in the body.
OF_THE_DRIFT = 1.5
# What iterations and rounding leave in a goal, as a share of its scale.
ROUNDING = 1e-9


class TransientErrors(Tally):
    """`flux_errors` has, for each material with samples, the relative half width of its flux."""

    def __init__(
        self, run: Run, reach: Reach, flux_errors: Mapping[str, float], accuracy: float | None
    ) -> None:
        self._run, self._problem, problem = run, run.problem, run.problem
        self._limits, self._locations = Limits(run.low.min(), run.high.max()), problem.locations
        # Long steps may overshoot to where a formula has no value.
        self._short = problem.mapped(lambda each: self._limits.hold(thinned(each, run.time.end)))
        self._balance = self._balance_on(run.balance.half, lumped=problem.regions)
        ends = np.array([0.0, run.time.end])
        self._schedule, times = Schedules(self._short, run.reference).through(ends, True), []
        for now in self._instants(self._balance, run.initial):
            times.append(now.time)
        self._base, self._schedule = self._read(self._balance, now), _again(self._schedule, times)
        super().__init__(problem.mesh.nelements, accuracy, self._of_tables(reach, flux_errors))
        self.infinite = self._unbounded()
        corrections, widths, indicators = self._of_mesh(is_refined=accuracy is not None)
        level, readings = run.last.level, run.readings
        values = readings(run.limits.clip(level.values), level.rate, level.storing)
        drifts, doubts = self._of_steps(values)
        # A formula may pass its values at the vertices.
        is_sampled = PLACE in problem.load_arguments | arguments_of(run.time.initial)
        possible = Limits() if is_sampled else run.possible
        rows = zip(readings.keys, values, corrections, widths, drifts, doubts, strict=True)
        for (key, value, correction, width, drift, doubt), scale in zip(
            rows, self._scales(values), strict=True
        ):
            kind, name = key
            held = (
                None
                if kind != "probes"
                else held_value(problem, self._locations[name], run.last.read_at)
            )
            if held is not None:
                correction, width, drift, doubt = held - value, 0.0, 0.0, 0.0
            rounding = ROUNDING * scale + LAST_DIGIT * abs(value)
            found = Estimate(
                value=float(value),
                centre=float(value + correction - drift),
                mesh=float(width + rounding),
                data=self._spread(key, scale),
                scale=scale,
                is_finite=kind != "inflow" or name not in self.infinite,
                steps=float(doubt),
                limits=possible if kind == "probes" else Limits(),
            )
            self.estimates[kind][name] = found
            if found.is_finite and scale > 0:
                self._count(found, max(found.mesh, abs(correction)), rounding, lambda: indicators)

    def _balance_on(self, half: Half, lumped: Container[str]) -> Balance:
        short, reference = self._short, self._run.reference
        return Balance(short, half, reference, Storage(short, half, reference, lumped))

    def _instants(self, balance: Balance, initial: Floats) -> Iterator[Instant]:
        march = March(balance, self._run.time.end / STEPS, TOLERANCE, False, False)
        for now in march.run(initial, self._schedule):
            if march.rejected > MOST_REJECTED + len(self._schedule.stops):
                raise ConvergenceError("A short run has become a long one.")
            yield now

    def _read(self, balance: Balance, now: Instant) -> Floats:
        return Readings(balance, self._locations)(
            now.level.values, now.level.rate, now.level.storing
        )

    def _of_tables(
        self, reach: Reach, flux_errors: Mapping[str, float]
    ) -> dict[Hashable, dict[Key, float]]:
        run, materials = self._run, self._short.materials

        def effect(change: Change) -> Floats:
            balance = self._balance.changed(change)
            return (
                self._read(balance, deque(self._instants(balance, run.initial), 1)[0]) - self._base
            )

        def scaling(material: Material, factor: float) -> Change:
            return lambda each: material.times(factor) if each is material else each

        found: dict[Hashable, Floats] = {**open_by_properties(reach.temperatures(), effect)}  # type: ignore[dict-item]
        # Regions that share a material share its error too.
        for name in {id(materials[name]): name for name in flux_errors}.values():
            factor = math.exp(flux_errors[name])
            found[name] = abs(effect(scaling(materials[name], factor)))
        return {
            k: dict(zip(run.readings.keys, own.tolist(), strict=True)) for k, own in found.items()
        }

    def _of_mesh(self, is_refined: bool) -> tuple[Floats, Floats, Floats]:
        """Each goal's correction and half width, and each cell's part of the error."""
        problem, run = self._problem, self._run
        half = run.balance.half
        halves = half, half.other(run.balance.conductivity(run.last.level.values))
        # Points inside the cells would each have to be taken through a peak, or a steep rise.
        lumped = run.storage.uneven(run.low, run.high)
        both = [self._balance_on(each, lumped) for each in halves]
        runs = [self._instants(each, initial_values(problem, each.half)) for each in both]
        indicators, before = np.zeros(problem.mesh.nelements), 0.0
        for time in self._schedule.stops[1:]:
            pair = [next(now for now in own if now.time >= time) for own in runs]
            if is_refined:  # what errs early has partly faded by the end
                indicators += (time**2 - before**2) * _gap(halves, pair)
            before = time
        on_corners, on_facets = map(self._read, both, pair)
        gaps = abs(on_corners - on_facets)
        first, second = (now.level.values for now in pair)
        # The two may agree at one point by chance, but not all around it.
        for row, at in enumerate(self._locations.values()):
            at_facets = halves[1].node_rule @ first[halves[0].dofs[at.cell]]
            gaps[row] = max(gaps[row], abs(at_facets - second[halves[1].dofs[at.cell]]).max())
        if not problem.measure.is_plain:
            power, missed = _thinning(halves[0], pair[0])
            sizes = abs(on_corners)
            sizes[: len(self._locations)] = np.ptp(first)
            gaps += sizes * (missed.sum() / power if power > 0 else 0.0)
            indicators += before**2 * missed
        corrections = (on_corners + on_facets) / 2 - self._base
        return corrections, np.hypot(OF_THE_GAP * gaps, OF_THE_CORRECTION * corrections), indicators

    def _of_steps(self, values: Floats) -> tuple[Floats, Floats]:
        """By how much the steps have moved each goal, and the half width about that."""
        run = self._run
        level, drift = run.last.level, run.last.level.drift
        truer = level.values - np.pad(drift, (0, len(level.values) - len(drift)))
        rate = self._balance.rate(truer, run.last.read_at)
        drifts = values - run.readings(run.limits.clip(truer), rate, level.storing)
        least, volumes = np.zeros(len(values)), run.balance.volumes
        least[: len(self._locations)] = (abs(drift) @ volumes[: len(drift)]) / volumes.sum()
        return drifts, OF_THE_DRIFT * np.maximum(abs(drifts), least)

    def _scales(self, values: Floats) -> list[float]:
        """A flow that has died away is judged by what it has been."""
        course = self._run.course
        flows = {**course.inflow, **course.across}
        means = {
            n: float(abs(own[1:]) @ np.diff(course.times)) / course.times[-1]
            for n, own in flows.items()
        }
        whole = max(*means.values(), abs(course.stored).max() / course.times[-1], 0.0)
        span = float(self._limits[1] - self._limits[0])
        return [
            span
            if kind == "probes"
            else float(max(abs(value), OF_ITS_BOUNDARY * means[name], OF_THE_BODY * whole))
            for (kind, name), value in zip(self._run.readings.keys, values, strict=True)
        ]

    def _unbounded(self) -> list[str]:
        held, moment = self._run.balance.held_boundaries, Moment(self._run.last.read_at)
        mesh = self._problem.mesh
        taken = [
            Tabulated(Value(each.facets, lambda x, each=each: each.potential_at(x, moment)), mesh)
            for each in held.values()
        ]
        jumps = meetings(taken, mesh.p.shape[1])[1]
        return [name for number, name in enumerate(held) if number in jumps]


def _again(schedule: Schedule, times: list[float]) -> Schedule:
    """With a stop at each of these times."""
    stops = np.array(times)
    is_break = np.isin(stops, schedule.stops[schedule.is_break])
    return Schedule(stops, is_break, stops == stops[-1], schedule.hair)


def _thinning(half: Half, now: Instant) -> tuple[float, Floats]:
    """The power, and each cell's part of it that both halves miss as a radial flux thins out."""
    powers = half.measure.volumes[:, None] * abs(
        now.level.rate.flux * half.gradient(now.level.values)
    )
    radii = half.mesh.p[0, half.mesh.t]
    return float(powers.sum()), powers[:, 0] * (
        np.ptp(radii, axis=0) / radii.mean(axis=0)
    ) ** 2 / 12


def _gap(halves: tuple[Half, Half], pair: list[Instant]) -> Floats:
    """The energy of the two halves' difference in each cell."""
    one, other = (half.gradient(now.level.values) for half, now in zip(halves, pair, strict=True))
    flux = pair[0].level.rate.flux - pair[1].level.rate.flux
    return halves[0].measure.volumes * abs(dots(flux, one - other))
