"""How often a transient's intervals hold the truth, and what more steps or more cells cost.

Run it as `python -m benchmarks.transients [PART]`.
"""

from itertools import product
from time import perf_counter

import numpy as np
from scipy.optimize import brentq

import ddflux as dd
from benchmarks.calibration import Known, Random, box, probes, side
from benchmarks.measuring import Phase, in_own_process, run_parts, timed
from ddflux.core import Floats
from ddflux.equilibrium.boundaries import Boundary
from ddflux.problem.transient.run import Run
from ddflux.solvers.implicit.newton import Newton

TERMS, RUNS = 60, 120
# By dimension, the cells along an edge that make about 100,000 and a million in all.
TENFOLD = {2: (224, 708), 3: (26, 56)}


class Slab:
    """It starts at 1, is insulated at 0, and cools at 1 through a film or to a held 0."""

    def __init__(self, biot: float, time: float) -> None:
        roots = np.pi * np.arange(TERMS)
        if biot < np.inf:
            roots = np.array(
                [
                    brentq(lambda s: s * np.sin(s) - biot * np.cos(s), r, r + np.pi / 2)
                    for r in roots
                ]
            )
        self._roots = roots if biot < np.inf else roots + np.pi / 2
        sines, cosines = np.sin(self._roots), np.cos(self._roots)
        self._sizes = 2 * sines / (self._roots + sines * cosines) * np.exp(-(self._roots**2) * time)
        self.mean = float(self._sizes @ (sines / self._roots))
        self.inflow = float(-self._sizes @ (sines * self._roots))

    def at(self, x: float) -> float:
        return float(self._sizes @ np.cos(self._roots * x))


def cooling(rng: Random) -> Known:
    """A box is a product of slabs. With held faces, its conductivity and capacity may be 1 + βT."""
    dim = 3 if rng.random() < 0.25 else 2
    mesh = box(rng, dim, int(rng.choice([4, 8, 16, 32] if dim == 2 else [4, 6, 8])))
    rise = rng.uniform(-0.6, 4) if rng.random() < 0.3 else 0.0
    biots = [
        np.inf if rise or rng.random() < 0.4 else 10 ** rng.uniform(-1, 1.5) for _ in range(dim)
    ]
    end = 10 ** rng.uniform(-1.7, -0.3)
    time = dd.Time(end, 1.0, step=end / rng.integers(3, 20) if rng.random() < 0.3 else None)
    slabs, points, first = [Slab(biot, end) for biot in biots], probes(rng, mesh), 1 + rise / 2

    def of_both(T: Floats) -> Floats:
        return 1 + rise * T

    truth, faces = {}, dict[str, Boundary]()
    for axis, biot in enumerate(biots):
        facets, name = side(mesh, axis, 1.0), "xyz"[axis]
        faces[name] = dd.Value(facets) if biot == np.inf else dd.Convection(facets, biot)
        others = np.prod([each.mean for each in slabs if each is not slabs[axis]])
        truth["inflow", name] = float(first * slabs[axis].inflow * others)
    for name, point in points.items():
        integral = first * np.prod([slab.at(x) for slab, x in zip(slabs, point, strict=True)])
        truth["probes", name] = float(2 * integral / (1 + np.sqrt(1 + 2 * rise * integral)))
    own = of_both if rise else 1.0
    body = dd.Region(own, density=1.0, specific_heat=own)
    return Known(dd.Problem(mesh, {"all": body}, faces, points, time=time), truth)


def intervals(runs: int = RUNS, seed: int = 0) -> None:
    rng, rows = np.random.default_rng(seed), {"probes": [], "inflow": []}  # type: ignore[var-annotated]
    for _ in range(runs):
        problem, truth = cooling(rng)
        solution = dd.solve_problem(problem)
        for (kind, name), true in truth.items():
            found = solution.estimates[kind][name]
            low, high = found.interval
            rows[kind].append((low <= true <= high, (high - low) / 2, abs(found.value - true)))
    for kind, own in rows.items():
        held, widths, errors = np.array(own).T
        ratio = np.median(widths / np.maximum(errors, 1e-300))
        print(f"{kind}: {held.mean():.1%} of {len(own)} hold; half width / error {ratio:.1f}")


def stepping(steps: int) -> tuple[float, int]:
    mesh = dd.unit_square(100)
    faces = {"swing": dd.Value(side(mesh, 0, 0.0), lambda t: np.sin(20 * t))}
    body, time = dd.Region(1.0, density=1.0, specific_heat=1.0), dd.Time(1.0, step=1 / steps)
    solution, seconds = timed(
        lambda: dd.solve_problem(dd.Problem(mesh, {"all": body}, faces, time=time))
    )
    assert solution.course
    return seconds, solution.course.factorisations


def costs() -> None:
    (first, _), least = in_own_process(stepping, 200)
    for steps in (2000, 20_000):
        (seconds, factors), peak = in_own_process(stepping, steps)
        print(
            f"{steps:,} steps against 200: {seconds / first:.1f} times the time, "
            f"{peak / least:.2f} times the memory, {factors} factorisations"
        )


def iteration(dim: int, n: int, by_temperature: bool) -> tuple[int, float]:
    """The cells, and the seconds for each solve of a linear system with all that goes with it."""
    mesh = (dd.unit_square if dim == 2 else dd.unit_cube)(n)
    faces = {"hot": dd.Value(side(mesh, 0, 0), 1.0), "cold": dd.Convection(side(mesh, 1, 1), 10.0)}
    body = dd.Region((lambda T: 1 + T) if by_temperature else 1.0, density=1.0, specific_heat=1.0)
    problem = dd.Problem(mesh, {"all": body}, faces, time=dd.Time(0.04, step=0.001))
    marks, solves = [], Phase(Newton, "_step")
    Run(problem).march(lambda _: marks.append((perf_counter(), solves.calls)), dd.Recorder())
    seconds, count = np.subtract(marks[-1], marks[5])  # the first steps set up the solver
    return mesh.nelements, seconds / count


def growth() -> None:
    for (dim, sizes), by_temperature in product(TENFOLD.items(), (False, True)):
        (few, short), (many, long) = (
            in_own_process(iteration, dim, n, by_temperature)[0] for n in sizes
        )
        print(
            f"{dim}D, {'by temperature' if by_temperature else 'linear'}: an iteration takes "
            f"{1e3 * short:.1f} ms on {few:,} cells, and {long / short:.1f} times that on "
            f"{many / few:.1f} times as many",
            flush=True,
        )


if __name__ == "__main__":
    run_parts("transients", __doc__, intervals, costs, growth)
