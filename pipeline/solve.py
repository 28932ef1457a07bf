"""The second stage: one cell's computation, the same on the driver and on a worker."""

import threading
import time
from collections.abc import Callable, Hashable
from functools import cache
from typing import Any, TypeVar

import numpy as np
from threadpoolctl import ThreadpoolController

from ddflux.core.arrays import Floats
from ddflux.core.errors import DdfluxError
from ddflux.data.samples import Samples
from ddflux.equilibrium.base import Equilibrium
from ddflux.equilibrium.build import equilibrium_set
from ddflux.equilibrium.conduction import Conduction
from ddflux.equilibrium.elements import needs_quadrilaterals
from ddflux.equilibrium.fields import Fields
from ddflux.laws.base import Law
from ddflux.mesh.build import unit_square
from ddflux.solvers.base import Solver
from ddflux.solvers.loop import solve
from ddflux.verification.counterexample import flux_distance
from ddflux.verification.hausdorff import hausdorff_distance
from ddflux.verification.manufactured import Manufactured
from ddflux.verification.newton import solve_newton
from pipeline.cells import AXES, Cell, CounterexampleCell, Record, SolveCell, Value
from pipeline.recipes import FittedLaw, KnownLaw
from pipeline.stopwatch import Stopwatch

T = TypeVar("T")
Outcome = tuple[dict[str, Value], dict[str, list[float]]]


class Kept:
    """The last thing built, kept for the next cell. Cells come grouped, so one is enough."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._key: Hashable = None
        self._value: Any = None

    def get(self, key: Hashable, build: Callable[[], T]) -> tuple[T, float]:
        """The thing, and the seconds that it took to build now."""
        with self._lock:
            if key == self._key:
                return self._value, 0.0
            self._key = self._value = None  # frees the old one first
            started = time.perf_counter()
            self._value, self._key = build(), key
            return self._value, time.perf_counter() - started


_factors, _trees = Kept(), Kept()


def compute(cell: Cell, points: Floats | None) -> Record:
    """Run a cell on its samples. A failure comes back as a record, so that the others still run."""
    started = time.time()
    try:
        # BLAS threads would change the order of sums, and so a result, with the number of workers.
        with _blas().limit(limits=1, user_api="blas"):
            values, series = _outcome(cell, points)
    except Exception as error:
        return Record.of_failure(error, started)
    return Record(started, time.time(), values, series)


@cache
def _blas() -> ThreadpoolController:
    return ThreadpoolController()


def _outcome(cell: Cell, points: Floats | None) -> Outcome:
    if isinstance(cell, CounterexampleCell):
        return {"distance": flux_distance(cell.space, cell.k)}, {}
    exact, method = Manufactured(cell.law.build()), cell.algorithm.build()
    watch = Stopwatch()
    if isinstance(method, KnownLaw):
        return _newton(cell, exact, lambda: exact.law, watch), {}

    assert points is not None
    samples, tree_seconds = _trees.get(cell.data, lambda: Samples(*np.hsplit(points, 2)).prepare())
    if isinstance(method, FittedLaw):
        from ddflux.verification.regression import fit_law  # scikit-learn is slow to import

        values = _newton(cell, exact, lambda: fit_law(samples, method.seed), watch)
        series: dict[str, list[float]] = {}
        setup_seconds = 0.0
    else:
        equilibrium, setup_seconds = _factors.get(
            (cell.n, cell.element, cell.law), lambda: equilibrium_for(cell.n, cell.element, exact)
        )
        values, series = _data_driven(equilibrium, samples, method, exact, watch)
    values["setup_seconds"] = setup_seconds + tree_seconds + watch.compiling
    if cell.measures_hausdorff:
        values["hausdorff"] = hausdorff_distance(exact.law, samples)
    return values, series


def equilibrium_for(n: int, element: str, exact: Manufactured) -> Equilibrium:
    mesh = unit_square(n, quadrilaterals=needs_quadrilaterals(element))
    return equilibrium_set(Conduction(mesh, exact.source), element)


def _data_driven(
    equilibrium: Equilibrium,
    samples: Samples,
    solver: Solver,
    exact: Manufactured,
    watch: Stopwatch,
) -> Outcome:
    objectives: list[float] = []
    with watch.running():
        result = solve(
            equilibrium, samples, solver, on_step=lambda s: objectives.append(s.objective)
        )

    series = {name: steps.tolist() for name, steps in result.notes.items()}
    if not np.array_equal(objectives, result.history):
        series["iterate_objective"] = result.history.tolist()
    if (result.assignment.index < 0).any():
        # The tables' objective is the paper's, which belongs to a state made of samples.
        objectives.append(equilibrium.objective(samples.project(result.assignment.state).state))
    if not np.isfinite(objectives[-1]):
        raise DdfluxError("The objective is not finite. Check the law and the solver's settings.")
    values: dict[str, Value] = {
        "objective": objectives[-1],
        **_errors(exact, result.fields),
        "iterations": result.iterations,
        "seconds": watch.seconds,
        "stop_reason": str(result.stop_reason),
    }
    for name, steps in result.notes.items():
        reported = steps[~np.isnan(steps)]
        values[_note_column(name, values)] = float(reported[-1]) if len(reported) else None
    return values, series | {"objective": objectives}


def _note_column(name: str, taken: dict[str, Value]) -> str:
    """A note that shares its name with an axis or a result must not replace that."""
    return f"final_{name}" if name in taken or name in AXES else name


def _newton(
    cell: SolveCell, exact: Manufactured, law: Callable[[], Law], watch: Stopwatch
) -> dict[str, Value]:
    mesh = unit_square(cell.n)
    with watch.running():
        result = solve_newton(mesh, law(), exact.source)
    return {
        **_errors(exact, result.fields),
        "iterations": result.iterations,
        "seconds": watch.seconds,
        "stop_reason": "tolerance",
    }


def _errors(exact: Manufactured, fields: Fields) -> dict[str, Value]:
    errors = exact.errors(fields)
    return {
        "err_l2": errors.l2,
        "err_h1": errors.h1,
        "err_flux": errors.flux,
        "err_div": errors.div,
    }
