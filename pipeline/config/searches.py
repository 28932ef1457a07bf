"""What a sweep with intervals is to search for."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from ddflux.core.checks import require_count
from ddflux.core.errors import InputError
from pipeline.config.grid import Point, require_few
from pipeline.config.intervals import Interval
from pipeline.config.schema import Config

DEFAULT_TRIALS, MOST_TRIALS = 30, 10_000


class Goal(NamedTuple):
    result: str = "objective"
    is_least: bool = True

    @property
    def key(self) -> Literal["minimize", "maximize"]:
        return "minimize" if self.is_least else "maximize"


def goal_of(*layers: Mapping[str, Any]) -> Goal | None:
    """That of the first layer of a config which states one."""
    for keys in layers:
        if keys.get("minimize") and keys.get("maximize"):
            raise InputError("Both minimize and maximize are given. Keep one.")
        if result := keys.get("minimize") or keys.get("maximize"):
            return Goal(str(result), bool(keys.get("minimize")))
    return None


@dataclass(frozen=True)
class Search:
    """One combination of the other axes. A trial runs all its points, which differ in the seed."""

    points: list[Point]
    trials: int
    goal: Goal

    @property
    def intervals(self) -> dict[str, Interval]:
        return intervals_of(self.points[0])

    def at(self, values: Point) -> list[Point]:
        return [point | values for point in self.points]

    def corners(self) -> list[Point]:
        """Points at the intervals' ends, which stand for the trials in checks."""
        ends = {key: interval.ends() for key, interval in self.intervals.items()}
        return [p for side in (0, 1) for p in self.at({key: e[side] for key, e in ends.items()})]


def intervals_of(point: Point) -> dict[str, Interval]:
    return {key: value for key, value in point.items() if isinstance(value, Interval)}


def searches_of(config: Config, points: list[Point]) -> list[Search]:
    groups: dict[str, list[Point]] = {}
    for point in filter(intervals_of, points):
        groups.setdefault(repr({**point, "seed": None}), []).append(point)
    if not groups:
        if config.trials is not None or config.minimize or config.maximize:
            raise InputError(
                "A search needs an axis to search that these cells use, such as "
                "'gamma=interval(1,2)'. Give one, or drop trials, minimize and maximize."
            )
        return []
    goal = goal_of(vars(config), vars(config.sweep))
    if config.sweep.kind in ("rates", "convergence"):
        raise InputError("This sweep's table of rates cannot hold trials. Search in another.")
    if config.sweep.kind == "problem" and goal is None:
        raise InputError("Say what the search is for, as in minimize=probes.NAME.")
    if config.sweep.kind == "plate" and goal is None:
        raise InputError("Say what the search is for, as in maximize=error.")
    trials = next(t for t in (config.trials, config.sweep.trials, DEFAULT_TRIALS) if t is not None)
    require_count("trials", trials, 1, MOST_TRIALS)
    require_few(trials * sum(map(len, groups.values())))
    return [Search(group, trials, goal or Goal()) for group in groups.values()]
