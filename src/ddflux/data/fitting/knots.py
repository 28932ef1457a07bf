"""From the rows of a measured curve to knots that start at the origin and always rise."""

from dataclasses import dataclass

import numpy as np

from ddflux.core import Bools, Floats, Ints
from ddflux.data.brackets import are_smooth
from ddflux.data.noise import curve_noise
from ddflux.data.surfaces.curve import MOST_BEND, Curve

MOST_KNOTS = 2000
# Rows are noisy, and not just misprinted here and there, if this share of them falls, and so many.
NOISY_SHARE, LEAST_FALLS = 0.05, 3
# A mean of noisy rows may be off by this many of its standard errors.
CHANCE, LEAST_FOR_MEANS = 3.0, 30
# A row is smooth if it rises, and keeps to the bracket of its neighbours within this share.
SMOOTH = 0.002
# Smooth rows are clean if there are so many in a run, or if they rise this much more than any
# row falls.
LEAST_CLEAN_ROWS, CLEAR_RISE = 12, 100.0
MOST_TURNS = 0.15  # of a clean stretch from one side to the other, for each row
# A clean row outweighs this many noisy ones that it is levelled with.
CLEAN_WEIGHT = 1e9


@dataclass(frozen=True, eq=False)
class Knots:
    flux: Floats
    gradient: Floats
    is_smoothed: bool
    fall: float  # the deepest fall that is no noise, as a share of the largest flux


def curve_knots(flux: Floats, gradient: Floats, fit: Curve) -> Knots:
    """A rising curve keeps its rows. Repeats are averaged, and noisy stretches take the `fit`.

    The gradients must not be negative, and one at least must be positive.
    """
    gradient, row = np.unique(gradient, return_inverse=True)
    counts = np.bincount(row).astype(np.float64)
    flux = np.bincount(row, flux) / counts
    if gradient[0] == 0:
        flux, gradient, counts = flux[1:], gradient[1:], counts[1:]
    steps = np.diff(flux, prepend=0.0)
    falls = steps < 0
    starts = _thinned(len(flux))
    if len(starts) < len(flux):
        flux, gradient, counts = _run_means(flux, gradient, counts, starts)
    is_noisy = bool(falls.sum() >= LEAST_FALLS and falls.mean() > NOISY_SHARE)
    fall = _deepest_fall(flux, gradient, is_noisy and len(flux) >= LEAST_FOR_MEANS)
    if is_noisy:
        is_clean = _are_clean(flux, gradient, np.minimum.reduceat(steps, starts))
        flux, gradient, counts = _fitted_where_noisy(flux, gradient, is_clean, fit)
    flux, gradient = _pooled(flux, gradient, counts)
    flux, gradient = np.r_[0.0, flux], np.r_[0.0, gradient]
    return Knots(_tilted(flux, gradient), gradient, bool(falls.any()), fall)


def _tilted(flux: Floats, gradient: Floats) -> Floats:
    """Flat stretches get the least slope, so that each flux has one gradient."""
    flux, first = flux.copy(), flux[(flux > 0).argmax()]
    for i in range(1, len(flux)):
        least = max(flux[i - 1], first) * (1 - gradient[i - 1] / gradient[i]) / MOST_BEND
        flux[i] = max(flux[i], flux[i - 1] + least)
    return flux


def _thinned(count: int) -> Ints:
    """Where runs of rows start. They are shortest at both ends, where a curve has most to say."""
    if count <= MOST_KNOTS:
        return np.arange(count)
    places = (1 - np.cos(np.linspace(0, np.pi, MOST_KNOTS))) / 2 * (count - 1)
    return np.unique(places.round().astype(int))


def _run_means(
    flux: Floats, gradient: Floats, counts: Floats, starts: Ints
) -> tuple[Floats, Floats, Floats]:
    totals = np.add.reduceat(counts, starts)
    flux, gradient = (np.add.reduceat(v * counts, starts) / totals for v in (flux, gradient))
    return flux, gradient, totals


def _stretches(marks: Bools) -> list[Ints]:
    return np.split(np.arange(len(marks)), np.flatnonzero(np.diff(marks)) + 1)


def _are_clean(flux: Floats, gradient: Floats, least_steps: Floats) -> Bools:
    """Which rows lie in a stretch that the noise of the others does not reach."""
    is_smooth = (least_steps >= 0) & are_smooth(gradient, flux, SMOOTH)
    for rows in _stretches(is_smooth):
        is_steep = flux[rows[-1]] - flux[rows[0]] > CLEAR_RISE * -least_steps.min()
        is_long = len(rows) >= LEAST_CLEAN_ROWS and not _wiggles(flux[rows], gradient[rows])
        is_smooth[rows] &= is_long or is_steep
    return is_smooth


def _wiggles(flux: Floats, gradient: Floats) -> bool:
    """Whether rows bend to and fro. Slight noise does that, even where they all rise."""
    share = (gradient[1:-1] - gradient[:-2]) / (gradient[2:] - gradient[:-2])
    bends = flux[1:-1] - flux[:-2] - share * (flux[2:] - flux[:-2])
    sides = np.sign(bends[np.abs(bends) > SMOOTH * flux[1:-1]])
    return bool(np.count_nonzero(np.diff(sides)) > MOST_TURNS * len(flux))


def _fitted_where_noisy(
    flux: Floats, gradient: Floats, is_clean: Bools, fit: Curve
) -> tuple[Floats, Floats, Floats]:
    """Knots and their weights: the clean rows, and between those stretches the fit's knots."""
    others = fit.gradient[(fit.gradient > 0) & (fit.gradient < gradient[-1])]
    is_beside_clean = is_clean | np.r_[False, is_clean[:-1]]
    others = others[~is_beside_clean[np.searchsorted(gradient, others)]]
    others = np.union1d(others, gradient[~is_clean])
    order = np.argsort(every := np.r_[gradient[is_clean], others])
    weights = np.where(order < is_clean.sum(), CLEAN_WEIGHT, 1.0)
    return np.r_[flux[is_clean], fit.flux_at(others)][order], every[order], weights


def _deepest_fall(flux: Floats, gradient: Floats, is_noisy: bool) -> float:
    """Among noisy rows, that of the means of runs, less what their noise explains."""
    largest, error = np.abs(flux).max() or 1.0, 0.0
    if is_noisy:
        noise, run = curve_noise(gradient, flux), int(len(flux) ** 0.5)
        flux = np.convolve(flux, np.ones(run) / run, "valid")
        error = CHANCE * noise.at(flux) / run**0.5
    return float((np.maximum.accumulate(flux - error) - flux - error).max() / largest)


def _pooled(flux: Floats, gradient: Floats, counts: Floats) -> tuple[Floats, Floats]:
    """Isotonic regression, with one knot at the mean of each run of rows that it levels."""
    if (np.diff(flux) < 0).any():
        from scipy.optimize import isotonic_regression  # slow to import

        tilt = 1e-12 * np.abs(flux).max() * np.arange(len(flux))  # or equal rows would be merged
        starts = isotonic_regression(flux + tilt, weights=counts).blocks[:-1]
        end, (flux, gradient, _) = gradient[-1], _run_means(flux, gradient, counts, starts)
        if gradient[-1] < end * (1 - 1e-12):  # the measured range keeps its end
            flux, gradient = np.append(flux, flux[-1]), np.append(gradient, end)
    return np.maximum(flux, 0.0), gradient
