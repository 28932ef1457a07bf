"""Filling the report's template. Jinja escapes every text that goes into it."""

from collections.abc import Mapping
from functools import cache, partial
from importlib import resources

import jinja2
import numpy as np

from ddflux import __version__
from ddflux.core import Floats
from ddflux.core.messages import number, percent
from ddflux.io.answers import (
    answers,
    assumptions_and_notes,
    limit,
    reading_table,
    suggested_readings,
)
from ddflux.io.digits import rounded
from ddflux.io.problem.values import spelt
from ddflux.io.report.charts import HEIGHT, WIDTH, Series, chart
from ddflux.io.report.maps import field_maps
from ddflux.io.report.states import state_charts
from ddflux.problem.solution import Solution

MOST_CHARTED_MATERIALS = 12
# For numbers that have no interval: the digits of the potential's range, and of a flux's length.
POTENTIAL_DIGITS, FLUX_DIGITS = 4, 3


@cache
def template() -> str:
    return resources.files(__package__).joinpath("page.html.jinja").read_text(encoding="utf-8")


def report_html(
    solution: Solution, title: str, overrides: Mapping[str, object], inputs: Mapping[str, str]
) -> str:
    pages = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    span = float(np.ptp(solution.potential))
    pages.filters.update(number=number, percent=percent, potential=partial(_potential, span=span))
    measured = [material for material in solution.materials if material.samples]
    measured.sort(key=lambda material: -material.coverage.share)
    steps = np.arange(1.0, solution.iterations + 1)
    history = [Series("line", steps, solution.history, True), Series("in", steps, solution.history)]
    is_log = bool(solution.history.max() > 10 * solution.history.min() > 0)
    readings, (assumed, notes) = suggested_readings(solution), assumptions_and_notes(solution)
    return pages.from_string(template()).render(
        solution=solution,
        title=title,
        overrides=[f"{path}={spelt(value)}" for path, value in overrides.items()],
        mesh=solution.problem.mesh,
        maps=field_maps(solution),
        probes=answers(solution, "probes"),
        inflow=answers(solution, "inflow"),
        flux_at={name: _vector(flux) for name, flux in solution.flux_at.items()},
        limit=limit(solution),
        readings={name: reading_table(solution, rows) for name, rows in readings.items()},
        assumed=assumed,
        notes=notes,
        states={
            each.name: state_charts(solution, each.name, readings.get(each.name))
            for each in measured[:MOST_CHARTED_MATERIALS]
        },
        version=__version__,
        history=chart(history, ("step", "objective"), (False, is_log)),
        width=WIDTH,
        height=HEIGHT,
    )


def _potential(value: float, span: float) -> str:
    return rounded(value, span, POTENTIAL_DIGITS)


def _vector(flux: Floats) -> str:
    return ", ".join(rounded(x, float(np.linalg.norm(flux)), FLUX_DIGITS) for x in flux)
