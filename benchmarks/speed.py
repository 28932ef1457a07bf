"""The fast form against the plain one (saddle system in SuperLU, cKDTree), on the same cores.

Run it as `python -m benchmarks.speed [CASE ...]`. It exits with 1 if the two forms disagree.
"""

import argparse
import sys
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

from benchmarks.measuring import (
    EXACT,
    Phase,
    array_bytes,
    equilibrium_on,
    in_own_process,
    memory_bandwidth,
    timed,
    unstructured,
    warm_up,
)
from ddflux.core.arrays import Ints
from ddflux.data.samples import Samples
from ddflux.equilibrium.linear.cholesky import Cholesky
from ddflux.laws.sampling import sample_law
from ddflux.mesh.build import unit_square
from ddflux.runtime.threads import thread_count
from ddflux.solvers.base import MAX_STEPS
from ddflux.solvers.douglas_rachford import DR1, DR2
from ddflux.solvers.loop import solve
from ddflux.solvers.projection import PG, PS

CASES = {
    "50": partial(unit_square, 50),
    "200": partial(unit_square, 200),
    "unstructured": partial(unstructured, 200),
}
SAMPLES, NOISES = 100_000, (0.1, 0.0)
SOLVERS = (PG(), PS(), DR1(), DR2())


@dataclass(frozen=True)
class Run:
    algorithm: str
    steps: int
    seconds: float
    equilibrium_seconds: float
    search_seconds: float
    objective: float
    index: Ints


@dataclass
class Form:
    setup: dict[str, float] = field(default_factory=dict)
    runs: list[Run] = field(default_factory=list)
    step_bytes: int = 0

    def total(self, measure: str, algorithm: str | None = None) -> float:
        return sum(getattr(run, measure) for run in self.runs if algorithm in (None, run.algorithm))


def measure(case: str, plain: bool, max_steps: int) -> Form:
    warm_up(PS(), plain=plain)
    form, mesh = Form(), CASES[case]()
    equilibrium, form.setup["assembly and factors"] = timed(lambda: equilibrium_on(mesh, plain))
    projecting = Phase(equilibrium, "project")
    for noise in NOISES:
        data = sample_law(EXACT.law, SAMPLES, noise=noise)
        samples, form.setup["tree"] = timed(lambda d=data: Samples(*d, plain=plain).prepare())  # type: ignore[misc]
        searching = Phase(samples, "project")
        for solver in SOLVERS:
            result, seconds = timed(
                partial(solve, equilibrium, samples, solver, max_steps=max_steps)
            )
            phases = projecting.take(), searching.take()
            outcome = result.objective, result.assignment.index
            form.runs.append(Run(solver.name, result.iterations, seconds, *phases, *outcome))
    if not plain:
        form.step_bytes = _step_bytes(equilibrium, samples)
    return form


def _step_bytes(equilibrium: Any, samples: Any) -> int:
    """Each array that a step of PS needs, counted once: factors, geometry, tree, y, z and query."""
    spaces = equilibrium.spaces
    factors = [_arrays(each) for each in equilibrium.systems.apart.solvers]
    geometry = [spaces.gradients, *(space.dofs for space in spaces.both)]
    tree = [samples.points, samples._groups[0][0]._tree]
    states = [equilibrium.zero() for _ in range(3)]
    return array_bytes([factors, geometry, equilibrium.volumes, equilibrium.weight, tree, states])


def _arrays(solver: Any) -> list[Any]:
    if isinstance(solver, Cholesky):
        return [solver.values, solver.pattern.rows, solver.pattern.place]
    own = vars(solver).values()
    return [[each.data, each.indices] if sparse.issparse(each) else each for each in own]


def report(case: str, max_steps: int, bandwidth: float) -> bool:
    (plain, plain_peak), (fast, fast_peak) = (
        in_own_process(measure, case, is_plain, max_steps) for is_plain in (True, False)
    )
    print(f"\nCase {case}: {len(fast.runs[0].index):,} cells")
    print(f"{'':24}{'plain':>9}{'fast':>9}{'ratio':>8}")

    def line(name: str, slow: float, quick: float, unit: str = "s") -> None:
        print(f"{f'{name} ({unit})':24}{slow:9.3f}{quick:9.3f}{slow / quick:8.1f}")

    line("set-up", sum(plain.setup.values()), sum(fast.setup.values()))
    for phase in fast.setup:
        line(f"  {phase.split()[-1]}", plain.setup[phase], fast.setup[phase])
    line("solvers", plain.total("seconds"), fast.total("seconds"))
    for solver in SOLVERS:
        name = f"  {solver.name}, {fast.total('steps', solver.name)} steps"
        line(name, plain.total("seconds", solver.name), fast.total("seconds", solver.name))
    phases = [(f.total("equilibrium_seconds"), f.total("search_seconds")) for f in (plain, fast)]
    line("  in π_E", phases[0][0], phases[1][0])
    line("  in π_D", phases[0][1], phases[1][1])
    line(
        "  elsewhere",
        plain.total("seconds") - sum(phases[0]),
        fast.total("seconds") - sum(phases[1]),
    )
    line("peak memory", plain_peak, fast_peak, "GB")

    step, least = (
        fast.total("seconds", "PS") / fast.total("steps", "PS"),
        fast.step_bytes / bandwidth,
    )
    print(
        f"A step of PS takes {1e3 * step:.2f} ms: {step / least:.1f} times the "
        f"{1e3 * least:.2f} ms that streaming its {fast.step_bytes / 1e6:.0f} MB once would."
    )
    agree = all(
        a.steps == b.steps
        and np.array_equal(a.index, b.index)
        and np.isclose(a.objective, b.objective, rtol=1e-9, atol=0)
        for a, b in zip(plain.runs, fast.runs, strict=True)
    )
    print("Steps, final samples and objectives", "agree." if agree else "DISAGREE.", flush=True)
    return agree


def main() -> int:
    parser = argparse.ArgumentParser("python -m benchmarks.speed", description=__doc__)
    parser.add_argument("cases", nargs="*", metavar="CASE", help=f"{', '.join(CASES)}; all if none")
    parser.add_argument("--max-steps", type=int, default=MAX_STEPS, help="for a quick look")
    options = parser.parse_args()
    if unknown := set(options.cases) - set(CASES):
        parser.error(f"{', '.join(unknown)} is no case; choose from {', '.join(CASES)}")
    bandwidth, _ = in_own_process(memory_bandwidth)
    print(f"{thread_count()} threads; memory streams at {bandwidth / 1e9:.0f} GB/s.")
    agreements = [report(case, options.max_steps, bandwidth) for case in options.cases or CASES]
    return int(not all(agreements))


if __name__ == "__main__":
    sys.exit(main())
