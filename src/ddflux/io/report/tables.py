"""Charts of what was given as tables: properties against the temperature, and loads in time."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from ddflux.core import Floats
from ddflux.core.messages import number, quote
from ddflux.core.physics import Name, Names
from ddflux.core.quantities import TEMPERATURE
from ddflux.data.properties.property import Property
from ddflux.io.report.charts import Chart, Series, chart, colour
from ddflux.problem.solution import Solution
from ddflux.problem.time import TimeTable

CURVE_POINTS = 300
ON_THE_CURVE = 1e-3  # rows that are all this near, as a share, need no chart of their scatter
DECADES = 30  # positive numbers whose ends differ by this factor get a logarithmic axis
FACTOR = Name("factor")  # by which samples change with the temperature


def table_charts(solution: Solution, names: Names) -> Iterator[Chart]:
    time, seen = solution.problem.time, set()
    for owner, name, quantity, used in _quantities(solution, names):
        caption = f"The {name.word} of {quote(str(owner))}"
        if (key := (id(quantity), used)) in seen:  # as along two axes
            continue
        seen.add(key)
        if isinstance(quantity, Property):
            # The description of a factor says itself which one it is.
            caption = f"For {quote(str(owner))}:" if name is FACTOR else f"{caption}, from"
            yield from _property(quantity, (names.potential, name), caption, used)
        elif isinstance(quantity, TimeTable) and time:
            series = [Series("line", quantity.times, quantity.values, True)]
            titles = names.time.heading, name.heading
            yield chart(series, titles, (False, False), caption, (0.0, time.end), "the run")


def _quantities(
    solution: Solution, names: Names
) -> Iterator[tuple[str, Name, object, tuple[float, float] | None]]:
    """Each with its owner, and the temperatures that it is used at."""
    problem, on = solution.problem, solution.boundaries
    for owner, region in problem.regions.items():
        own = solution.potential[solution.cells[problem.cells[owner]]]
        used = solution.ranges.get(owner) or (own.min(), own.max())
        first = FACTOR if region.material.measurements else names.conductivity
        yield from ((owner, first, each, used) for each in region.quantities["conductivity"])
        for key in ("density", "specific_heat", "source", "power"):
            yield owner, getattr(names, key), getattr(region, key), used
    yield "the body", names.source, problem.source, None
    by_field = {
        "potential": names.potential,
        "ambient": Name("ambient", names.potential.unit),
        "density": names.flux,
        "total": names.power,
        "coefficient": names.coefficient,
        "conductance": Name("conductance", names.coefficient.unit),
    }
    for owner, boundary in problem.boundaries.items():
        # A transient does not keep the range that each boundary has passed through.
        span = None if solution.course else (on[owner]["min"], on[owner]["max"])
        for part in boundary.parts:
            for key in part.fields:
                yield owner, by_field.get(key, Name(key)), getattr(part, key), span


def _property(
    given: Property, names: tuple[Name, Name], caption: str, used: tuple[float, float] | None
) -> Iterator[Chart]:
    measured = np.concatenate([table.temperature for table in given.tables])
    values = np.concatenate([table.value for table in given.tables])
    low, high = np.r_[measured, used or ()].min(), np.r_[measured, used or ()].max()
    is_log = bool(high > DECADES * low > 0 and names[0].unit != "°C")
    x = (np.geomspace if is_log else np.linspace)(low, high, CURVE_POINTS)
    x = np.union1d(x, given.breaks(TEMPERATURE, low, high))
    label = "the solution: " + names[0].of(" to ".join(map(number, used or ())))
    scales = is_log, bool(values.max() > DECADES * values.min() > 0)
    titles, caption = (names[0].heading, names[1].heading), f"{caption} {given.description}"
    yield chart(_series(given, x, lambda _, y: y), titles, scales, caption, used, label)

    def departure(temperature: Floats, value: Floats) -> Floats:
        return 100 * (value / given(temperature) - 1)

    if abs(departure(measured, values)).max() > 100 * ON_THE_CURVE:
        series = [replace(each, label="") for each in _series(given, x, departure)]
        titles, caption = (titles[0], "from the curve (%)"), "The same, relative to the curve"
        yield chart(series, titles, (is_log, False), caption, used)


def _series(given: Property, x: Floats, shown: Callable[[Floats, Floats], Floats]) -> list[Series]:
    fit, spread, series = given(x), np.exp(np.linalg.norm(given.deviations(x), axis=1)), []
    if (spread > 1).any():
        around = np.r_[x, x[::-1]]
        edge = shown(around, np.r_[fit * spread, (fit / spread)[::-1]])
        series.append(Series("band", around, edge, True, label="the curve's interval"))
    for place, table in enumerate(given.tables):
        t, value = table.temperature[table.is_used], table.value[table.is_used]
        series.append(Series("dot", t, shown(t, value), label=table.name, colour=colour(place)))
    t, value = np.hstack([np.array([e.temperature, e.value])[:, ~e.is_used] for e in given.tables])
    series.append(Series("next", t, shown(t, value), is_cross=True, label="left out"))
    return [*series, Series("fit", x, shown(x, fit), True, label="the curve that is used")]
