"""Choosing the surface through vector samples: the simplest one that they do not contradict."""

import numpy as np

from ddflux.arrays import Floats
from ddflux.cases.straight import linear_fit, measured_directions
from ddflux.data.continued import Continued
from ddflux.data.curve import Curve
from ddflux.data.knots import curve_knots
from ddflux.data.local_fit import LocalFit
from ddflux.data.samples import Samples
from ddflux.data.surface import Surface, squared_norms

SURVEYED = 2000
STRAY_SHARE, STRAY_FACTOR = 0.02, 2.0
# From this ratio of slopes on, a material is better solved as a curve, if it is one: see its pull.
STRONG_BEND = 10
# A curve fits as well as the patches if it misses by at most this factor, or this share.
AS_GOOD, CLOSE = 1.2, 1e-4
QUANTILES = 0.5, 0.9
FOLDS, LEAST_FOLDED = 5, 10


def without_strays(points: Floats) -> Floats:
    """Leave out the few rows, such as a sensor's 9999, that are far larger than all the others."""
    keep = np.ones(len(points), dtype=bool)
    for half in np.hsplit(points, 2):
        sizes = np.linalg.norm(half, axis=1)
        top = np.sort(sizes)[-1 - int(STRAY_SHARE * len(sizes)) :]
        is_jump = (top[1:] > STRAY_FACTOR * top[:-1]) & (top[:-1] > 0)
        if is_jump.any():
            keep &= sizes <= top[is_jump.argmax()]
    return points[keep]


def surface_through(samples: Samples, points: Floats) -> tuple[Surface, str]:
    """The surface and its description. `points` are the samples less the stray ones."""
    flux, gradient = np.hsplit(points, 2)
    if plane := linear_fit(flux, gradient):
        return plane, "that lie on one plane: a linear material"
    trend = isotropic_curve(points)
    if measured_directions(flux, gradient).shape[1] < samples.dim:
        return trend, "that lack a direction, taken as an isotropic curve"
    fit, rows = Continued(LocalFit(samples), trend), some(points)
    slopes = trend.slope(rows)
    is_curve = False
    if slopes.max() > STRONG_BEND * slopes.min():
        misses = [np.quantile(_misses(each, rows, slopes), QUANTILES) for each in (trend, fit)]
        is_curve = bool((misses[0] <= np.maximum(AS_GOOD * misses[1], CLOSE)).all())
    if is_curve or (LEAST_FOLDED <= len(points) < SURVEYED and _curve_predicts_best(points, trend)):
        return trend, "that lie on one isotropic curve"
    return fit, "joined by local fits"


def isotropic_curve(points: Floats) -> Curve:
    """The curve of the components along each sample's direction.

    Noise lengthens a short vector, so its magnitude would be biased. The direction is mostly
    that of the vector which is longer for its column, and so less turned by noise.
    """
    flux, gradient = np.hsplit(points, 2)
    along = sum(v * np.linalg.norm(v, axis=1)[:, None] / (v**2).sum() for v in (flux, gradient))
    along /= np.maximum(np.linalg.norm(along, axis=1, keepdims=True), np.finfo(float).tiny)
    r, w = ((v * along).sum(axis=1) for v in (flux, gradient))
    knots = curve_knots(np.where(w < 0, -r, r), np.abs(w))
    return Curve(knots.flux, knots.gradient, flux.shape[1])


def local_fits(points: Floats) -> Surface:
    return Continued(LocalFit(Samples(*np.hsplit(points, 2))), isotropic_curve(points))


def shuffled(points: Floats, seed: int) -> Floats:
    """The rows in a random order that does not depend on their order in the file."""
    return np.random.default_rng(seed).permutation(points[np.lexsort(points.T)])


def _curve_predicts_best(points: Floats, trend: Curve) -> bool:
    """Cross-validation: local fits pass close to sparse samples, and may be far off in between."""
    points, folds = shuffled(points, 0), np.arange(len(points)) % FOLDS
    weight, misses = trend.slope(points), []
    for fit in (isotropic_curve, local_fits):
        held_out = (folds == fold for fold in range(FOLDS))
        each = [_misses(fit(points[~held]), points[held], weight[held]) for held in held_out]
        misses.append(np.quantile(np.concatenate(each), QUANTILES))
    return bool((misses[0] <= misses[1]).all())


def some(rows: Floats) -> Floats:
    return rows[:: len(rows) // SURVEYED + 1]


def _misses(surface: Surface, rows: Floats, weight: Floats) -> Floats:
    """The rows' relative distances."""
    squares = squared_norms(rows - surface.with_weight(weight).project(rows).state, weight)
    sizes = squared_norms(rows, weight)
    return np.sqrt(squares[sizes > 0] / sizes[sizes > 0])
