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
    knots = curve_knots(np.linalg.norm(flux, axis=1), np.linalg.norm(gradient, axis=1))
    trend = Curve(knots.flux, knots.gradient, samples.dim)
    if measured_directions(flux, gradient).shape[1] < samples.dim:
        return trend, "that lack a direction, taken as an isotropic curve"
    fit, rows = Continued(LocalFit(samples), trend), some(points)
    slopes = trend.slope(rows)
    if slopes.max() > STRONG_BEND * slopes.min():
        misses = [_misses(surface, rows, slopes) for surface in (trend, fit)]
        if (misses[0] <= np.maximum(AS_GOOD * misses[1], CLOSE)).all():
            return trend, "that lie on one isotropic curve"
    return fit, "joined by local fits"


def some(rows: Floats) -> Floats:
    return rows[:: len(rows) // SURVEYED + 1]


def _misses(surface: Surface, rows: Floats, weight: Floats) -> Floats:
    """The median and the ninth decile of the rows' relative distances."""
    squares = squared_norms(rows - surface.with_weight(weight).project(rows).state, weight)
    sizes = squared_norms(rows, weight)
    return np.sqrt(np.quantile(squares[sizes > 0] / sizes[sizes > 0], (0.5, 0.9)))
