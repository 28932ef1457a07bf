"""Single rows of a curve that their neighbours contradict."""

import numpy as np

from ddflux.core import Floats, Ints
from ddflux.data.brackets import beyond, bracket, own_misses
from ddflux.data.checks.chance import MOST_UNSEEN_NOISE, chance_limit, resolution
from ddflux.data.checks.end_rows import end_miss
from ddflux.data.noise import NEIGHBOURS, curve_noise
from ddflux.data.outliers import OUTLIER_MEDIANS, is_outlier

FEWEST_ROWS, MOST_MISPRINTS = 4, 10
# A misprint makes its neighbours miss too, so several rows are tried.
SUSPECTS = 5
# The noise is that of so many rows to each side: many for a steady value, and few for a local one.
WIDE, NARROW = 20, 5
HARMLESS = 0.02  # of the flux
# Noise in the gradient may move a row by this share of it.
MOST_SHIFT = 0.4


def curve_misprints(flux: Floats, gradient: Floats) -> Ints:
    """The numbers of the misprinted rows. The flux rises with the gradient, of either sign."""
    # Repeats stay unsorted among themselves, or they would look smoother than they are.
    kept = np.random.default_rng(0).permutation(len(flux))
    kept = kept[np.argsort(gradient[kept], kind="stable")]
    found: list[int] = []
    while len(kept) >= FEWEST_ROWS and len(found) < MOST_MISPRINTS:
        if (row := _worst(gradient[kept], flux[kept])) is None:
            break
        found.append(kept[row])
        kept = np.delete(kept, row)
    return np.sort(np.array(found, dtype=int))


def _worst(gradient: Floats, flux: Floats) -> int | None:
    misses = own_misses(gradient, flux)
    # The flux at zero gradient has a check of its own.
    outermost = np.flatnonzero(gradient > 0)[:1], np.flatnonzero(gradient < 0)[-1:]
    for row in {0, len(flux) - 1, *np.concatenate(outermost).tolist()}:
        misses[row] = misses[row] or end_miss(gradient, flux, row)
    misses[gradient == 0] *= (gradient == 0).sum() > 1
    harmless = np.maximum(HARMLESS * np.abs(flux - misses), 1.5 * resolution(flux))
    steps = np.pad(np.abs(np.diff(flux)), NARROW, "reflect")
    nearby = sum(steps[i : i + len(flux)] for i in (0, 1, 2, 2 * NARROW - 2, 2 * NARROW - 1))
    odd = np.flatnonzero(np.abs(misses) > harmless)
    odd = odd[np.argsort(-np.abs(misses[odd]) / (nearby + harmless)[odd])[:SUSPECTS]]
    excess = {row: _excess(gradient, flux, row, misses[row], harmless[row]) for row in odd.tolist()}
    guilty = [row for row in excess if excess[row] and not _is_shifted(gradient, flux, row)]
    return max(guilty, key=excess.__getitem__, default=None)


def _excess(gradient: Floats, flux: Floats, row: int, miss: float, harmless: float) -> float:
    """The miss as a multiple of the noise without this row, if it is an outlier; else 0."""
    wide, narrow = (_around(gradient, row, reach) for reach in (WIDE, NARROW))
    expected = np.array(flux[row] - miss)
    steady, local = (curve_noise(gradient[rows], flux[rows]) for rows in (wide, narrow))
    by_chance = MOST_UNSEEN_NOISE * np.abs(flux[wide]).max()
    if steady.freedom:
        by_chance = min(by_chance, chance_limit(steady.freedom, len(flux)) * steady.at(expected))
    usual = np.maximum(steady.at(expected), local.at(expected))
    if not is_outlier(np.abs(miss), usual, max(by_chance, harmless)):
        return 0.0
    left = np.abs(own_misses(gradient[narrow], flux[narrow])).sum()
    return float(abs(miss) / (usual + left + harmless / OUTLIER_MEDIANS))


def _around(gradient: Floats, row: int, reach: int) -> Ints:
    """The nearest other rows; on this row's side of the origin, if it has enough."""
    rows = np.arange(max(row - 2 * reach, 0), min(row + 2 * reach + 1, len(gradient)))
    rows = rows[rows != row]
    same_side = rows[np.sign(gradient[rows]) == np.sign(gradient[row])]
    rows = same_side if len(same_side) >= NEIGHBOURS[1] else rows
    return np.sort(rows[np.argsort(np.abs(rows - row), kind="stable")[: 2 * reach]])


def _is_shifted(gradient: Floats, flux: Floats, row: int) -> bool:
    """Whether rows with a like flux scatter as far in their gradient, as at a rig's set points."""
    distances = np.abs(flux - flux[row])
    like = np.argpartition(distances, min(2 * WIDE, len(flux) - 1))[: 2 * WIDE + 1]
    like = like[like != row]
    like = like[np.argsort(flux[like])]
    after = np.searchsorted(flux[like], flux[[row]])
    is_inside = 0 < after[0] < len(like)
    if not (is_inside or distances[like].min() <= HARMLESS * abs(flux[row])):
        return False
    limits = bracket(flux[like], gradient[like], flux[[row]], after - 1, after)
    shift = np.abs(beyond(gradient[[row]], limits))
    scatter = curve_noise(flux[like], gradient[like]).at(gradient[[row]])
    is_near = shift < MOST_SHIFT * np.abs(gradient[like]).max()
    return bool(is_near & ~is_outlier(shift, scatter, 0.0))
