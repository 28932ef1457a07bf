"""The noise of a table's columns, when it is not known which of them are the gradient."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from ddflux.core import Floats, subsample
from ddflux.data.noise import CENTRES, NEIGHBOURS, local_noise

_MOST_SAMPLES = 50_000
ROUNDING = 1e-9  # a smaller share of a column's size is no noise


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
    if width not in (2, 4, 6) or count < NEIGHBOURS[width // 2]:
        return None
    samples = subsample(samples, _MOST_SAMPLES)
    peaks = abs(samples).max(axis=0)
    if not peaks.all():
        return None
    scales = peaks * np.sqrt(((samples / peaks) ** 2).mean(axis=0))
    choices = combinations(range(width), width // 2) if width > 2 else [(0,)]
    fits = [_fit(samples / scales, scales, inputs) for inputs in choices]
    least = min(fit.shares.max() for fit in fits)
    return next(fit for fit in fits if fit.shares.max() <= 3 * least + ROUNDING)


def _fit(scaled: Floats, scales: Floats, inputs: tuple[int, ...]) -> Noise:
    outputs = tuple(index for index in range(scaled.shape[1]) if index not in inputs)
    given = scaled[:, inputs]
    shares = local_noise(given, scaled[:, outputs], subsample(given, CENTRES)).deviations()
    return Noise(inputs, outputs, shares * scales[list(outputs)], shares)
