"""The one estimate of noise: the scatter of samples about local quadratic fits."""

from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from ddflux.core import Floats, Norm, halves, subsample

# The samples behind each fit, by dimension: a little over twice the number of its coefficients.
NEIGHBOURS = {1: 7, 2: 16, 3: 24}
CENTRES = 300
# Among more samples, the nearest would lie too close to tell the slope from the noise.
MOST_FOR_SLOPES = 5000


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
    distances, near = KDTree(given).query(centres, k=NEIGHBOURS[dim])
    radii = np.where(distances[:, -1] > 0, distances[:, -1], 1)[:, None, None]
    linear = [np.ones(near.shape), *np.moveaxis((given[near] - centres[:, None]) / radii, 2, 0)]
    design = np.stack([a * b for a, b in combinations_with_replacement(linear, 2)], axis=2)
    inverse = np.linalg.pinv(design, rtol=1e-9)
    coefficients = inverse @ measured[near]
    freedom = NEIGHBOURS[dim] - np.einsum("cij,cji->c", design, inverse)[:, None]
    variances = ((measured[near] - design @ coefficients) ** 2).sum(axis=1) / freedom
    return LocalNoise(variances, freedom, coefficients[:, 1 : dim + 1] / radii)


def noise_across(points: Floats, weight: float, size: float | None = None) -> float:
    """The standard deviation of rows (r, w) in each direction across their sheet, or NaN.

    It is measured in the norm with this weight. With `size`, it is that of a state of this norm.
    """
    norm = Norm(points.shape[1] // 2, np.array(weight))
    if len(points) < NEIGHBOURS[norm.dim]:
        return np.nan
    points = subsample(points, MOST_FOR_SLOPES)
    flux, gradient = halves(points * norm.scale / np.sqrt(2))
    s, t, sizes = gradient + flux, gradient - flux, norm.lengths(points)
    rows = np.arange(len(s)) if size is None else np.argsort(np.abs(sizes - size))[: CENTRES // 3]
    rows = subsample(rows, CENTRES)
    noise = local_noise(s, t, s[rows])
    # The noise of s shows in t through the slope, which is at most 1 for a monotone material.
    gain = 1 + np.minimum((noise.slopes**2).sum(axis=(1, 2)) / norm.dim, 1)
    if size is not None:  # the noise of larger rows may be in proportion to their size
        gain *= np.maximum(sizes[rows] / size, 1) ** 2
    scaled = noise._replace(variances=noise.variances / gain[:, None])
    return float(np.sqrt(np.mean(scaled.deviations() ** 2)))
