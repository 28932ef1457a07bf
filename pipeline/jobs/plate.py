"""The plate with a hole as a job: a material from a few readings, against the true answer."""

import zlib
from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

import ddflux  # its names load on their first use, so other sweeps do not depend on them
from ddflux.core.arrays import Floats
from ddflux.laws.base import Law
from ddflux.laws.designs import design_gradients, readings
from ddflux.verification.plate import DROP, PROBES, Truth, plate_mesh
from pipeline.jobs.base import Cost, Job, Outcome, Value
from pipeline.jobs.recipes import Recipe
from pipeline.jobs.timing import Stopwatch
from pipeline.jobs.truth import PlateTruth, truth_of

MATERIAL = "all"
ADDED_READINGS = 10
# Readings cover the problem if they are drawn from at least this range.
COVERED = 0.01, 1.0


@dataclass(frozen=True)
class PlateJob(Job):
    law: Recipe
    design: str
    samples: int
    noise: float
    lowest: float  # the range of the readings, as shares of the solution's largest gradient
    highest: float
    added: str
    seed: int
    data: PlateTruth = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "data", PlateTruth(self.law))

    def axes(self) -> dict[str, Value]:
        own: dict[str, Any] = {key: value for key, value in vars(self).items() if key != "data"}
        return own | {"law": self.law.name, **self.law.axes()}

    def cost(self) -> Cost:
        return Cost(int(plate_mesh().nelements), self.samples)

    @property
    def setup(self) -> Hashable:
        return self.law

    def compute(self, content: Floats) -> Outcome:
        truth, watch = truth_of(content), Stopwatch()
        with watch.running():
            solution = self.solution(self.law.build(), truth)
        values = {} if solution is None else scores(solution, truth)
        values["covered"] = int(self.lowest <= COVERED[0] and self.highest >= COVERED[1])
        return Outcome(values=values | {"seconds": watch.seconds, "setup_seconds": watch.compiling})

    def solution(self, law: Law, truth: Truth) -> "ddflux.Solution | None":
        """None if advice is to be followed, and there is none."""
        # Each law has its own draws. `added` changes neither the first readings nor any noise.
        name = f"{self.law.name} {self.design} {self.noise} {self.lowest} {self.highest}"
        entropy = [self.seed, self.samples, zlib.crc32(name.encode(errors="replace"))]
        places, noises = np.random.default_rng(entropy).spawn(2)
        span = self.lowest * truth.largest_gradient, self.highest * truth.largest_gradient

        def drawn(count: int) -> Floats:
            return design_gradients(self.design, count, *span, places)

        first = readings(law, drawn(self.samples), self.noise, noises)
        if self.added == "none":
            return solve_plate(*first)
        if self.added == "random":
            more: Floats | None = drawn(ADDED_READINGS)
        else:
            more = solve_plate(*first).next_readings.get(MATERIAL)
        if more is None:
            return None
        later = readings(law, more[:ADDED_READINGS], self.noise, noises)
        return solve_plate(*np.concatenate([first, later], axis=1))


def solve_plate(flux: Floats, gradient: Floats) -> "ddflux.Solution":
    """As a user would, who has the readings and nothing else."""
    mesh, sides = plate_mesh(), {"left": DROP, "right": 0.0}
    held = {side: ddflux.Value(mesh.boundaries[side], value) for side, value in sides.items()}
    material = ddflux.fit_material(flux, gradient)
    return ddflux.solve_problem(ddflux.Problem(mesh, {MATERIAL: material}, held, PROBES))


def scores(solution: "ddflux.Solution", truth: Truth) -> dict[str, Value]:
    """Errors and half widths are shares of the true flow, or for a probe of the drop."""
    flows, probes = (solution.intervals[kind] for kind in ("inflow", "probes"))
    quantities = {"flow": (solution.inflow["left"], flows.get("left"), truth.flow, truth.flow)}
    for name, true in truth.probes.items():
        quantities[name] = solution.probes[name], probes.get(name), true, DROP
    errors, halves, holds = {}, {}, {}
    for name, (value, interval, true, scale) in quantities.items():
        errors[name] = float((value - true) / scale)
        if interval is not None:
            halves[name] = float((interval[1] - interval[0]) / 2 / scale)
            holds[name] = int(interval[0] <= true <= interval[1])
    is_whole = len(holds) == len(quantities)
    groups: dict[str, dict[str, Any]] = {"error": errors, "half_width": halves, "holds": holds}
    return {
        "error": max(map(abs, errors.values())),
        "half_width": max(halves.values()) if is_whole else None,
        "coverage": sum(holds.values()) / len(holds) if is_whole else None,
        **{f"{group}.{name}": own.get(name) for group, own in groups.items() for name in errors},
        "warning_codes": " ".join(warning.code for warning in solution.warnings) or None,
        "limited_by": solution.limited_by,
        "material": solution.materials[0].description,
        "iterations": solution.iterations,
        "stop_reason": str(solution.stop_reason),
    }
