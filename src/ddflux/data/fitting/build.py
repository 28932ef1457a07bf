"""From measured flux and gradient to a material."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from ddflux.core import (
    Caveat,
    Code,
    Floats,
    InputError,
    distinct_rows,
    halves,
    require_count,
    subsample,
)
from ddflux.core.messages import counted, percent
from ddflux.data.checks.screening import Screening, screened
from ddflux.data.fitting.knots import curve_knots
from ddflux.data.fitting.linear_fit import spans_all_directions
from ddflux.data.fitting.selection import COMPARED_ROWS, isotropic_curve, surface_through
from ddflux.data.fitting.signs import flux_sign, sign_error
from ddflux.data.material import Material, Measurements
from ddflux.data.ranges.cloud import CloudRange
from ddflux.data.ranges.curve import CurveRange
from ddflux.data.ranges.linear import LinearRange
from ddflux.data.samples import Samples, sample_rows
from ddflux.data.surfaces.base import Surface
from ddflux.data.surfaces.curve import Curve
from ddflux.data.surfaces.linear import Linear

# A curve that falls by more than this share of its largest flux is not just noisy.
MOST_FALL = 0.1
FOLDED = {Code.TWO_BRANCHES, Code.UNEQUAL_SIGNS}

SYMMETRIES = "isotropic", "odd", "none"

RowLabel = Callable[[int], str]


def fit_material(
    flux: ArrayLike, gradient: ArrayLike, *, dim: int | None = None, symmetry: str | None = None
) -> Material:
    """The simplest material that the measurements do not contradict.

    Give vectors, each of shape (count, d); or the magnitudes of an isotropic material, each of
    shape (count,), with the mesh's dimension `dim`. The flux may point up or down the gradient.
    The result's `warnings` tell of misprints, which are left out, and of other faults of the table.
    """
    return measured_material(flux, gradient, dim, symmetry=symmetry).require_fit()


def measured_material(
    flux: ArrayLike,
    gradient: ArrayLike,
    dim: int | None,
    label: RowLabel = "index {}".format,
    symmetry: str | None = None,
) -> Material:
    """Vectors that have no one sign give a material of which only the samples can be used.

    `label` tells where the row with a given index stands, for the warnings.
    """
    given = sample_rows(flux, gradient, allow_magnitudes=True)
    rows = distinct_rows(given)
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
    table = screened(rows, lambda row: label(int((given == row).all(axis=1).argmax())))
    return _from_magnitudes(table, dim) if columns == 1 else _from_vectors(rows, table)


def require_readings(name: str, values: Floats) -> None:
    if not values.any():
        raise InputError(f"the {name} is zero in every row. Check its columns.")


def _from_magnitudes(table: Screening, dim: int) -> Material:
    rows, findings = table.rows, table.findings

    def refusal(reason: str) -> InputError:
        return InputError(" ".join([reason, *(f"In the data, {each}" for each in findings)]))

    # A curve may be given on both sides of the origin.
    flux, gradient = halves(np.where(halves(rows)[1] < 0, -rows, rows))
    sign = flux_sign(flux, gradient)
    if sign_error(sign * flux, gradient):
        raise refusal(
            "these two columns are no curve of magnitudes: the flux has the sign of the gradient "
            "in some rows and the opposite one in others. Give both as positive numbers."
        )
    rows = np.hstack([sign * flux, gradient])
    knots = curve_knots(*rows.T)
    if not knots.flux.any():
        raise refusal("the flux does not grow with the gradient. Check the columns.")
    curve = Curve(knots.flux, knots.gradient, dim)
    refit = partial(_refitted_curve, clean=knots.clean, dim=dim)
    # Two branches fall wherever they alternate, and have a warning of their own.
    if knots.fall > MOST_FALL and not FOLDED & {each.code for each in findings}:
        findings = _falling(knots.fall), *findings
    measurements = Measurements(
        rows,
        rows,
        sign,
        range=CurveRange(curve, gradient[:, 0]),
        # Rows that rise in all but a few places are taken at their word however few they are.
        refit=refit if knots.is_fitted and knots.fall <= MOST_FALL else None,
        is_smoothed=knots.is_smoothed,
        findings=findings,
    )
    description = f"an isotropic curve from {counted(len(rows), 'row')}"
    return Material(curve, _typical_slope(curve, _along_x(rows, dim)), description, measurements)


def _falling(fall: float) -> Caveat:
    return Caveat(
        f"the flux falls by {percent(fall)} of its largest value as the gradient grows, and that "
        "stretch was levelled. Check that the column holds a flux, and one branch.",
        Code.FALLING_CURVE,
    )


def _along_x(rows: Floats, dim: int) -> Floats:
    return np.kron(rows, np.eye(dim)[0])


def _refitted_curve(rows: Floats, clean: Floats, dim: int) -> Surface:
    """Clean rows are in every fit: leaving some out would show their spacing, and no noise."""
    return isotropic_curve(_along_x(np.vstack([rows, clean]), dim))


def _from_vectors(given: Floats, table: Screening) -> Material:
    flux, gradient = halves(table.rows)
    sign = flux_sign(flux, gradient)
    kept = Samples(sign * flux, gradient)
    # A solver that only picks samples gets them all, as the paper's method does.
    samples = (
        kept if len(kept) == len(given) else Samples(sign * halves(given)[0], halves(given)[1])
    )
    count, inliers = counted(len(kept), "sample"), kept.inliers
    measurements = Measurements(kept.points, inliers, sign, samples, findings=table.findings)
    if error := sign_error(*halves(inliers)):
        slope = float(np.linalg.norm(flux) / np.linalg.norm(gradient))
        findings = *table.findings, Caveat(f"{error}.", Code.FLUX_SIGN)
        error = " ".join([f"{error}.", *measurements.warnings()]).removesuffix(".")
        measurements = replace(measurements, sign_error=error, findings=findings)
        return Material(Linear(slope * np.eye(kept.dim)), slope, count, measurements)
    surface, shape, refit = surface_through(kept)
    is_tensor = isinstance(surface, Linear) and spans_all_directions(*halves(inliers))
    covered = LinearRange(inliers) if is_tensor else CloudRange(inliers)
    measurements = replace(measurements, range=covered, refit=refit)
    return Material(surface, _typical_slope(surface, inliers), f"{count} {shape}", measurements)


def _typical_slope(surface: Surface, rows: Floats) -> float:
    return float(np.median(surface.slope(subsample(rows, COMPARED_ROWS))))
