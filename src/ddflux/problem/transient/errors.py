"""What the mesh, the steps and the tables leave open in a transient's goals at its end.

The steps' part comes with the run, and the others from short runs. docs/time.md has the method and
its figures.
"""

import math
from collections.abc import Hashable, Mapping

import numpy as np

from ddflux.core import Caveat, Floats
from ddflux.core.quantities import PLACE, Moment, arguments_of
from ddflux.data.material import Material
from ddflux.diagnostics.doubts import WIDE, Doubt
from ddflux.diagnostics.intervals import Estimate
from ddflux.diagnostics.load_error import meetings
from ddflux.diagnostics.mesh_error import LAST_DIGIT
from ddflux.diagnostics.temperature_wording import too_early
from ddflux.equilibrium.boundaries import Tabulated, Value
from ddflux.problem.conductors import Change
from ddflux.problem.limits import Limits
from ddflux.problem.naming import names_of
from ddflux.problem.properties import Reach
from ddflux.problem.readings import Key, held_value
from ddflux.problem.tally import OF_ITS_BOUNDARY, OF_THE_BODY, Tally
from ddflux.problem.time import SAME
from ddflux.problem.transient.run import Run
from ddflux.problem.transient.short_runs import ShortRuns
from ddflux.problem.variations import open_by_properties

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
        self._span, self._locations = float(run.high.max() - run.low.min()), problem.locations
        self._short = ShortRuns(run)
        super().__init__(problem.mesh.nelements, accuracy, self._of_tables(reach, flux_errors))
        self.infinite = self._unbounded()
        self._bracket = self._short.bracket(with_indicators=accuracy is not None)
        corrections, gaps, indicators = self._bracket[:3]
        widths = np.hypot(OF_THE_GAP * gaps, OF_THE_CORRECTION * corrections)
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

    @property
    def early_warnings(self) -> tuple[Caveat, ...]:
        """On the probe and the output time before the end that the mesh leaves most open."""
        found, outputs = self._bracket, self._run.time.output_times[1:-1]
        rows = np.searchsorted(found.times, outputs * (1 - SAME))
        misses = (1 + OF_THE_CORRECTION) * abs(found.earlier[rows])
        misses[rows == len(found.times) - 1] = 0.0  # the intervals speak for the end
        if not misses.max(initial=0.0) > WIDE * self._span > 0:
            return ()
        output, probe = np.unravel_index(misses.argmax(), misses.shape)
        name = list(self._locations)[probe]
        doubt = Doubt(misses.max() / self._span, "probes", name, names_of(self._problem))
        return (too_early(doubt, outputs[output]),)

    def _of_tables(
        self, reach: Reach, flux_errors: Mapping[str, float]
    ) -> dict[Hashable, dict[Key, float]]:
        run, materials, effect = self._run, self._short.problem.materials, self._short.effect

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

    def _of_steps(self, values: Floats) -> tuple[Floats, Floats]:
        """By how much the steps have moved each goal, and the half width about that."""
        run = self._run
        level, drift = run.last.level, run.last.level.drift
        truer = level.values - np.pad(drift, (0, len(level.values) - len(drift)))
        rate = self._short.balance.rate(truer, run.last.read_at)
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
        return [
            self._span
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
