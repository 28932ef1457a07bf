"""Filling the report's template. Jinja escapes every text that goes into it."""

from dataclasses import dataclass
from importlib import resources

import jinja2
import numpy as np

from ddflux.arrays import Floats
from ddflux.cases.report.charts import HEIGHT, WIDTH, Chart, Series, chart
from ddflux.cases.report.maps import field_maps
from ddflux.cases.solution import MaterialResult, Solution
from ddflux.cases.wording import mesh_accuracy, number, percent
from ddflux.readers import Magnitudes, Material, VectorSamples

MOST_CHARTED_MATERIALS = 12
# Measurements that reach this many times further than the typical state get logarithmic axes.
WIDE = 20


@dataclass(frozen=True)
class States:
    material: str
    charts: tuple[Chart, ...]


def report_html(solution: Solution) -> str:
    template = resources.files(__package__).joinpath("page.html.jinja").read_text(encoding="utf-8")
    pages = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    pages.filters.update(number=number, percent=percent, mesh_accuracy=mesh_accuracy)
    problem = solution.problem
    measured = [
        pair for pair in zip(problem.materials, solution.materials, strict=True) if pair[1].samples
    ]
    measured.sort(key=lambda pair: -pair[1].coverage.share)
    steps = np.arange(1.0, solution.iterations + 1)
    history = [Series("line", steps, solution.history, True), Series("in", steps, solution.history)]
    is_log = bool(solution.history.max() > 10 * solution.history.min() > 0)
    return pages.from_string(template).render(
        solution=solution,
        title="/".join(problem.path.absolute().parts[-2:]) if problem.path else "Problem",
        mesh=problem.mesh,
        maps=field_maps(solution),
        states=[_states(solution, *pair) for pair in measured[:MOST_CHARTED_MATERIALS]],
        history=chart(history, ("step", "objective"), (False, is_log)),
        width=WIDTH,
        height=HEIGHT,
    )


def _states(solution: Solution, material: Material, result: MaterialResult) -> States:
    table = material.behaviour
    assert isinstance(table, VectorSamples | Magnitudes)
    gradient, flux = solution.gradient[material.cells], solution.flux[material.cells]
    outside = solution.unmeasured[material.cells]

    def among(measured: tuple[Floats, Floats], x: Floats, y: Floats) -> list[Series]:
        rows = Series("row" if result.samples < 300 else "sample", *measured)
        return [rows, Series("in", x[~outside], y[~outside]), Series("out", x[outside], y[outside])]

    sizes, needed = _sizes(table.gradient), _sizes(gradient)
    is_log = bool(sizes.max() > WIDE * np.median(needed) > 0)
    carried = _sizes(flux)
    if is_log:  # dead corners have states decades below the rest, which would squeeze the chart
        is_dead = (needed < 0.01 * np.median(needed)) | (carried < 0.01 * np.median(carried))
        needed[is_dead] = carried[is_dead] = np.nan
    series = among((sizes, _sizes(table.flux)), needed, carried)
    charts = [chart(series, ("|gradient|", "|flux|"), (is_log, is_log))]
    if isinstance(table, VectorSamples):
        axes = solution.problem.mesh.axes
        for i in range(1, len(axes)):
            measured = table.gradient[:, 0], table.gradient[:, i]
            titles = f"gradient along {axes[0]}", f"gradient along {axes[i]}"
            charts.append(chart(among(measured, gradient[:, 0], gradient[:, i]), titles))
    return States(result.name, tuple(charts))


def _sizes(rows: Floats) -> Floats:
    return np.linalg.norm(rows.reshape(len(rows), -1), axis=1)
