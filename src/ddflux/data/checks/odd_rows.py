"""Whether noise explains why one row of a curve misses. The rows are sorted by gradient."""

import numpy as np

from ddflux.core import Floats, Ints
from ddflux.data.brackets import are_smooth, beyond, bracket, bracket_at, own_misses
from ddflux.data.checks.chance import (
    MOST_SHIFT,
    MOST_UNSEEN_NOISE,
    ROUNDED,
    SLIPS,
    chance_limit,
)
from ddflux.data.noise import NEIGHBOURS, curve_noise
from ddflux.data.outliers import OUTLIER_MEDIANS, is_outlier

# The noise is that of so many rows to each side: many for a steady value, and few for a local one.
WIDE, NARROW = 20, 5
HARMLESS = 0.02  # of the flux
# Unseen noise is bounded in so few rows; and among many smooth ones, by this share of that bound.
FEW_ROWS, LEAST_DOUBT = 9, 0.3
# A row that no slip explains must pass that bound this many times, and a sensor's own noise too.
UNEXPLAINED = 2.0
MOST_FLOOR = 0.1  # that noise, as a share of the flux of the rows nearby


def excess(
    gradient: Floats, flux: Floats, row: int, miss: float, harmless: float, doubt: float = 1.0
) -> float:
    """How much smoother the curve is without this row, if that is an outlier; else 0."""
    wide, narrow = (around(gradient, row, reach) for reach in (WIDE, NARROW))
    expected = np.array(flux[row] - miss)
    is_smooth = (
        len(wide) >= NEIGHBOURS[1] and are_smooth(gradient[wide], flux[wide], HARMLESS).all()
    )
    most = _most_noise(flux, row, float(expected), len(wide) if is_smooth else 0)
    if gradient[row] and doubt == 1 and not is_mendable(gradient, flux, row):
        most = max(UNEXPLAINED * most, MOST_FLOOR * float(np.sqrt(np.mean(flux[wide] ** 2))))
    steady = curve_noise(gradient[wide], flux[wide])
    usual = doubt * steady.at(expected)
    if abs(miss) <= max(doubt * most, harmless):
        by_chance = chance_limit(steady.freedom, len(flux)) * usual if steady.freedom else np.inf
        if not is_outlier(np.abs(miss), usual, max(by_chance, harmless)):
            return 0.0
        usual = np.maximum(usual, doubt * curve_noise(gradient[narrow], flux[narrow]).at(expected))
        if not is_outlier(np.abs(miss), usual, 0.0):
            return 0.0
    if (gradient[row] or not is_smooth) and _is_shifted(gradient, flux, row, not is_smooth):
        return 0.0
    left = np.abs(own_misses(gradient[narrow], flux[narrow])).sum()
    return float(abs(miss) / (usual + left + harmless / OUTLIER_MEDIANS))


def is_mendable(gradient: Floats, flux: Floats, row: int) -> bool:
    """Whether another sign or decimal point puts the row between the others."""
    same = np.ones_like(SLIPS)
    at, mended = gradient[row] * np.r_[SLIPS, same], flux[row] * np.r_[same, SLIPS]
    limits = bracket_at(np.delete(gradient, row), np.delete(flux, row), at)
    fits = np.abs(beyond(mended, limits)) <= ROUNDED * np.abs(mended)
    return bool((fits & (limits[1] - limits[0] < np.abs(mended) / 2)).any())


def _most_noise(flux: Floats, row: int, expected: float, smooth_rows: int) -> float:
    """A bound for coarse rows, in which the estimate of the noise is mostly the curve's bend."""
    if smooth_rows:
        beside = np.abs(np.delete(flux[max(row - 1, 0) : row + 2], min(row, 1))).max()
        share = MOST_UNSEEN_NOISE * max(NEIGHBOURS[1] / smooth_rows, LEAST_DOUBT)
        return share * max(abs(expected), beside / 2)
    if len(flux) <= FEW_ROWS:
        return MOST_UNSEEN_NOISE * float(np.abs(np.delete(flux, row)).max())
    return np.inf


def around(gradient: Floats, row: int, reach: int) -> Ints:
    """The nearest other rows; on this row's side of the origin, if it has enough."""
    rows = np.arange(max(row - 2 * reach, 0), min(row + 2 * reach + 1, len(gradient)))
    rows = rows[rows != row]
    same_side = rows[np.sign(gradient[rows]) == np.sign(gradient[row])]
    rows = same_side if gradient[row] and len(same_side) >= NEIGHBOURS[1] else rows
    return np.sort(rows[np.argsort(np.abs(rows - row), kind="stable")[: 2 * reach]])


def _is_shifted(gradient: Floats, flux: Floats, row: int, has_noise: bool) -> bool:
    """Whether rows with a like flux scatter as far in their gradient, as at a rig's set points."""
    distances = np.abs(flux - flux[row])
    count = min(np.clip(len(flux) // 4, 2 * NARROW, 2 * WIDE), len(flux) - 1)
    like = np.argpartition(distances, count)[: count + 1]
    like = like[like != row]
    like = like[np.argsort(flux[like])]
    after = np.searchsorted(flux[like], flux[[row]])
    is_inside = 0 < after[0] < len(like)
    if not (is_inside or distances[like].min() <= HARMLESS * abs(flux[row])):
        return False
    limits = bracket(flux[like], gradient[like], flux[[row]], after - 1, after)
    shift = np.abs(beyond(gradient[[row]], limits))
    scatter = curve_noise(flux[like], gradient[like]).at(np.abs(gradient[[row]]) + shift)
    is_near = shift < MOST_SHIFT * max(np.abs(gradient[like]).max(), gradient.std())
    return bool(is_near & ~is_outlier(shift, has_noise * scatter, 2 * ROUNDED * abs(gradient[row])))
