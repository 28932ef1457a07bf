"""From measured flux and gradient to a material."""

from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from ddflux.core import Floats, InputError, distinct_rows, halves, require_count, subsample
from ddflux.core.messages import counted
from ddflux.data.fitting.knots import curve_knots
from ddflux.data.fitting.selection import COMPARED_ROWS, isotropic_curve, surface_through
from ddflux.data.fitting.signs import flux_sign, sign_error
from ddflux.data.material import Material, Measurements
from ddflux.data.ranges.cloud import CloudRange
from ddflux.data.ranges.curve import CurveRange
from ddflux.data.samples import Samples, sample_rows
from ddflux.data.surfaces.base import Surface
from ddflux.data.surfaces.curve import Curve
from ddflux.data.surfaces.linear import Linear

# A curve that falls by more than this share of its largest flux is not just noisy.
MOST_FALL = 0.1


def fit_material(flux: ArrayLike, gradient: ArrayLike, *, dim: int | None = None) -> Material:
    """The simplest material that the measurements do not contradict.

    Give vectors, each of shape (count, d); or the magnitudes of an isotropic material, each of
    shape (count,), with the mesh's dimension `dim`. The flux may point up or down the gradient.
    """
    return measured_material(flux, gradient, dim).require_fit()


def measured_material(flux: ArrayLike, gradient: ArrayLike, dim: int | None) -> Material:
    """Vectors that have no one sign give a material of which only the samples can be used."""
    rows = distinct_rows(sample_rows(flux, gradient, allow_magnitudes=True))
    for name, part in zip(("flux", "gradient"), halves(rows), strict=True):
        require_readings(name, part)
    if len(rows) < 2:
        raise InputError("there is only one distinct sample. Add more.")
    columns = rows.shape[1] // 2
    if dim is None and columns == 1:
        raise InputError("magnitudes need the dimension of the mesh. Add dim=2 or dim=3.")
    require_count("dim", dim := columns if dim is None else dim, 2, 3)
    if columns not in (1, dim):
        raise InputError(f"dim is {dim}, but the vectors have {columns} components. Leave it out.")
    return _from_magnitudes(rows, dim) if columns == 1 else _from_vectors(rows)


def require_readings(name: str, values: Floats) -> None:
    if not values.any():
        raise InputError(f"the {name} is zero in every row. Check its columns.")


def _from_magnitudes(rows: Floats, dim: int) -> Material:
    # A curve may be given on both sides of the origin.
    flux, gradient = halves(np.where(halves(rows)[1] < 0, -rows, rows))
    sign = flux_sign(flux, gradient)
    if sign_error(sign * flux, gradient):
        raise InputError(
            "these two columns are no curve of magnitudes: the flux has the sign of the gradient "
            "in some rows and the opposite one in others. Give both as positive numbers."
        )
    rows = np.hstack([sign * flux, gradient])
    knots = curve_knots(*rows.T)
    if not knots.flux.any():
        raise InputError("the flux does not grow with the gradient. Check the columns.")
    curve = Curve(knots.flux, knots.gradient, dim)
    refit = partial(_refitted_curve, dim=dim)
    measurements = Measurements(
        rows,
        sign,
        range=CurveRange(curve, gradient[:, 0]),
        # Rows that rise, but for a misprint, are taken at their word however few they are.
        refit=refit if knots.is_fitted and knots.fall <= MOST_FALL else None,
        is_smoothed=knots.is_smoothed,
        fall=knots.fall,
    )
    description = f"an isotropic curve from {counted(len(rows), 'row')}"
    return Material(curve, _typical_slope(curve, _along_x(rows, dim)), description, measurements)


def _along_x(rows: Floats, dim: int) -> Floats:
    return np.kron(rows, np.eye(dim)[0])


def _refitted_curve(rows: Floats, dim: int) -> Surface:
    return isotropic_curve(_along_x(rows, dim))


def _from_vectors(rows: Floats) -> Material:
    flux, gradient = halves(rows)
    sign = flux_sign(flux, gradient)
    samples = Samples(sign * flux, gradient)
    count, inliers = counted(len(samples), "sample"), samples.inliers
    if error := sign_error(*halves(inliers)):
        slope = float(np.linalg.norm(flux) / np.linalg.norm(gradient))
        measurements = Measurements(samples.points, sign, samples, sign_error=error)
        return Material(Linear(slope * np.eye(samples.dim)), slope, count, measurements)
    surface, shape, refit = surface_through(samples)
    measurements = Measurements(samples.points, sign, samples, CloudRange(inliers), refit)
    return Material(surface, _typical_slope(surface, inliers), f"{count} {shape}", measurements)


def _typical_slope(surface: Surface, rows: Floats) -> float:
    return float(np.median(surface.slope(subsample(rows, COMPARED_ROWS))))
