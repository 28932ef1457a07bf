"""From the rows of a measured curve to knots that start at the origin and always rise."""

from dataclasses import dataclass

import numpy as np

from ddflux.core import Bools, Floats, Ints
from ddflux.data.brackets import are_smooth
from ddflux.data.noise import local_noise
from ddflux.data.surfaces.curve import MOST_BEND

MOST_KNOTS = 2000
# Rows are noisy, and not just misprinted here and there, if this share of them falls.
NOISY_SHARE = 0.05
LEAST_NOISY_ROWS = 30
# A bend is kept if it lowers χ² by this much, which chance does once in two hundred tries.
SIGNIFICANT = 8.0
MOST_BENDS = 200
NOISE_WINDOW = 11  # rows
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
    is_fitted: bool  # by least squares, since many rows are noisy
    fall: float  # the deepest fall that is no noise, as a share of the largest flux
    clean: Floats  # the rows (r, w) of such a fit that have no noise, and so were kept


def curve_knots(flux: Floats, gradient: Floats) -> Knots:
    """A rising curve keeps its rows. Repeats are averaged, and noise is smoothed away.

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
    is_noisy = len(flux) >= LEAST_NOISY_ROWS and bool(falls.mean() > NOISY_SHARE)
    clean = np.empty((0, 2))
    if is_noisy:
        is_clean = _are_clean(flux, gradient, np.minimum.reduceat(steps, starts))
        clean = np.c_[flux, gradient][is_clean]
        flux, gradient, counts = _fitted_where_noisy(flux, gradient, counts, is_clean)
    fall = float((np.maximum.accumulate(flux) - flux).max() / (np.abs(flux).max() or 1.0))
    flux, gradient = _pooled(flux, gradient, counts)
    flux, gradient = np.r_[0.0, flux], np.r_[0.0, gradient]
    return Knots(_tilted(flux, gradient), gradient, bool(falls.any()), is_noisy, fall, clean)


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
    flux: Floats, gradient: Floats, counts: Floats, is_clean: Bools
) -> tuple[Floats, Floats, Floats]:
    """Knots and their weights. Each noisy stretch is fitted alone, from the knot before it."""
    parts, start = [], (0.0, 0.0)
    for rows in _stretches(is_clean):
        r, w = flux[rows], gradient[rows]
        if not is_clean[rows[0]] and len(rows) >= NOISE_WINDOW:
            r, w = _fitted(r - start[0], w - start[1], counts[rows])
            r, w = r + start[0], w + start[1]
        parts.append([r, w, np.full(len(r), CLEAN_WEIGHT if is_clean[rows[0]] else 1.0)])
        start = r[-1], w[-1]
    flux, gradient, weights = np.hstack(parts)
    return flux, gradient, weights


def _fitted(flux: Floats, gradient: Floats, counts: Floats) -> tuple[Floats, Floats]:
    """Weighted least squares with straight segments, adding the best bend while it is needed."""
    trust = 1 / _standard_errors(flux, gradient, counts)
    places = np.linspace(0, 1, MOST_BENDS) ** 1.5 * (len(flux) - 4)
    bends = np.r_[gradient[np.unique(places.astype(int))], gradient[-1]]
    ramps = np.minimum(gradient[:, None], bends)
    rest, residual = ramps * trust[:, None], flux * trust
    sizes = np.linalg.norm(rest, axis=0)
    rest /= sizes
    chosen = [len(bends) - 1]
    while True:
        unit = rest[:, chosen[-1]] / np.linalg.norm(rest[:, chosen[-1]])
        residual = residual - unit * (unit @ residual)
        rest -= np.outer(unit, unit @ rest)
        left = (rest**2).sum(axis=0)
        gains = np.where(left > 1e-18, (residual @ rest) ** 2 / np.maximum(left, 1e-18), 0.0)
        if gains.max() < SIGNIFICANT:
            break
        chosen.append(int(gains.argmax()))
    chosen.sort()
    design = ramps[:, chosen] * trust[:, None] / sizes[chosen]
    slopes = np.linalg.lstsq(design, flux * trust, rcond=None)[0] / sizes[chosen]
    knots = bends[chosen]
    return np.minimum(knots[:, None], knots) @ slopes, knots


def _standard_errors(flux: Floats, gradient: Floats, counts: Floats) -> Floats:
    """Each row's standard error, from the noise of the rows near it."""
    variance = local_noise(gradient[:, None], flux[:, None], gradient[:, None]).variances[:, 0]
    window = np.ones(NOISE_WINDOW) / NOISE_WINDOW
    of_one = np.convolve(np.pad(variance * counts, NOISE_WINDOW // 2, "reflect"), window, "valid")
    return np.maximum(np.sqrt(of_one / counts), 1e-6 * (np.abs(flux).max() or 1.0))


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
