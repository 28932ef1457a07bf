"""A record's numbers as MLflow's metrics."""

import math
from collections.abc import Callable, Iterator

from mlflow.entities import Metric

from pipeline.jobs.base import Record


def metrics(record: Record, key: Callable[[str], str]) -> Iterator[Metric]:
    finals = {name: v for name, v in record.values.items() if isinstance(v, int | float)}
    for name in finals | record.series:
        allowed = key(name)
        for step, value in _points(name, record.series.get(name, []), finals.get(name, math.nan)):
            when = record.clock[step - 1] if 0 < step <= len(record.clock) else record.ended
            yield Metric(allowed, float(value), milliseconds(when), step)


def milliseconds(seconds: float) -> int:
    return round(1000 * seconds)


def _points(name: str, series: list[float], final: float) -> list[tuple[int, float]]:
    """A note is logged where it changes and at its end; the objective at every step."""
    points = [
        (step, value)
        for step, value in enumerate(series, start=1)
        if not math.isnan(value)
        and ("objective" in name or step in (1, len(series)) or value != series[step - 2])
    ]
    # MLflow's lists show the last step, which must be the table's value.
    if not math.isnan(final) and not (points and points[-1][1] == final):
        points.append((len(series) + 1 if series else 0, final))
    return points
