"""Charts of a material: its measurements and their fit, the solution, and what to measure."""

from dataclasses import replace

import numpy as np

from ddflux.core import Floats, halves, magnitudes
from ddflux.core.physics import Name
from ddflux.data.material import Material
from ddflux.data.surfaces.modulation import sphere
from ddflux.data.surfaces.scaled import Scaled
from ddflux.io.report.charts import Chart, Series, chart
from ddflux.mesh.geometry import axis_names
from ddflux.problem.frozen import frozen_materials
from ddflux.problem.naming import names_of
from ddflux.problem.solution import Solution

# Measurements that reach this many times further than the typical state get logarithmic axes.
WIDE = 20
MOST_BOLD_ROWS = 300
FIT_POINTS, FIT_DIRECTIONS = 120, 200


def state_charts(solution: Solution, name: str, readings: Floats | None) -> list[Chart]:
    material, cells = solution.problem.materials[name], solution.problem.cells[name]
    table = material.measurements
    assert table is not None
    names, outside = names_of(solution.problem), solution.unmeasured[cells]
    flux, gradient = halves(_base_states(solution, name))
    wanted = np.empty((0, 1)) if readings is None else readings
    wanted = np.pad(wanted, [(0, 0), (0, material.dim - wanted.shape[1])])

    def among(measured: tuple[Floats, Floats], x: Floats, y: Floats) -> list[Series]:
        rows = Series("row" if len(table.rows) < MOST_BOLD_ROWS else "sample", *measured)
        return [rows, Series("in", x[~outside], y[~outside]), Series("out", x[outside], y[outside])]

    fluxes, sizes = magnitudes(table.rows)
    carried, needed = magnitudes(np.hstack([flux, gradient]))
    volumes = solution.problem.measure.volumes[cells]  # refined cells crowd into corners
    usual = np.quantile([needed, carried], 0.5, axis=1, weights=volumes, method="inverted_cdf")
    is_log = bool(sizes.max() > WIDE * usual[0] > 0), bool(fluxes.max() > WIDE * usual[1] > 0)
    is_log = is_log[0] or bool(needed.max() > WIDE * usual[0] > 0), is_log[1]
    is_log = is_log[0], any(is_log)  # a steep curve shows best with only its flux on such an axis
    if is_log[1]:  # dead corners have states decades below the rest, which would squeeze the chart
        is_dead = (needed < 0.01 * usual[0]) | (carried < 0.01 * usual[1])
        needed[is_dead] = carried[is_dead] = np.nan
    series = among((sizes, fluxes), needed, carried)
    if not material.sign_error:
        asked = magnitudes(np.hstack([material.flux_for(wanted), wanted])) if len(wanted) else ()
        reach = np.concatenate([sizes, needed, *asked[1:]])
        series += _fit(material, reach[reach > 0], is_log[0])
        series += [Series("next", *asked[::-1], is_cross=True)] if asked else []
    titles = names.gradient.heading, names.flux.heading
    if material.is_magnetic:  # B stands upright, as on a data sheet
        series, titles = [replace(s, x=s.y, y=s.x) for s in series], titles[::-1]
        is_log = is_log[1], False
    reduced = ", with the dependence on the temperature divided out" if material.dependence else ""
    charts = [chart(series, titles, is_log, f"The magnitudes{reduced}")]
    if table.samples:
        axes, gradients = axis_names(solution.problem.plane), halves(table.rows)[1]
        for i in range(1, len(axes)):
            series = among((gradients[:, 0], gradients[:, i]), gradient[:, 0], gradient[:, i])
            series.append(Series("next", wanted[:, 0], wanted[:, i], is_cross=True))
            across, up = (Name(f"gradient along {axes[j]}", names.gradient.unit) for j in (0, i))
            caption = f"The gradients along {axes[0]} and {axes[i]}"
            charts.append(chart(series, (across.heading, up.heading), caption=caption))
    return charts


def _base_states(solution: Solution, name: str) -> Floats:
    """Where a material varies, its measurements are those of a factor of 1."""
    problem, cells = solution.problem, solution.problem.cells[name]
    states = np.hstack([solution.flux[cells], solution.gradient[cells]])
    surface = frozen_materials(problem, solution.potential)[name].surface
    return surface.base_state(states) if isinstance(surface, Scaled) else states


def _fit(material: Material, reach: Floats, is_log: bool) -> list[Series]:
    """The least and the largest flux over all directions: one line for an isotropic material."""
    sizes = (np.geomspace if is_log else np.linspace)(reach.min(), reach.max(), FIT_POINTS)
    directions = sphere(material.dim, FIT_DIRECTIONS)
    flux = material.flux_for((sizes[:, None, None] * directions).reshape(-1, material.dim))
    carried = np.linalg.norm(flux, axis=1).reshape(FIT_POINTS, FIT_DIRECTIONS)
    low, high = carried.min(axis=1), carried.max(axis=1)
    return [
        Series("fit", sizes, y, True)
        for y in ([low] if np.allclose(low, high, atol=0) else [low, high])
    ]
