"""From a material's entry in the problem file to the data sets that the solvers project onto."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ddflux.arrays import Floats
from ddflux.cases.coverage.base import MeasuredRange, cell_norm
from ddflux.cases.coverage.cloud import CloudRange
from ddflux.cases.coverage.curve import CurveRange
from ddflux.cases.signs import disagreement, flux_sign
from ddflux.cases.surfaces import isotropic_curve, local_fits, some, surface_through, without_strays
from ddflux.cases.uncertainty import Resampling
from ddflux.cases.wording import falling_curve, number
from ddflux.data.base import DataSet
from ddflux.data.curve import Curve
from ddflux.data.knots import curve_knots
from ddflux.data.linear import Linear
from ddflux.data.samples import Samples
from ddflux.data.surface import Surface
from ddflux.readers import Conductivity, Magnitudes, Material, VectorSamples
from ddflux.readers.messages import counted, quote

MOST_FALL = 0.1


@dataclass(frozen=True, eq=False)
class Model:
    """`surface` passes through the measurements and has a slope; `given` is the paper's data set.

    `rows` are some measured states (r, w). `fault` says why they cannot be a material's.
    """

    surface: DataSet
    given: DataSet
    weight: float
    description: str
    samples: int = 0
    rows: Floats | None = None
    measured: MeasuredRange | None = None
    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()
    fault: str | None = None
    resampling: Resampling | None = None

    def scatter(self, weight: float, size: float) -> float:
        """How far the rows nearest in size to a state of this norm lie off the surface."""
        if self.rows is None:
            return 0.0
        nearest = np.argsort(np.abs(cell_norm(self.rows, weight) - size))[:100]
        rows = self.rows[nearest]
        misses = cell_norm(rows - self.surface.with_weight(weight).project(rows).state, weight)
        return float(np.median(misses * size / np.maximum(cell_norm(rows, weight), size)))


def sample_count(material: Material) -> int:
    return 0 if isinstance(material.behaviour, Conductivity) else len(material.behaviour.flux)


def model_of(material: Material, dim: int) -> Model:
    match material.behaviour:
        case Conductivity(value):
            known = Linear(value * np.eye(dim))
            return Model(known, known, value, f"the known conductivity {number(value, 6)}")
        case Magnitudes() as table:
            return _curve_model(material, table, dim)
        case VectorSamples() as table:
            return _sample_model(material, table)


def _curve_model(material: Material, table: Magnitudes, dim: int) -> Model:
    # A curve may be given on both sides of the origin.
    gradient = np.abs(table.gradient)
    flux = np.where(table.gradient < 0, -table.flux, table.flux)
    sign = flux_sign(flux[:, None], gradient[:, None])
    notes = [_sign_note(material, sign)] if sign < 0 else []
    if disagreement(sign * flux[:, None], gradient[:, None]):
        raise material.place.error(
            "these two columns are no curve of magnitudes: the flux has the sign of the gradient "
            "in some rows and the opposite one in others. Give both as positive numbers."
        )
    knots = curve_knots(sign * flux, gradient)
    if not knots.flux.any():
        raise material.place.error("the flux does not grow with the gradient. Check the columns.")
    curve = Curve(knots.flux, knots.gradient, dim)
    if sign > 0:
        notes.append(
            f"The table of {quote(material.name)} holds magnitudes, with the flux counted "
            "positive; in the results it points down the gradient."
        )
    warnings = [falling_curve(material.name, knots.fall)] if knots.fall > MOST_FALL else []
    if knots.is_smoothed and not warnings:
        notes.append(
            f"The flux of {quote(material.name)} falls in places as the gradient grows. "
            "That was taken for noise, and smoothed away."
        )
    rows = np.zeros((len(flux), 2 * dim))
    rows[:, 0], rows[:, dim] = sign * flux, gradient
    # Rows that rise, but for a misprint, are taken at their word however few they are.
    resampling = Resampling(rows, isotropic_curve) if knots.is_fitted and not warnings else None
    rows = some(rows)
    description = f"an isotropic curve from {counted(len(flux), 'row')}"
    measured, weight = CurveRange(curve, gradient), _typical_slope(curve, rows)
    return Model(
        curve,
        curve,
        weight,
        description,
        len(flux),
        rows,
        measured,
        notes,
        warnings,
        resampling=resampling,
    )


def _sample_model(material: Material, table: VectorSamples) -> Model:
    sign = flux_sign(table.flux, table.gradient)
    samples = Samples(sign * table.flux, table.gradient)
    points = without_strays(samples.points)
    flux, gradient = np.hsplit(points, 2)
    description, notes = counted(len(samples), "sample"), [_sign_note(material, sign)]
    if strays := len(samples) - len(points):
        notes.append(
            f"{counted(strays, 'sample')} of {quote(material.name)}, far beyond all the others, "
            "did not count as measured range."
        )
    fault = disagreement(flux, gradient)
    if fault:
        weight = float(np.linalg.norm(table.flux) / np.linalg.norm(table.gradient))
        return Model(samples, samples, weight, description, len(samples), notes=notes, fault=fault)
    surface, shape = surface_through(samples, points)
    description = f"{description} {shape}"
    rows = some(points)
    weight = _typical_slope(surface, rows)
    measured = CloudRange(points)
    fit = isotropic_curve if isinstance(surface, Curve) else local_fits
    resampling = None if isinstance(surface, Linear) else Resampling(points, fit)
    return Model(
        surface,
        samples,
        weight,
        description,
        len(samples),
        rows,
        measured,
        notes,
        resampling=resampling,
    )


def _typical_slope(surface: Surface, rows: Floats) -> float:
    return float(np.median(surface.slope(rows)))


def _sign_note(material: Material, sign: float) -> str:
    way = "up the gradient" if sign > 0 else "down the gradient, as a heat flux does"
    return f"The measured flux of {quote(material.name)} points {way}."
