"""Expanding a sweep into points: one value, or one interval to search, for each of its axes."""

import itertools
import math
from collections.abc import Iterator
from typing import Any

from ddflux.core.checks import require_count
from ddflux.core.errors import InputError, TooLargeError
from ddflux.core.messages import listing
from ddflux.core.registry import setting_type
from pipeline.config.axes import axis_values, listed
from pipeline.config.classes import Entry
from pipeline.config.intervals import is_interval
from pipeline.config.schema import Config, Grid
from pipeline.config.study import Study
from pipeline.jobs.axes import AXES, DATA_AXES, PLATE_AXES, SETTING_GROUPS
from pipeline.jobs.recipes import KnownLaw

Point = dict[str, Any]  # by the key of the command line, such as `n` or `algorithms.PS.cut`
MOST_JOBS = 100_000
# The last axis varies fastest in a table, as in the paper's.
_ORDER = (
    *("domain", "law", "outliers", "sampling", "element"),
    *("n", "samples", "noise", "algorithm", "gamma", "seed"),
)
_PLATE_ORDER = ("samples", "noise", "lowest", "highest", "added", "law", "design", "seed")


def expand(study: Study) -> list[Point]:
    """The points in the table's order, each once."""
    config = study.config
    _refuse_foreign_axes(config)
    if config.sweep.kind == "counterexample":
        return _counterexample(study)
    if config.sweep.kind == "validation":
        return _benchmarks(config)
    grids = [_grid(study, part) for part in config.sweep.parts or [Grid()]]
    require_few(sum(math.prod(map(len, grid)) for grid in grids))
    points = (_relevant(study, each) for grid in grids for each in _product(grid))
    found = list({repr(point): point for point in points}.values())
    if config.gamma is not None and not any("gamma" in point for point in found):
        raise InputError(
            "gamma is given, but none of these algorithms has one. Add PS, or drop it."
        )
    return found


def _refuse_foreign_axes(config: Config) -> None:
    layers = (config, config.sweep, *config.sweep.parts)
    for axis in (axis for axis in (*AXES, *PLATE_AXES) if _first(axis, layers) is not None):
        if config.sweep.kind == "plate" and axis not in _PLATE_ORDER:
            raise InputError(f"This sweep has no axis {axis}. It has {listing(_PLATE_ORDER)}.")
        if config.sweep.kind != "plate" and axis in PLATE_AXES:
            raise InputError(f"This sweep has no axis {axis}. It belongs to +sweep=intervals.")


def require_few(jobs: int) -> None:
    if jobs > MOST_JOBS:
        raise TooLargeError(f"These axes give {jobs:,} cells; the limit is {MOST_JOBS:,}.")


def _product(axes: list[list[Point]]) -> Iterator[Point]:
    for parts in itertools.product(*axes):
        yield {key: value for part in parts for key, value in part.items()}


def _grid(study: Study, part: Grid) -> list[list[Point]]:
    """For each axis, the parts of a point that it offers."""
    config = study.config
    layers, is_problem = (config, part, config.sweep), config.sweep.kind == "problem"
    grid = _problem_axes(layers) if is_problem else []
    if not is_problem and any(layer.problem or layer.set for layer in layers):
        raise InputError("`problem` and `set` belong to a sweep of problem files: +sweep=problem.")
    for axis in _PLATE_ORDER if config.sweep.kind == "plate" else _ORDER:
        given = _first(axis, layers if is_problem else (*layers, config.base))
        if given is None:
            is_implied = axis == "samples" and config.sweep.samples_per_square
            if is_problem or axis == "gamma" or is_implied:
                continue
            raise InputError(f"The sweep gives no {axis}. Add it to the sweep's file, or {axis}=…")
        if is_problem and axis not in ("algorithm", "gamma"):
            raise InputError(
                f"A sweep of problem files has no axis {axis}. Vary the file's own values with "
                "set.PATH, such as 'set.mesh=[coarse.msh,fine.msh]'."
            )
        values = axis_values(axis, given, study.catalog)
        if axis == "algorithm" and config.sweep.kind == "rates":
            values = [KnownLaw.name, *values]
        if axis in SETTING_GROUPS.values():
            entries = [study.entry(f"{axis}s", name) for name in values]
            grid.append(
                [each for entry in entries for each in _variants(study, axis, entry, layers)]
            )
        else:
            grid.append([{axis: value} for value in values])
    return grid


def _first(axis: str, layers: tuple[Any, ...]) -> Any:
    return next((v for layer in layers if (v := getattr(layer, axis)) is not None), None)


def _problem_axes(layers: tuple[Grid, ...]) -> list[list[Point]]:
    if (files := _first("problem", layers)) is None:
        raise InputError("Name the problem file, as in problem=plate/problem.yaml.")
    paths = {path: values for layer in reversed(layers) for path, values in layer.set.items()}
    axes = {"problem": files} | {f"set.{path}": values for path, values in paths.items()}
    return [[{key: value} for value in listed(key, given)] for key, given in axes.items()]


def _variants(study: Study, axis: str, entry: Entry, layers: tuple[Grid, ...]) -> list[Point]:
    """One for each combination of the settings that are overridden, or that its file lists."""

    def is_axis(key: str, value: Any) -> bool:
        if isinstance(entry.keys[key], tuple):  # then one list is one value
            return isinstance(value, list) and all(isinstance(each, list) for each in value)
        return isinstance(value, list) or is_interval(value)

    given = {key: value for key, value in entry.given.items() if is_axis(key, value)}
    axes = [[{axis: entry.name}]]
    for key, value in (given | study.overridden(entry, *layers)).items():
        path, is_whole = f"{entry.path}.{key}", setting_type(entry.type, key) is int
        values = listed(path, value, is_whole) if is_axis(key, value) else [value]
        axes.append([{path: each} for each in values])
    require_few(math.prod(map(len, axes)))
    return list(_product(axes))


def _relevant(study: Study, point: Point) -> Point:
    """Without the axes that do not reach its job, so that none is run or searched in vain."""
    if "algorithm" not in point:
        return {key: value for key, value in point.items() if key != "gamma"}
    entry = study.entry("algorithms", point["algorithm"])
    own_gamma, idle = f"{entry.path}.gamma", list(DATA_AXES) * (entry.kind == KnownLaw.name)
    if "gamma" not in entry.keys:
        idle.append("gamma")
    elif "gamma" in point:
        idle.append(own_gamma)
    return {key: value for key, value in point.items() if key not in idle}


def _counterexample(study: Study) -> list[Point]:
    config = study.config
    _refuse_axes(config, "Its meshes are 'sweep.k=[1,2,4]'.")
    for k in config.sweep.k or [0]:
        require_count("sweep.k", k, 1, 10**5)
    spaces = ("conforming", "nonconforming")
    return [{"space": space, "k": k} for space in spaces for k in dict.fromkeys(config.sweep.k)]


def _benchmarks(config: Config) -> list[Point]:
    remedy = "Choose its benchmarks as in 'sweep.benchmarks=[wilson,ring]'."
    _refuse_axes(config, remedy)
    if not config.sweep.benchmarks:
        raise InputError(f"This sweep is empty. {remedy}")
    return [{"benchmark": name} for name in config.sweep.benchmarks]


def _refuse_axes(config: Config, remedy: str) -> None:
    for axis in (*AXES, "problem", "set"):
        if getattr(config, axis) not in (None, {}):
            raise InputError(f"This sweep has no axis {axis}. {remedy}")
