"""The schema that Hydra checks the configs against."""

from dataclasses import dataclass, field, fields
from typing import Any

STAGES = ("all", "generate", "solve", "verify", "report")
# What a sweep's jobs are, and how they become a table.
KINDS = ("cells", "rates", "convergence", "counterexample", "problem", "plate", "validation")
# The keys that say how and where a sweep runs, and change none of its results.
EXECUTION = (
    *("stage", "output", "reference", "figures", "fresh"),
    *("workers", "scheduler", "cluster"),
)


@dataclass
class Axes:
    """Each is one value or a list, which no schema type can say; `axes.py` checks them."""

    n: Any = None
    samples: Any = None
    noise: Any = None
    algorithm: Any = None
    gamma: Any = None
    seed: Any = None
    element: Any = None
    law: Any = None
    outliers: Any = None
    sampling: Any = None
    domain: Any = None


@dataclass
class Grid(Axes):
    design: Any = None
    lowest: Any = None
    highest: Any = None
    added: Any = None
    problem: Any = None
    set: dict[str, Any] = field(default_factory=dict)  # a problem file's values, by path
    # Settings, by the name of their algorithm, law or domain.
    algorithms: dict[str, Any] = field(default_factory=dict)
    laws: dict[str, Any] = field(default_factory=dict)
    domains: dict[str, Any] = field(default_factory=dict)


@dataclass
class SearchKeys:
    """What a search over the axes that are intervals is to find."""

    trials: int | None = None
    minimize: str | None = None
    maximize: str | None = None


@dataclass
class Sweep(SearchKeys, Grid):
    title: str | None = None
    table: str | None = None  # the files' stem; the sweep's name by default
    kind: str = "cells"
    columns: list[str] = field(
        default_factory=lambda: [
            *("n", "samples", "noise", "algorithm"),
            *("objective", "err_l2", "err_h1", "iterations", "seconds"),
        ]
    )
    digits: int = 4  # significant ones, in all but the CSV files
    # The layout, in all but the CSV files.
    side_by_side: list[str] = field(default_factory=list)  # axes with a column under each result
    blocks: list[str] = field(default_factory=list)  # axes with all the results under each value
    first: list[str] = field(default_factory=list)  # results that stand before the others
    parts: list[Grid] = field(default_factory=list)  # each is a grid of its own
    samples_per_square: int | None = None  # stands in for `samples`: this many times n²
    k: list[int] = field(default_factory=list)  # the counterexample's meshes
    benchmarks: list[str] = field(default_factory=list)  # those of the validation


@dataclass
class Slurm:
    cores: int = 1
    memory: str = "4GB"
    walltime: str = "01:00:00"
    queue: str | None = None
    account: str | None = None
    interface: str | None = None
    job_extra_directives: list[str] = field(default_factory=list)
    job_script_prologue: list[str] = field(default_factory=list)


@dataclass
class Config(SearchKeys, Grid):
    base: Axes = field(default_factory=Axes)
    sweep: Sweep = field(default_factory=Sweep)
    stage: str = "all"
    output: str | None = None
    reference: str | None = None  # the folder of tables to compare with; results/ by default
    experiment: str | None = None  # in MLflow; the sweep's name by default
    figures: bool = True
    fresh: bool = False
    workers: int = 1
    scheduler: str | None = None
    cluster: Slurm | None = None


KEYS = [each.name for each in fields(Config)]
SEARCH_KEYS = [each.name for each in fields(SearchKeys)]
