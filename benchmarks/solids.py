"""Convection against given potentials, and the change of linear solver, in 3D.

Run it as `python -m benchmarks.solids`. DDFLUX_THREADS sets the number of threads.
"""

import numpy as np

import ddflux as dd
from benchmarks.bodies import SOLIDS
from benchmarks.measuring import least
from ddflux.mesh.geometry import centroids
from ddflux.runtime.threads import thread_count
from ddflux.verification.benchmarks.bridges import iron_bar

SIZES = range(9, 22)
CONTRAST = 1e12


def seconds(problem: dd.Problem) -> float:
    return least(lambda: dd.solve_problem(problem), 2)


def convection() -> None:
    for iron in (50.0, 0.1):
        held, cooled = (iron_bar(6, iron, convects) for convects in (False, True))
        base, own = seconds(held), seconds(cooled)
        print(
            f"Iron bar of conductivity {iron}, {held.mesh.nelements:,} cells: {base:.2f} s with "
            f"given potentials, {own:.2f} s with convection, ratio {own / base:.2f}",
            flush=True,
        )


def posed(kind: str, n: int) -> dd.Problem:
    mesh = SOLIDS.get(kind, SOLIDS["cube"])(n)
    materials = {"all": dd.Region(1.0)}
    if kind == "contrast":
        materials["core"] = dd.Region(CONTRAST, (abs(centroids(mesh) - 0.4) < 0.25).all(axis=0))
    left, right = (mesh.facets_satisfying(lambda x, at=at: x[0] == at) for at in (0, 1))
    ends = {"left": dd.Value(left, 1.0), "right": dd.Convection(right, 5.0)}
    return dd.Problem(mesh, materials, ends, source=1.0)


def jumps() -> None:
    print("The largest change of the time from one size to the next, either way:")
    for kind in (*SOLIDS, "contrast"):
        problems = [posed(kind, n) for n in SIZES]
        times, cells = [seconds(each) for each in problems], [p.mesh.nelements for p in problems]
        changes = np.exp(np.abs(np.diff(np.log(times))))
        at = int(changes.argmax())
        print(
            f"  {kind:13}{changes[at]:4.1f} times, from {cells[at]:,} to {cells[at + 1]:,} cells; "
            f"{times[-1]:.1f} s at {cells[-1]:,}",
            flush=True,
        )


if __name__ == "__main__":
    print(f"{thread_count()} threads")
    convection()
    jumps()
