"""Choosing the surface through vector samples: the simplest one that they do not contradict."""

import numpy as np

from ddflux.core import Floats, Norm, halves, subsample
from ddflux.core.rows import shuffled
from ddflux.data.fitting.knots import curve_knots
from ddflux.data.fitting.linear_fit import linear_fit, measured_directions
from ddflux.data.material import Refit
from ddflux.data.samples import Samples
from ddflux.data.surfaces.base import Surface
from ddflux.data.surfaces.curve import Curve
from ddflux.data.surfaces.local_fit import ExtrapolatedFit, LocalFit

# Fits are compared on this many rows. A smaller table needs cross-validation.
COMPARED_ROWS = 2000
# From this ratio of slopes on, a curve is better solved as one: see `Curve.distance`.
STRONG_BEND = 10
# A curve fits as well as the patches if it misses by at most this factor, or this share.
AS_GOOD, CLOSE = 1.2, 1e-4
QUANTILES = 0.5, 0.9
FOLDS, LEAST_FOLDED = 5, 10


def surface_through(samples: Samples) -> tuple[Surface, str, Refit | None]:
    """The surface, its description, and how to fit it to other rows if its error is of note."""
    points = samples.inliers
    flux, gradient = halves(points)
    if plane := linear_fit(flux, gradient):
        return plane, "that lie on one plane: a linear material", None
    trend = isotropic_curve(points)
    if measured_directions(flux, gradient).shape[1] < samples.dim:
        return trend, "that lack a direction, taken as an isotropic curve", isotropic_curve
    fit, rows = ExtrapolatedFit(LocalFit(samples), trend), subsample(points, COMPARED_ROWS)
    slopes = trend.slope(rows)
    is_curve = False
    if slopes.max() > STRONG_BEND * slopes.min():
        misses = [np.quantile(_misses(each, rows, slopes), QUANTILES) for each in (trend, fit)]
        is_curve = bool((misses[0] <= np.maximum(AS_GOOD * misses[1], CLOSE)).all())
    is_sparse = LEAST_FOLDED <= len(points) < COMPARED_ROWS
    if is_curve or (is_sparse and _curve_predicts_best(points, trend)):
        return trend, "that lie on one isotropic curve", isotropic_curve
    return fit, "joined by local fits", local_fits


def isotropic_curve(points: Floats) -> Curve:
    """The curve of the components along each sample's direction.

    Noise lengthens a short vector, so its magnitude would be biased. The direction is mostly
    that of the vector which is longer for its column, and so less turned by noise.
    """
    flux, gradient = halves(points)
    along = sum(v * np.linalg.norm(v, axis=1)[:, None] / (v**2).sum() for v in (flux, gradient))
    along /= np.maximum(np.linalg.norm(along, axis=1, keepdims=True), np.finfo(float).tiny)
    r, w = ((v * along).sum(axis=1) for v in (flux, gradient))
    knots = curve_knots(np.where(w < 0, -r, r), np.abs(w))
    return Curve(knots.flux, knots.gradient, flux.shape[1])


def local_fits(points: Floats) -> Surface:
    return ExtrapolatedFit(LocalFit(Samples(*halves(points))), isotropic_curve(points))


def _curve_predicts_best(points: Floats, trend: Curve) -> bool:
    """Cross-validation: local fits pass close to sparse samples, and may be far off in between."""
    points, folds = shuffled(points, 0), np.arange(len(points)) % FOLDS
    weight, misses = trend.slope(points), []
    for fit in (isotropic_curve, local_fits):
        held_out = (folds == fold for fold in range(FOLDS))
        each = [_misses(fit(points[~held]), points[held], weight[held]) for held in held_out]
        misses.append(np.quantile(np.concatenate(each), QUANTILES))
    return bool((misses[0] <= misses[1]).all())


def _misses(surface: Surface, rows: Floats, weight: Floats) -> Floats:
    """The rows' relative distances."""
    sizes = Norm(surface.dim, weight).lengths(rows)
    return surface.misses(rows, weight)[sizes > 0] / sizes[sizes > 0]
