"""The noise of samples, as their scatter about local quadratic fits."""

from dataclasses import dataclass
from itertools import combinations, combinations_with_replacement

import numpy as np
from scipy.spatial import KDTree

from ddflux.arrays import Floats

_MOST_SAMPLES = 50_000
_PATCHES = 300
_NEIGHBOURS = {1: 7, 2: 16, 3: 24}


@dataclass(frozen=True)
class Noise:
    inputs: tuple[int, ...]
    outputs: tuple[int, ...]
    deviations: Floats  # of each output, in its own unit
    shares: Floats  # the same, over the output's root mean square


def estimate_noise(samples: Floats) -> Noise | None:
    """Fit half of the 2, 4 or 6 columns as a function of the others; None if there are too few.

    The earliest columns are taken as given unless another choice fits far better, as it does
    when gradient and flux alternate. Noise in the given columns shows in the fitted ones.
    """
    count, width = samples.shape
    if width not in (2, 4, 6) or count < _NEIGHBOURS[width // 2]:
        return None
    if count > _MOST_SAMPLES:
        samples = samples[np.random.default_rng(0).choice(count, _MOST_SAMPLES, replace=False)]
    peaks = abs(samples).max(axis=0)
    if not peaks.all():
        return None
    scales = peaks * np.sqrt(((samples / peaks) ** 2).mean(axis=0))
    choices = combinations(range(width), width // 2) if width > 2 else [(0,)]
    fits = [_fit(samples / scales, scales, inputs) for inputs in choices]
    least = min(fit.shares.max() for fit in fits)
    return next(fit for fit in fits if fit.shares.max() <= 3 * least + 1e-9)


def _fit(scaled: Floats, scales: Floats, inputs: tuple[int, ...]) -> Noise:
    outputs = tuple(index for index in range(scaled.shape[1]) if index not in inputs)
    given, neighbours = scaled[:, inputs], _NEIGHBOURS[len(inputs)]
    centres = given[np.unique(np.linspace(0, len(given) - 1, _PATCHES).astype(int))]
    distances, near = KDTree(given).query(centres, k=neighbours)
    radii = np.where(distances[:, -1] > 0, distances[:, -1], 1)
    local = (given[near] - centres[:, None]) / radii[:, None, None]
    linear = [np.ones(near.shape), *np.moveaxis(local, 2, 0)]
    design = np.stack([a * b for a, b in combinations_with_replacement(linear, 2)], axis=2)
    measured = scaled[near][..., outputs]
    hat = design @ np.linalg.pinv(design, rtol=1e-9)
    freedom = neighbours - np.trace(hat, axis1=1, axis2=2)[:, None]
    # The median is blind to outliers and kinks; the last factor is the median of χ²/ν.
    variances = ((measured - hat @ measured) ** 2).sum(axis=1) / freedom
    shares = np.sqrt(np.median(variances / (1 - 2 / (9 * freedom)) ** 3, axis=0))
    return Noise(inputs, outputs, shares * scales[list(outputs)], shares)
