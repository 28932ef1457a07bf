"""What the benchmarks share: problems, timers, and a fresh process for each measurement."""

import argparse
import multiprocessing
import os
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any, NamedTuple, TypeVar

import numpy as np
from scipy.spatial import Delaunay
from skfem import Mesh

from ddflux.data.samples import Samples
from ddflux.equilibrium.base import Equilibrium
from ddflux.equilibrium.build import equilibrium_set
from ddflux.equilibrium.conduction import Conduction
from ddflux.laws.nonlinear import Nonlinear
from ddflux.laws.sampling import sample_law
from ddflux.mesh.build import simplex_mesh, unit_cube, unit_square
from ddflux.mesh.geometry import signed_measures
from ddflux.runtime.threads import thread_count, together
from ddflux.solvers.base import Solver
from ddflux.solvers.loop import solve
from ddflux.verification.manufactured import Manufactured

T = TypeVar("T")
# Pip compiles what it installs, and a checkout should not be slower for lack of that.
_AS_INSTALLED = {"PYTHONDONTWRITEBYTECODE": ""}
EXACT = Manufactured(Nonlinear())


def unstructured(n: int, dim: int = 2) -> Mesh:
    """Delaunay's cells on a shaken grid of n steps, with points and cells in random order."""
    rng, points = np.random.default_rng(0), (unit_square if dim == 2 else unit_cube)(n).p.T.copy()
    points += ((points > 0) & (points < 1)) * rng.uniform(-0.4, 0.4, points.shape) / n
    points = rng.permutation(points)
    cells = rng.permutation(Delaunay(points).simplices)
    return simplex_mesh(points, cells[abs(signed_measures(points, cells)) > 1e-14])


def equilibrium_on(mesh: Mesh, plain: bool = False) -> Equilibrium:
    return equilibrium_set(Conduction(mesh, EXACT.source), plain=plain)


def warm_up(*solvers: Solver, plain: bool = False) -> None:
    """Load the compiled kernels, so that no measurement includes that."""
    samples = Samples(*sample_law(EXACT.law, 5000, noise=0.1), plain=plain)
    for solver in solvers:
        solve(equilibrium_on(unit_square(24), plain), samples, solver)
    equilibrium = equilibrium_on(unit_square(72), plain)  # large enough for sine transforms
    equilibrium.project(equilibrium.zero())


def run_parts(name: str, description: str | None, *parts: Callable[[], bool | None]) -> None:
    """Run the part that the command line names, or all. Exits with 1 if one returns False."""
    named = {part.__name__: part for part in parts}
    parser = argparse.ArgumentParser(f"python -m benchmarks.{name}", description=description)
    parser.add_argument("part", nargs="?", choices=named, help="all if none")
    chosen = parser.parse_args().part
    sys.exit(int(False in [part() for part in ([named[chosen]] if chosen else parts)]))


def timed(work: Callable[[], T]) -> tuple[T, float]:
    started = time.perf_counter()
    return work(), time.perf_counter() - started


def least(work: Callable[[], object], runs: int = 3) -> float:
    """The seconds of the quickest run."""
    return min(timed(work)[1] for _ in range(runs))


class Phase:
    """Adds up the calls of one method of an object or a class, and the time spent in them."""

    def __init__(self, owner: object, method: str) -> None:
        self.seconds, self.calls, original = 0.0, 0, getattr(owner, method)

        def counted(*arguments: Any) -> Any:
            result, seconds = timed(lambda: original(*arguments))
            self.seconds, self.calls = self.seconds + seconds, self.calls + 1
            return result

        setattr(owner, method, counted)

    def take(self) -> float:
        seconds, self.seconds = self.seconds, 0.0
        return seconds


def in_own_process(work: Callable[..., T], *arguments: Any) -> tuple[T, float]:
    """The result, and the peak memory in GB that it took."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_with_peak, work, *arguments).result()


def _with_peak(work: Callable[..., T], *arguments: Any) -> tuple[T, float]:
    return work(*arguments), _peak_gigabytes(resource.getrusage(resource.RUSAGE_SELF))


class Process(NamedTuple):
    seconds: float
    gigabytes: float
    printed: str


def python(*arguments: object, **environment: str) -> Process:
    """Run `python ...`. Linux counts the caller's own peak as the new process's least."""
    command, started = [sys.executable, *map(str, arguments)], time.perf_counter()
    with tempfile.TemporaryFile("w+") as printed:
        process = subprocess.Popen(
            command, stdout=printed, stderr=printed, env=os.environ | _AS_INSTALLED | environment
        )
        _, status, usage = os.wait4(process.pid, 0)
        seconds, process.returncode = time.perf_counter() - started, status
        printed.seek(0)
        if status:
            sys.exit(f"{printed.read()}\n{' '.join(command)} has failed.")
        return Process(seconds, _peak_gigabytes(usage), printed.read())


def _peak_gigabytes(usage: resource.struct_rusage) -> float:
    return usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9


def memory_bandwidth() -> float:
    """Bytes a second that all threads together read from arrays far larger than any cache."""
    arrays = [np.ones(2**25) for _ in range(thread_count())]
    jobs = [partial(np.max, array) for array in arrays]
    seconds = least(lambda: together(*jobs, cells=2**25), 5)
    return sum(array.nbytes for array in arrays) / seconds


def array_bytes(value: object) -> int:
    """The size of all arrays in nested tuples and lists."""
    if isinstance(value, np.ndarray):
        return value.nbytes
    return sum(map(array_bytes, value)) if isinstance(value, tuple | list) else 0
