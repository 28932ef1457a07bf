"""The usual way round a missing law: fit a smooth one to the samples, for Newton's method.

This is ridge regression on a few hundred Gaussian basis functions, on top of a linear law.
Their width and the ridge penalty are chosen by generalised cross-validation, and samples that
miss the fit grossly are dropped.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from sklearn.cluster import kmeans_plusplus
from sklearn.linear_model import LinearRegression, Ridge
from sklearn.metrics.pairwise import rbf_kernel

from ddflux.core import Bools, Floats, InputError, halves, require_count
from ddflux.data.outliers import is_outlier
from ddflux.data.samples import Samples
from ddflux.laws.base import Law

LEAST_SAMPLES = 20
CENTRES, MOST_SAMPLES = 400, 200_000
# Widths are in standard deviations of the gradient, and are compared on this many samples.
WIDTHS, TUNING_SAMPLES = (1.0, 0.6, 0.42, 0.3, 0.22, 0.16), 20_000
PENALTIES = np.logspace(-8, 3, 23)
# Weights far larger than the flux cancel, and their rounding would stall Newton's method.
MOST_WEIGHT = 100.0
# A miss below this share of the typical flux is never that of an outlier.
HARMLESS, OUTLIER_ROUNDS = 0.02, 3
# Noise flattens the fit at the rim of the samples, so this share on each side counts as outside.
RIM = 0.015
BATCH = 2**13


@dataclass(frozen=True, eq=False)
class FittedLaw(Law):
    """κ(w) = offset + x · linear + Σ weights_k exp(−gamma |x − centres_k|²), x = w / unit.

    In the sum, x is held within `bounds`, so that the law stays monotone where the samples end.
    """

    unit: float
    offset: Floats
    linear: Floats
    gamma: float
    centres: Floats
    weights: Floats
    bounds: Floats

    def flux(self, gradient: Floats) -> Floats:
        x = gradient.reshape(-1, len(self.linear)) / self.unit
        flux = self.offset + x @ self.linear + self._sums(x.clip(*self.bounds), self.weights)
        return flux.reshape(gradient.shape)

    def tangent(self, gradient: Floats) -> Floats:
        d = len(self.linear)
        x = gradient.reshape(-1, d) / self.unit
        held, places = x.clip(*self.bounds), np.c_[self.centres, np.ones(len(self.centres))]
        moments = np.einsum("ki,kj->kij", self.weights, places).reshape(len(places), -1)
        sums = self._sums(held, moments).reshape(-1, d, d + 1)
        bumps = 2 * self.gamma * (sums[:, :, :d] - sums[:, :, d:] * held[:, None])
        slopes = self.linear.T + bumps * (held == x)[:, None]
        return slopes.reshape(*gradient.shape, d) / self.unit

    def _sums(self, x: Floats, weights: Floats) -> Floats:
        batches = np.split(x, range(BATCH, len(x), BATCH))
        return np.vstack([rbf_kernel(each, self.centres, self.gamma) @ weights for each in batches])


class _Smoothing(NamedTuple):
    centres: Floats
    gamma: float
    penalty: float


def fit_law(samples: Samples, seed: int = 0) -> Law:
    """A smooth law through the samples. The seed places its basis functions."""
    require_count("seed", seed, least=0)
    rng = np.random.default_rng(seed)
    flux, gradient = halves(rng.permutation(samples.points)[:MOST_SAMPLES])
    unit = float(np.sqrt(gradient.var(axis=0).mean()))
    if len(samples) < LEAST_SAMPLES or not unit:
        raise InputError(
            f"A regression needs {LEAST_SAMPLES} samples or more, of unlike gradients."
        )
    x = gradient / unit
    count = min(CENTRES, len(x) // 2)
    centres, _ = kmeans_plusplus(x[: 10 * count], count, random_state=int(rng.integers(2**31)))

    # A stiff fit finds the worst outliers, which would otherwise decide the smoothing.
    law = _fitted(_Smoothing(centres, 0.5, 1e-2), x[:BATCH], flux[:BATCH], unit)
    kept = _are_inliers(law, x, flux)
    smoothing = _tuned(centres, x[kept], flux[kept])
    for _ in range(OUTLIER_ROUNDS):
        law = _fitted(smoothing, x[kept], flux[kept], unit)
        was_kept, kept = kept, _are_inliers(law, x, flux)
        if (kept != was_kept).mean() < 1e-4:
            break
    return law


def _tuned(centres: Floats, x: Floats, flux: Floats) -> _Smoothing:
    """One eigendecomposition a width scores all penalties; `RidgeCV` takes many times as long."""
    surplus = max(len(x) / TUNING_SAMPLES, 1.0)
    x, flux = x[:TUNING_SAMPLES], flux[:TUNING_SAMPLES]
    rest = flux - LinearRegression().fit(x, flux).predict(x)
    trials = []
    for width in WIDTHS:
        gamma = 0.5 / width**2
        features = rbf_kernel(x, centres, gamma)
        features -= features.mean(axis=0)
        spreads, axes = np.linalg.eigh(features.T @ features)
        inverses = 1 / (spreads.clip(min=0) + PENALTIES[:, None])
        explained = ((axes.T @ (features.T @ rest)) ** 2).sum(axis=1)
        squares = (rest**2).sum() - (inverses * (2 - spreads * inverses)) @ explained
        scores = np.abs(squares) / (len(x) - inverses @ spreads) ** 2
        least = int(np.argmax(inverses**2 @ explained <= MOST_WEIGHT**2 * flux.var(axis=0).sum()))
        best = least + int(scores[least:].argmin())
        penalty = max(PENALTIES[best], surplus * PENALTIES[least])
        trials.append((scores[best], _Smoothing(centres, gamma, penalty)))
    return min(trials, key=lambda trial: trial[0])[1]


def _fitted(smoothing: _Smoothing, x: Floats, flux: Floats, unit: float) -> FittedLaw:
    centres, gamma, penalty = smoothing
    trend = LinearRegression().fit(x, flux)
    ridge = Ridge(penalty, copy_X=False).fit(rbf_kernel(x, centres, gamma), flux - trend.predict(x))
    offset, weights = trend.intercept_ + ridge.intercept_, ridge.coef_.reshape(x.shape[1], -1).T
    bounds = np.quantile(x, [RIM, 1 - RIM], axis=0)
    return FittedLaw(unit, offset, trend.coef_.T, gamma, centres, weights, bounds)


def _are_inliers(law: FittedLaw, x: Floats, flux: Floats) -> Bools:
    misses = np.linalg.norm(law.flux(x * law.unit) - flux, axis=1)
    size = np.median(np.linalg.norm(flux, axis=1))
    return ~is_outlier(misses, float(np.median(misses)), HARMLESS * float(size))
