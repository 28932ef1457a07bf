"""Filling the report's template. Jinja escapes every text that goes into it."""

from collections.abc import Mapping
from functools import cache
from importlib import resources

import jinja2
import numpy as np

from ddflux.core import Floats, halves, magnitudes
from ddflux.core.messages import number, percent
from ddflux.diagnostics.diagnosis import MaterialResult
from ddflux.diagnostics.wording import mesh_accuracy
from ddflux.io.problem.values import spelt
from ddflux.io.report.charts import HEIGHT, WIDTH, Chart, Series, chart
from ddflux.io.report.maps import field_maps
from ddflux.mesh.geometry import axis_names
from ddflux.problem.solution import Solution

MOST_CHARTED_MATERIALS = 12
# Measurements that reach this many times further than the typical state get logarithmic axes.
WIDE = 20


@cache
def template() -> str:
    return resources.files(__package__).joinpath("page.html.jinja").read_text(encoding="utf-8")


def report_html(solution: Solution, title: str, overrides: Mapping[str, object]) -> str:
    pages = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    pages.filters.update(number=number, percent=percent, mesh_accuracy=mesh_accuracy)
    measured = [material for material in solution.materials if material.samples]
    measured.sort(key=lambda material: -material.coverage.share)
    steps = np.arange(1.0, solution.iterations + 1)
    history = [Series("line", steps, solution.history, True), Series("in", steps, solution.history)]
    is_log = bool(solution.history.max() > 10 * solution.history.min() > 0)
    return pages.from_string(template()).render(
        solution=solution,
        title=title,
        overrides=[f"{path}={spelt(value)}" for path, value in overrides.items()],
        mesh=solution.problem.mesh,
        maps=field_maps(solution),
        states={each.name: _charts(solution, each) for each in measured[:MOST_CHARTED_MATERIALS]},
        history=chart(history, ("step", "objective"), (False, is_log)),
        width=WIDTH,
        height=HEIGHT,
    )


def _charts(solution: Solution, result: MaterialResult) -> list[Chart]:
    table = solution.problem.materials[result.name].measurements
    assert table is not None
    cells = solution.problem.cells[result.name]
    gradient, outside = solution.gradient[cells], solution.unmeasured[cells]

    def among(measured: tuple[Floats, Floats], x: Floats, y: Floats) -> list[Series]:
        rows = Series("row" if result.samples < 300 else "sample", *measured)
        return [rows, Series("in", x[~outside], y[~outside]), Series("out", x[outside], y[outside])]

    fluxes, sizes = magnitudes(table.rows)
    carried, needed = magnitudes(np.hstack([solution.flux[cells], gradient]))
    is_log = bool(sizes.max() > WIDE * np.median(needed) > 0)
    if is_log:  # dead corners have states decades below the rest, which would squeeze the chart
        is_dead = (needed < 0.01 * np.median(needed)) | (carried < 0.01 * np.median(carried))
        needed[is_dead] = carried[is_dead] = np.nan
    series = among((sizes, fluxes), needed, carried)
    charts = [chart(series, ("|gradient|", "|flux|"), (is_log, is_log))]
    if table.samples:
        axes, gradients = axis_names(solution.problem.plane), halves(table.rows)[1]
        for i in range(1, len(axes)):
            measured = gradients[:, 0], gradients[:, i]
            titles = f"gradient along {axes[0]}", f"gradient along {axes[i]}"
            charts.append(chart(among(measured, gradient[:, 0], gradient[:, i]), titles))
    return charts
