"""Large problems, each against a tenth of its size. Run it as `python -m benchmarks.scale`."""

import json
import tempfile
from pathlib import Path

import meshio
import numpy as np

from benchmarks.measuring import (
    EXACT,
    Phase,
    equilibrium_on,
    in_own_process,
    least,
    python,
    run_parts,
    timed,
    warm_up,
)
from ddflux.data.samples import Samples
from ddflux.io.examples import example_folders
from ddflux.laws.sampling import sample_law
from ddflux.mesh.build import unit_cube, unit_square
from ddflux.runtime.memory import DEMANDING, estimated_bytes
from ddflux.solvers.loop import solve
from ddflux.solvers.projection import PS

MILLION = 10**6
CUBE_PROBLEM = """\
mesh: cube.vtu
source: 10
materials:
  all: {data: samples.npy, flux: [1, 2, 3], gradient: [4, 5, 6]}
boundaries:
  hot: {where: "x < 1e-9", value: 1}
  cold: {where: "x > 1 - 1e-9", %s}
"""
COLD_SIDES = {
    "given potential": "value: 0",
    "convection": "convection: {coefficient: 20, ambient: 0}",
}


def _memory(peak: float, cells: int, dim: int, samples: int, demand: float = 1.0) -> str:
    estimate = estimated_bytes(cells, dim, samples, demand) / 1e9
    return f"peak {peak:.2f} GB (estimated {estimate:.2f})"


def _run_ps(n: int, count: int) -> tuple[float, int, float]:
    warm_up(PS())
    samples = Samples(*sample_law(EXACT.law, count, noise=0.1)).prepare()
    equilibrium, setup = timed(lambda: equilibrium_on(unit_square(n)))
    result, seconds = timed(lambda: solve(equilibrium, samples, PS()))
    return setup, result.iterations, seconds / result.iterations


def triangles() -> None:
    times = []
    for n in (316, 1000):
        (setup, steps, step), peak = in_own_process(_run_ps, n, MILLION)
        print(
            f"{2 * n * n:,} triangles, PS: set-up {setup:.1f} s, {steps} steps of "
            f"{1e3 * step:.0f} ms, {_memory(peak, 2 * n * n, 2, MILLION)}",
            flush=True,
        )
        times.append(step)
    print(f"Ratio of the time per step: {times[1] / times[0]:.1f}")


def _search(count: int, noise: float) -> tuple[float, list[float]]:
    """Seconds to build the tree, and per query: for a new state, and through 30 steps of PS."""
    warm_up(PS())
    data = sample_law(EXACT.law, count, noise=noise)
    samples, build = timed(lambda: Samples(*data).prepare())
    equilibrium = equilibrium_on(unit_square(200))
    searching = Phase(samples, "project")
    result = solve(equilibrium, samples, PS(), max_steps=30)
    in_ps = searching.take() / result.iterations
    state = equilibrium.project(result.assignment.state)
    unaided = least(lambda: samples.project(state), 5)
    return build, [unaided / equilibrium.cells, in_ps / equilibrium.cells]


def samples() -> None:
    for noise in (0.0, 0.1):
        times = []
        for count in (MILLION, 10 * MILLION):
            (build, query), peak = in_own_process(_search, count, noise)
            print(
                f"{count:,} samples, noise {noise}: tree {build:.1f} s, a query "
                f"{1e9 * query[0]:.0f} ns unaided and {1e9 * query[1]:.0f} ns in PS, "
                f"{_memory(peak, 80_000, 2, count)}",
                flush=True,
            )
            times.append(query)
        unaided, in_ps = np.divide(times[1], times[0])
        print(f"Ratio of the time per query: {unaided:.2f} unaided, {in_ps:.2f} in PS")


def _write_cube(folder: Path, n: int) -> int:
    mesh = unit_cube(n)
    meshio.write(folder / "cube.vtu", meshio.Mesh(mesh.p.T, [("tetra", mesh.t.T)]))
    np.save(folder / "samples.npy", np.hstack(sample_law(EXACT.law, MILLION, noise=0.01, dim=3)))
    return int(mesh.nelements)


def tetrahedra() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for n, side in ((26, "given potential"), *((56, side) for side in COLD_SIDES)):
            cells, _ = in_own_process(_write_cube, folder, n)
            (folder / "problem.yaml").write_text(CUBE_PROBLEM % COLD_SIDES[side])
            arguments = "solve", folder / "problem.yaml", "--out", folder / "result"
            seconds, peak, _ = python("-m", "ddflux", *arguments)
            summary = json.loads((folder / "result" / "summary.json").read_text())
            print(
                f"{cells:,} tetrahedra, {side}: {seconds:.0f} s, {summary['iterations']} steps, "
                f"{summary['stop_reason']}, {len(summary['warnings'])} warnings, "
                f"{_memory(peak, cells, 3, MILLION, DEMANDING)}",
                flush=True,
            )


def startup() -> None:
    """Each example starts from an empty cache of kernels."""
    bare, with_help = python("-c", "pass"), python("-m", "ddflux", "--help")
    print(f"Python alone: {bare.seconds:.2f} s; ddflux --help: {with_help.seconds:.2f} s")
    for example in example_folders():
        with tempfile.TemporaryDirectory() as name:
            folder, cache = Path(name) / example, str(Path(name) / "kernels")
            python("-m", "ddflux", "example", example, "--out", folder)
            command = "-m", "ddflux", "solve", folder / "problem.yaml", "--out", folder / "result"
            first, second = (python(*command, NUMBA_CACHE_DIR=cache).seconds for _ in range(2))
        print(
            f"Example {example}: {first:.1f} s, then {second:.1f} s. Ratio {first / second:.1f}",
            flush=True,
        )


if __name__ == "__main__":
    run_parts("scale", __doc__, startup, triangles, samples, tetrahedra)
