"""Noise before any material is fitted: the scatter of samples about local quadratic fits."""

from itertools import combinations_with_replacement, product
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from ddflux.core import Floats, Norm, halves, subsample

# The samples behind each fit, by dimension: a little over twice the number of its coefficients.
NEIGHBOURS = {1: 7, 2: 16, 3: 24}
CENTRES, CURVE_CENTRES = 300, 48
# Among more samples, the nearest would lie too close to tell the slope from the noise.
MOST_FOR_SLOPES = 5000
# A quadratic fits three rows exactly. Each further row adds this much freedom to a median of fits.
FITTED_ROWS, FREEDOM_A_ROW = 3, 0.45


class LocalNoise(NamedTuple):
    """By centre: the variance of each measured column, its degrees of freedom, and the slopes."""

    variances: Floats
    freedom: Floats
    slopes: Floats

    def deviations(self) -> Floats:
        """Medians over the centres, blind to outliers and kinks. The divisor is that of χ²/ν."""
        return np.sqrt(np.median(self.variances / (1 - 2 / (9 * self.freedom)) ** 3, axis=0))


def local_noise(given: Floats, measured: Floats, centres: Floats) -> LocalNoise:
    """Fit the `measured` columns as a function of the `given` ones, around each of the centres."""
    dim = given.shape[1]
    count = min(NEIGHBOURS[dim], len(given))
    distances, near = KDTree(given).query(centres, k=count)
    radii = np.where(distances[:, -1] > 0, distances[:, -1], 1)[:, None, None]
    linear = [np.ones(near.shape), *np.moveaxis((given[near] - centres[:, None]) / radii, 2, 0)]
    design = np.stack([a * b for a, b in combinations_with_replacement(linear, 2)], axis=2)
    inverse = np.linalg.pinv(design, rtol=1e-9)
    coefficients = inverse @ measured[near]
    freedom = count - np.einsum("cij,cji->c", design, inverse)[:, None]
    variances = ((measured[near] - design @ coefficients) ** 2).sum(axis=1) / freedom
    return LocalNoise(variances, freedom, coefficients[:, 1 : dim + 1] / radii)


class CurveNoise(NamedTuple):
    """The standard deviation of a stretch of a curve: a flux, or a share of each row's flux."""

    deviation: float
    is_relative: bool
    freedom: float

    def at(self, flux: Floats) -> Floats:
        return self.deviation * (np.abs(flux) if self.is_relative else np.ones_like(flux))


def curve_noise(gradient: Floats, flux: Floats) -> CurveNoise:
    """On the axes, plain or logarithmic, on which the rows are smoothest. A bend is no noise.

    Too few rows give a deviation of 0 with no freedom.
    """
    if (spare := min(len(flux), 2 * CURVE_CENTRES) - FITTED_ROWS) < 1:
        return CurveNoise(0.0, False, 0.0)

    def axes(values: Floats) -> list[tuple[Floats, bool]]:
        has_one_sign = (values * np.sign(values[0]) > 0).all()
        return [(values, False), *([(np.log(np.abs(values)), True)] if has_one_sign else [])]

    freedom, found = max(FREEDOM_A_ROW * spare, min(spare, FITTED_ROWS)), []
    for (x, _), (y, is_relative) in product(axes(gradient), axes(flux)):
        x = x[:, None] / (np.abs(x).max() or 1.0)
        noise = local_noise(x, y[:, None], subsample(x, CURVE_CENTRES))
        # The mean shows on which axis the noise is even; a median would be alike on both.
        mean = np.sqrt(noise.variances.mean()) * (np.exp(y.mean()) if is_relative else 1.0)
        found.append((mean, CurveNoise(float(noise.deviations()[0]), is_relative, freedom)))
    return min(found)[1]


def noise_across(points: Floats, weight: float) -> float:
    """The standard deviation of rows (r, w) in each direction across their sheet, or NaN.

    It is measured in the norm with this weight.
    """
    norm = Norm(points.shape[1] // 2, np.array(weight))
    if len(points) < NEIGHBOURS[norm.dim]:
        return np.nan
    points = subsample(points, MOST_FOR_SLOPES)
    flux, gradient = halves(points * norm.scale / np.sqrt(2))
    s, t = gradient + flux, gradient - flux
    noise = local_noise(s, t, subsample(s, CENTRES))
    # The noise of s shows in t through the slope, which is at most 1 for a monotone material.
    gain = 1 + np.minimum((noise.slopes**2).sum(axis=(1, 2)) / norm.dim, 1)
    scaled = noise._replace(variances=noise.variances / gain[:, None])
    return float(np.sqrt(np.mean(scaled.deviations() ** 2)))
