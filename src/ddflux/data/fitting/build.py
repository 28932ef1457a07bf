"""From measured flux and gradient to a material."""

from dataclasses import replace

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
from ddflux.core.messages import choose, counted, percent
from ddflux.data.checks.screening import Screening, Source, screened
from ddflux.data.fitting import account
from ddflux.data.fitting.fit import monotone_fit
from ddflux.data.fitting.knots import curve_knots
from ddflux.data.fitting.signs import flux_sign, sign_error
from ddflux.data.fitting.symmetry import Symmetry
from ddflux.data.fitting.thermal.reduction import Reduction
from ddflux.data.material import Material, Measurements
from ddflux.data.measured_range import MeasuredRange
from ddflux.data.properties.tables import RowLabel
from ddflux.data.samples import Samples, sample_rows
from ddflux.data.surfaces.base import Surface
from ddflux.data.surfaces.curve import Curve
from ddflux.data.surfaces.linear import Linear

# A curve that falls by more than this share of its largest flux is not just noisy.
MOST_FALL = 0.1
NO_GROWTH = "the flux does not grow with the gradient. Check the columns."
FOLDED = {Code.TWO_BRANCHES, Code.UNEQUAL_SIGNS}

SLOPE_ROWS = 2000


def fit_material(
    flux: ArrayLike,
    gradient: ArrayLike,
    *,
    dim: int | None = None,
    symmetry: str | None = None,
    temperature: ArrayLike | None = None,
    temperature_unit: str | None = None,
) -> Material:
    """The simplest monotone material that the measurements do not contradict.

    Give vectors, each of shape (count, d); or the magnitudes of an isotropic material, each of
    shape (count,), with the mesh's dimension `dim`. The flux may point up or down the gradient.
    `symmetry` is "isotropic", "odd" or "none" if that is known; by default the rows decide.
    With the `temperature` of each row, in the `temperature_unit` "C" or "K" if that is known, the
    material depends on the temperature.
    The result's `warnings` tell of misprints, which are left out, and of other faults of the table.
    """
    return measured_material(
        flux,
        gradient,
        dim,
        symmetry=symmetry,
        temperature=temperature,
        temperature_unit=temperature_unit,
    ).require_fit()


def measured_material(
    flux: ArrayLike,
    gradient: ArrayLike,
    dim: int | None,
    label: RowLabel = "index {}".format,
    symmetry: str | None = None,
    temperature: ArrayLike | None = None,
    temperature_unit: str | None = None,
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
    said = None if symmetry is None else Symmetry(choose("symmetry", symmetry, Symmetry))
    if columns == 1 and said is Symmetry.NONE:
        raise InputError(
            "magnitudes stand for an isotropic material, so the symmetry cannot be none. Leave it "
            "out, or give the flux and the gradient as vectors."
        )
    reduction = None
    if temperature is not None:
        reduction = Reduction(given, temperature, temperature_unit, label, said, dim)
        rows = distinct_rows(reduction.rows)
    table = screened(rows, Source(given, reduction.rows if reduction else given, label))
    base = _from_magnitudes(table, dim) if columns == 1 else _from_vectors(rows, table, said)
    return reduction.completed(base, table.rows) if reduction else base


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
    if not (rows > 0).all(axis=1).any():
        raise refusal(NO_GROWTH)
    fit = monotone_fit(rows)
    smooth = fit.posterior.units.curve(fit.fitted.convex_sum.parts[0].curve)
    knots = curve_knots(rows[:, 0], rows[:, 1], smooth)
    if not knots.flux.any():
        raise refusal(NO_GROWTH)
    curve = Curve(knots.flux, knots.gradient, dim)
    # Two branches fall wherever they alternate, and have a warning of their own.
    if knots.fall > MOST_FALL and not FOLDED & {each.code for each in findings}:
        findings = _falling(knots.fall), *findings
    measurements = Measurements(
        rows,
        rows,
        sign,
        range=MeasuredRange(curve, fit.posterior, rows, has_gaps=True),
        posterior=fit.posterior,
        is_smoothed=knots.is_smoothed,
        is_clean=np.allclose(curve.flux_at(rows[:, 1]), rows[:, 0], atol=0),
        findings=findings,
        assumptions=(account.MONOTONE, "Magnitudes stand for an isotropic material."),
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


def _from_vectors(given: Floats, table: Screening, symmetry: Symmetry | None) -> Material:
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
    # A sensor's offset is no part of the material, and an odd fit averages it out.
    has_offset = any(each.code is Code.FLUX_OFFSET for each in table.findings)
    fit = monotone_fit(inliers, symmetry or (Symmetry.ODD if has_offset else None))
    has_gaps = not isinstance(fit.surface, Linear)
    measurements = replace(
        measurements,
        range=MeasuredRange(fit.surface, fit.posterior, inliers, has_gaps),
        posterior=fit.posterior,
        findings=(*table.findings, *account.contradictions(fit, symmetry)),
        assumptions=tuple(account.assumptions(fit, symmetry)),
    )
    slope = _typical_slope(fit.surface, inliers)
    return Material(fit.surface, slope, f"{count} {account.description(fit)}", measurements)


def _typical_slope(surface: Surface, rows: Floats) -> float:
    return float(np.median(surface.slope(subsample(rows, SLOPE_ROWS))))
