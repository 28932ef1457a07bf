"""Single rows of a curve that their neighbours contradict."""

import numpy as np

from ddflux.core import Floats, Ints
from ddflux.data.brackets import are_smooth, beyond, bracket, bracket_at, by_gradient, own_misses
from ddflux.data.checks.chance import (
    MOST_SHIFT,
    MOST_UNSEEN_NOISE,
    ROUNDED,
    SHIFTS,
    chance_limit,
    resolution,
)
from ddflux.data.checks.end_rows import end_miss, is_off_the_grid
from ddflux.data.noise import FITTED_ROWS, NEIGHBOURS, curve_noise, local_noise
from ddflux.data.outliers import OUTLIER_MEDIANS, is_outlier

FEWEST_ROWS, MOST_MISPRINTS = 4, 10
# A misprint makes its neighbours miss too, so several rows are tried.
SUSPECTS = 5
# The noise is that of so many rows to each side: many for a steady value, and few for a local one.
WIDE, NARROW = 20, 5
# An end row is set against an extrapolation, which has this many times the noise of a row.
EXTRAPOLATED = 2.0
MOST_FLOOR = 0.1  # of the flux of the rows near zero
HARMLESS = 0.02  # of the flux
# Unseen noise is bounded in so few rows; and among many smooth ones, by this share of that bound.
FEW_ROWS, LEAST_DOUBT = 9, 0.3


def curve_misprints(flux: Floats, gradient: Floats) -> Ints:
    """The numbers of the misprinted rows. The flux rises with the gradient, of either sign."""
    kept = by_gradient(np.arange(len(flux)), gradient)
    found: list[int] = []
    while len(kept) >= FEWEST_ROWS and len(found) < MOST_MISPRINTS:
        if (row := _worst(gradient[kept], flux[kept])) is None:
            break
        found.append(kept[row])
        kept = np.delete(kept, row)
    return np.sort(np.array(found, dtype=int))


def flux_at_origin(flux: Floats, gradient: Floats) -> float:
    """The flux at zero gradient if the rows would take a row of zeros for a misprint; else 0."""
    rows = by_gradient(np.arange(len(flux)), gradient)
    flux, gradient, zero = flux[rows], gradient[rows], np.zeros(1)
    miss, row = beyond(zero, bracket_at(gradient, flux, zero))[0], int((gradient < 0).sum())
    harmless = 1.5 * resolution(flux)
    flux, gradient = np.insert(flux, row, 0.0), np.insert(gradient, row, 0.0)
    return -miss if miss and _excess(gradient, flux, row, miss, harmless) else 0.0


def _worst(gradient: Floats, flux: Floats) -> int | None:
    misses, doubt = own_misses(gradient, flux), np.ones(len(flux))
    innermost = [*np.flatnonzero(gradient > 0)[:1], *np.flatnonzero(gradient < 0)[-1:]]
    for row in {0, len(flux) - 1, *map(int, innermost)}:
        if is_off_the_grid(gradient, flux, row) or (
            misses[row] and _is_strayed(gradient, flux, row)
        ):
            return row
        if miss := end_miss(gradient, flux, row):
            misses[row], doubt[row] = miss, EXTRAPOLATED
    misses[gradient == 0] *= (gradient == 0).sum() > 1  # one such row tells of an offset
    harmless = np.maximum(HARMLESS * np.abs(flux - misses), 1.5 * resolution(flux))
    for row in innermost:
        harmless[row] = max(harmless[row], _noise_floor(gradient, flux, row))
    steps = np.pad(np.abs(np.diff(flux)), NARROW, "reflect")
    nearby = sum(steps[i : i + len(flux)] for i in (0, 1, 2, 2 * NARROW - 2, 2 * NARROW - 1))
    odd = np.flatnonzero(np.abs(misses) > harmless)
    odd = odd[np.argsort(-np.abs(misses[odd]) / (nearby + harmless)[odd])[:SUSPECTS]]
    excess = [_excess(gradient, flux, i, misses[i], harmless[i], doubt[i]) for i in odd.tolist()]
    # Of two rows that contradict each other, a slip of the pen explains the wrong one.
    ranks = {int(i): each for i, each in zip(odd, excess, strict=True) if each}
    return max(ranks, key=lambda i: (_is_mendable(gradient, flux, i), ranks[i]), default=None)


def _is_strayed(gradient: Floats, flux: Floats, row: int) -> bool:
    """Whether a slip has taken a row far past the end of a flat curve, which alone falls there."""
    rows = _around(gradient, row, WIDE)
    is_far = abs(gradient[row]) > np.abs(gradient[rows]).max() * (1 + MOST_SHIFT)
    rises = len(rows) > NEIGHBOURS[1] and (np.diff(flux[rows]) >= 0).all()
    return bool(is_far and rises and _is_mendable(gradient, flux, row))


def _is_mendable(gradient: Floats, flux: Floats, row: int) -> bool:
    """Whether another sign or decimal point puts the row between the others."""
    slips, same = np.r_[-1, SHIFTS], np.ones(len(SHIFTS) + 1)
    at, mended = gradient[row] * np.r_[slips, same], flux[row] * np.r_[same, slips]
    limits = bracket_at(np.delete(gradient, row), np.delete(flux, row), at)
    fits = np.abs(beyond(mended, limits)) <= ROUNDED * np.abs(mended)
    return bool((fits & (limits[1] - limits[0] < np.abs(mended) / 2)).any())


def _noise_floor(gradient: Floats, flux: Floats, row: int) -> float:
    """The miss that a sensor's own noise may give a row near zero, however well the others lie."""
    rows = _around(gradient, row, NARROW)
    floor = MOST_FLOOR * float(np.sqrt(np.mean(flux[rows] ** 2)))
    if len(rows) <= FITTED_ROWS:
        return floor
    noise = local_noise(gradient[rows, None], flux[rows, None], gradient[[row], None])
    return min(floor, OUTLIER_MEDIANS * EXTRAPOLATED * float(noise.deviations()[0]))


def _excess(
    gradient: Floats, flux: Floats, row: int, miss: float, harmless: float, doubt: float = 1.0
) -> float:
    """How much smoother the curve is without this row, if that is an outlier; else 0."""
    wide, narrow = (_around(gradient, row, reach) for reach in (WIDE, NARROW))
    expected = np.array(flux[row] - miss)
    is_smooth = len(wide) > NEIGHBOURS[1] and are_smooth(gradient[wide], flux[wide], HARMLESS).all()
    most = _most_noise(flux, row, float(expected), len(wide) if is_smooth else 0)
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


def _most_noise(flux: Floats, row: int, expected: float, smooth_rows: int) -> float:
    """A bound for coarse rows, in which the estimate of the noise is mostly the curve's bend."""
    if smooth_rows:
        beside = np.abs(np.delete(flux[max(row - 1, 0) : row + 2], min(row, 1))).max()
        share = MOST_UNSEEN_NOISE * max(NEIGHBOURS[1] / smooth_rows, LEAST_DOUBT)
        return share * max(abs(expected), beside / 2)
    if len(flux) <= FEW_ROWS:
        return MOST_UNSEEN_NOISE * float(np.abs(np.delete(flux, row)).max())
    return np.inf


def _around(gradient: Floats, row: int, reach: int) -> Ints:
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
