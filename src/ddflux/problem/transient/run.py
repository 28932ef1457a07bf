"""The steps of a transient, and what is noted of them."""

from functools import partial
from typing import NamedTuple

import numpy as np

from ddflux.core import Floats, dots
from ddflux.core.messages import number
from ddflux.data.piecewise import Piecewise
from ddflux.problem.balance import Balance, half_of
from ddflux.problem.course import Course, Frame, Recorder
from ddflux.problem.limits import Limits, limits_of, needs_limits, tamed
from ddflux.problem.loads import Source
from ddflux.problem.problem import Problem
from ddflux.problem.progress import Progress, Stage
from ddflux.problem.readings import Readings
from ddflux.problem.storage import Storage
from ddflux.problem.transient.fluxes import BalancedFluxes
from ddflux.problem.transient.schedule import Schedules
from ddflux.problem.transient.start import initial_values
from ddflux.solvers.implicit.march import Instant, March

# Even an easy run takes this many steps, so that its history can be plotted.
FEWEST_STEPS = 32
# After a sudden change, the gradients of this first share of the time belong to the mesh.
EARLY = 0.01
COLUMNS = "times", "stored", "entered", "lowest", "highest"


class Kept(Recorder):
    def __init__(self) -> None:
        self.frames: list[Frame] = []

    def output(self, frame: Frame, course: Course) -> None:
        self.frames.append(frame)


class Busiest(NamedTuple):
    power: float
    instant: Instant


class Run:
    """Of a problem whose bodies are separated. After `march`, `last` and `frame` are the end.

    The truth lies within `possible`. If properties need that, those are also the `limits` at which
    its `problem` holds them, and at which all that it tells is cut.
    `overshoot` is the most by which it has passed them. `low` and `high` are each unknown's
    extremes. `busiest` is when the body conducted most.
    """

    def __init__(self, problem: Problem) -> None:
        assert problem.time
        self._posed, self.time, half = problem, problem.time, half_of(problem)
        self.initial = initial_values(problem, half)
        self.reference = float(np.median(self.initial))
        self._schedules = Schedules(problem, self.reference)
        in_time = partial(self._schedules.samples, outputs=self.time.output_times)
        self.possible = limits_of(problem, self.initial, in_time)
        self.limits = self.possible if needs_limits(problem) else Limits()
        self.problem = problem = tamed(problem, self.limits)
        self.storage = Storage(problem, half, self.reference, lumped=problem.regions)
        self.balance = Balance(problem, half, self.reference, self.storage)
        self.readings = Readings(self.balance, problem.locations)
        self.low, self.high = self.initial.copy(), self.initial.copy()
        self.busiest: Busiest | None = None
        self.overshoot = 0.0
        step = self.time.step
        longest = self.time.end / FEWEST_STEPS if step is None else step
        self._march = March(self.balance, longest, self.time.tolerance, step is None, True)
        self._rows, self._count = np.empty((64, len(COLUMNS) + len(self.readings.keys))), 0
        self._is_used, self._first_heat = self.balance.volumes > 0, self.storage.heat(self.initial)
        self._has_samples = any(each.measurements for each in problem.materials.values())

    def march(self, progress: Progress, recorder: Recorder) -> None:
        schedule = self._schedules.through(self.time.output_times, self.time.step is None)
        fluxes, outputs = BalancedFluxes(self.problem, self.balance.half), 0
        try:
            for now in self._march.run(self.initial, schedule):
                self._note(now)
                self.last = now
                text = f"time {number(now.time)} of {number(self.time.end)}, step {self._count - 1}"
                progress(Stage(text, "stepping", now.time / self.time.end))
                if now.is_output:
                    self.balance.require_defined(self.low, self.high)
                    self.frame = self._frame(outputs, now, fluxes)
                    recorder.output(self.frame, self.course)
                    outputs += 1
        except BaseException:
            if self._count > 1:
                recorder.stopped(self.course)
            raise

    @property
    def course(self) -> Course:
        columns = self._rows[: self._count].T
        kinds = ("probes", "inflow", "across")
        return Course(
            **dict(zip(COLUMNS, columns, strict=False)),
            **{kind: self.readings.named(columns[len(COLUMNS) :], kind) for kind in kinds},  # type: ignore[arg-type]
            rejected=self._march.rejected,
            factorisations=self._march.newton.count,
        )

    def _note(self, now: Instant) -> None:
        """The first row has the initial temperatures, and the flows just after the start."""
        level, is_first = now.level, self._count == 0
        values = self.initial if is_first else level.values
        stored = (self.storage.heat(values) - self._first_heat).sum()
        used = (told := self.limits.clip(values))[self._is_used]
        if self._count == len(self._rows):
            self._rows = np.vstack([self._rows, np.empty_like(self._rows)])
        own = now.time, stored, 0.0 if is_first else level.entered, used.min(), used.max()
        self._rows[self._count] = np.r_[own, self.readings(told, level.rate, level.storing)]
        self._count += 1
        ends = np.array([values.min(), values.max()])
        self.overshoot = max(self.overshoot, abs(ends - self.possible.clip(ends)).max())
        np.minimum(self.low, told, out=self.low)
        np.maximum(self.high, told, out=self.high)
        if (
            self._has_samples
            and now.time > 0
            and (now.is_output or now.time > EARLY * self.time.end)
        ):
            half = self.balance.half
            power = float(half.measure.volumes @ dots(level.rate.flux, half.gradient(values)))
            if self.busiest is None or power >= self.busiest.power:
                self.busiest = Busiest(power, now)

    def data(self, values: Floats) -> Piecewise:
        return Piecewise(
            self.balance.conductors.linearised(values)[0], self.balance.conductors.cells
        )

    def sources(self, now: Instant) -> Floats:
        """Each cell's total."""
        totals = np.zeros(self.problem.mesh.nelements)
        for load, flows in zip(self.balance.loads, now.level.rate.flows, strict=True):
            if isinstance(load, Source):
                totals[load.members] = flows
        return totals

    def _frame(self, count: int, now: Instant, fluxes: BalancedFluxes) -> Frame:
        half, level = self.balance.half, now.level
        values = level.values if count else self.initial
        gradient, data = half.gradient(values), self.data(values)
        flux = self.balance.conductors.flux(values)
        if count:
            left = self.sources(now) - self.storage.by_cell(values, level.storing)
            inflows = self.readings.by_facet(level.rate, level.storing)
            flux = fluxes(np.hstack([flux, gradient]), data, left, inflows)
        potential = half.to_vertices(told := self.limits.clip(values))
        return Frame(count, now.time, self._posed, potential, half.gradient(told), 0.0 - flux)
