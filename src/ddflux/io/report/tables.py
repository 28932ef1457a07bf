"""Charts of what was given as tables: properties against the temperature, and loads in time."""

from collections.abc import Iterator

import numpy as np

from ddflux.core.messages import number, quote
from ddflux.core.physics import Name, Names
from ddflux.data.properties.property import Property
from ddflux.io.report.charts import Chart, Series, chart, colour
from ddflux.problem.solution import Solution
from ddflux.problem.time import TimeTable

CURVE_POINTS = 300
DECADES = 30  # positive numbers whose ends differ by this factor get a logarithmic axis


def table_charts(solution: Solution, names: Names) -> Iterator[Chart]:
    time, seen = solution.problem.time, set()
    for owner, name, quantity, used in _quantities(solution, names):
        caption = f"The {name.word} of {quote(owner)}"
        if (key := (id(quantity), used)) in seen:  # as along two axes
            continue
        seen.add(key)
        if isinstance(quantity, Property):
            yield _property(quantity, (names.potential, name), caption, used)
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
        first = Name("factor on the flux") if region.material.measurements else names.conductivity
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
) -> Chart:
    reach = np.concatenate([*(table.temperature for table in given.tables), used or ()])
    low, high = reach.min(), reach.max()
    is_log = bool(high > DECADES * low > 0 and names[0].unit != "°C")
    x = (np.geomspace if is_log else np.linspace)(low, high, CURVE_POINTS)
    x = np.union1d(x, given.breaks("T", low, high))
    fit, spread, series = given(x), np.exp(np.linalg.norm(given.deviations(x), axis=1)), []
    if (spread > 1).any():
        band = np.r_[x, x[::-1]], np.r_[fit * spread, (fit / spread)[::-1]]
        series.append(Series("band", *band, True, label="its interval"))
    for place, table in enumerate(given.tables):
        rows = table.temperature[table.is_used], table.value[table.is_used]
        series.append(Series("dot", *rows, label=table.name, colour=colour(place)))
    left_out = np.hstack([np.array([t.temperature, t.value])[:, ~t.is_used] for t in given.tables])
    series.append(Series("next", *left_out, is_cross=True, label="left out"))
    series.append(Series("fit", x, fit, True, label="the curve that is used"))
    scales = is_log, bool(fit.max() > DECADES * fit.min() > 0)
    label = "the solution: " + names[0].of(" to ".join(map(number, used or ())))
    titles = names[0].heading, names[1].heading
    return chart(series, titles, scales, f"{caption}, from {given.description}", used, label)
