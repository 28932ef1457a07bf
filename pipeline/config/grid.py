"""Expanding a sweep into its jobs."""

import itertools
import math
from collections.abc import Iterator
from typing import Any

from ddflux.core.checks import require_count
from ddflux.core.errors import InputError, TooLargeError
from ddflux.equilibrium.elements import DEFAULT_ELEMENT
from pipeline.config import catalog
from pipeline.config.axes import axis_values
from pipeline.config.schema import Axes, Config
from pipeline.jobs.axes import AXES
from pipeline.jobs.base import Job
from pipeline.jobs.counterexample import CounterexampleJob
from pipeline.jobs.data import DataSpec
from pipeline.jobs.recipes import FittedLaw, KnownLaw
from pipeline.jobs.solve import SolveJob

MOST_JOBS = 100_000
# The last axis varies fastest in a table, as in the paper's.
_ORDER = (
    "law",
    "outliers",
    "sampling",
    "element",
    "n",
    "samples",
    "noise",
    "algorithm",
    "gamma",
    "seed",
)


def expand(config: Config) -> list[Job]:
    """The jobs in the table's order, each once."""
    if config.sweep.kind == "counterexample":
        return _counterexample(config)
    grids = [_grid(config, part) for part in config.sweep.parts or [Axes()]]
    count = sum(math.prod(map(len, grid.values())) for grid in grids)
    if count > MOST_JOBS:
        raise TooLargeError(f"These axes give {count:,} cells; the limit is {MOST_JOBS:,}.")
    jobs = list(dict.fromkeys(job for grid in grids for job in _jobs(config, grid)))
    if config.gamma is not None and all(job.axes()["gamma"] is None for job in jobs):
        raise InputError(
            "gamma is given, but none of these algorithms has one. Add PS, or drop it."
        )
    return list(jobs)


def _grid(config: Config, part: Axes) -> dict[str, list[Any]]:
    grid: dict[str, list[Any]] = {}
    for axis in _ORDER:
        layers = (getattr(layer, axis) for layer in (config, part, config.sweep, config.base))
        given = next((values for values in layers if values is not None), None)
        if given is not None:
            grid[axis] = axis_values(axis, given)
        elif axis == "gamma" or (axis == "samples" and config.sweep.samples_per_square):
            grid[axis] = [None]
        else:
            raise InputError(f"The sweep gives no {axis}. Add it to the sweep's file, or {axis}=…")
    if config.sweep.kind == "rates":
        grid["algorithm"] = [KnownLaw.name, *grid["algorithm"]]
    return grid


def _jobs(config: Config, grid: dict[str, list[Any]]) -> Iterator[SolveJob]:
    for values in itertools.product(*grid.values()):
        at = dict(zip(grid, values, strict=True))
        law = catalog.recipe("law", at["law"], config.laws[at["law"]])
        entry = config.algorithms[at["algorithm"]]
        algorithm = catalog.recipe(
            "solver", at["algorithm"], entry, gamma=at["gamma"], seed=at["seed"]
        )
        if algorithm.kind == KnownLaw.name:
            yield SolveJob(at["n"], DEFAULT_ELEMENT, law, algorithm, None)
            continue
        count = at["samples"] or config.sweep.samples_per_square * at["n"] ** 2
        (samples,) = axis_values("samples", count)
        data = DataSpec(law, samples, at["noise"], at["outliers"], at["seed"], at["sampling"])
        element = DEFAULT_ELEMENT if algorithm.kind == FittedLaw.name else at["element"]
        yield SolveJob(at["n"], element, law, algorithm, data, config.sweep.kind == "convergence")


def _counterexample(config: Config) -> list[Job]:
    for axis in AXES:
        if getattr(config, axis) is not None:
            raise InputError(f"This sweep has no axis {axis}. Its meshes are 'sweep.k=[1,2,4]'.")
    for k in config.sweep.k or [0]:
        require_count("sweep.k", k, 1, 10**5)
    spaces = ("conforming", "nonconforming")
    return [CounterexampleJob(s, k) for s in spaces for k in dict.fromkeys(config.sweep.k)]
