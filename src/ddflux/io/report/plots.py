"""Charts over time, and along lines."""

from collections.abc import Iterator, Mapping

import numpy as np

from ddflux.core import Floats, lengths
from ddflux.core.physics import Name, Names
from ddflux.io.answers import stored_and_entered
from ddflux.io.report.charts import COLOURS, Chart, Series, chart, colour
from ddflux.problem.magnetic import MAGNETIC, turned
from ddflux.problem.profiles import Profile
from ddflux.problem.solution import Solution


def over_time(solution: Solution, names: Names) -> Iterator[Chart]:
    course = solution.course
    assert course

    def plots(name: Name, caption: str, named: Mapping[str, Floats], *more: Series) -> list[Chart]:
        every, titles = list(named.items()), (names.time.heading, name.heading)
        groups = [every[i : i + len(COLOURS)] for i in range(0, len(every), len(COLOURS))]
        return [
            chart([*more, *_lines(course.times, dict(group))], titles, caption=caption)
            for group in groups
        ]

    extremes = {"lowest": course.lowest, "highest": course.highest}
    yield from plots(names.potential, "At the probes", course.probes)
    yield from plots(names.potential, "In the whole body", extremes)
    yield from plots(names.flow, "In through each boundary", course.inflow)
    yield from plots(names.flow, "Across each contact", course.across)
    stored, entered = stored_and_entered(solution)
    below = Series("broad", course.times, entered, True, label="entered")
    yield from plots(names.heat, "The heat balance", {"stored": stored}, below)


def along(line: Profile, axes: str, names: Names) -> list[Chart]:
    across = Name("distance along the line", names.length.unit).heading
    vectors = turned(line.gradient) if names.physics == MAGNETIC else line.flux
    parts = {f"along {axis}": each for axis, each in zip(axes, vectors.T, strict=True)}
    size = Series("broad", line.distance, lengths(vectors), True, label="magnitude")
    potential = Series("line", line.distance, line.potential, True)
    charts = [
        chart([potential], (across, names.potential.heading)),
        chart([size, *_lines(line.distance, parts)], (across, names.shown_flux.heading)),
    ]
    return charts[::-1] if names.physics == MAGNETIC else charts


def convergence(history: Floats) -> Chart:
    steps = np.arange(1.0, len(history) + 1)
    series = [Series("line", steps, history, True), Series("in", steps, history)]
    is_log = bool(history.max() > 10 * history.min() > 0)
    return chart(series, ("step", "objective"), (False, is_log), "What the solver minimised")


def _lines(x: Floats, named: Mapping[str, Floats]) -> list[Series]:
    return [
        Series("line", x, y, True, label=name, colour=colour(number))
        for number, (name, y) in enumerate(named.items())
    ]
