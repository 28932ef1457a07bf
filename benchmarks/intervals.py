"""What the intervals add to the time of a solve. That is most where the solve takes few steps.

Run it as `python -m benchmarks.intervals`. It counts processor time, so set DDFLUX_THREADS=1.
"""

import time

import numpy as np
from skfem import Mesh

import ddflux as dd
from benchmarks.calibration import side
from benchmarks.measuring import unstructured
from ddflux.problem.progress import CHECKING, ESTIMATING
from ddflux.verification.benchmarks.bridges import iron_bar


def held_and_cooled(mesh: Mesh, material: dd.Material | float = 2.0) -> dd.Problem:
    boundaries = {
        "held": dd.Value(side(mesh, 0, 0), 100.0),
        "cooled": dd.Convection(side(mesh, 1, 1), 10.0),
        "also held": dd.Value(side(mesh, 0, 1), 50.0),
    }
    return dd.Problem(mesh, {"all": material}, boundaries, source=1.0)


def measured(dim: int) -> dd.Material:
    flux, gradient = dd.sample_law(dd.Saturating(), 300, noise=0.05, dim=dim)
    return dd.fit_material(30 * flux, 30 * gradient)


def ratio(problem: dd.Problem, probes: int) -> tuple[float, float]:
    """The seconds without intervals, and the whole time over that."""
    rng, times = np.random.default_rng(0), {}
    cells = problem.mesh.t[:, rng.integers(problem.mesh.nelements, size=probes)]
    problem.probes = {str(i): x for i, x in enumerate(problem.mesh.p[:, cells].mean(axis=1).T)}
    started = time.process_time()
    dd.solve_problem(problem, progress=lambda line: times.update({line: time.process_time()}))
    whole = time.process_time() - started
    without = whole - (times[CHECKING] - times[ESTIMATING])
    return without, whole / without


if __name__ == "__main__":
    ratio(iron_bar(2), 1)  # loads the kernels
    for name, problem in {
        "Square": held_and_cooled(unstructured(320)),
        "Cube": held_and_cooled(dd.unit_cube(32)),
        "Iron bar": iron_bar(8),
        "Square, measured": held_and_cooled(unstructured(320), measured(2)),
        "Cube, measured": held_and_cooled(dd.unit_cube(32), measured(3)),
    }.items():
        assert not problem.warnings  # checks the mesh now, and not in the first run
        (seconds, few), (_, many) = ratio(problem, 4), ratio(problem, 50)
        print(
            f"{name}, {problem.mesh.nelements:,} cells: {seconds:.1f} s without intervals. With "
            f"them {few:.2f} times that for 4 probes, and {many:.2f} for 50",
            flush=True,
        )
