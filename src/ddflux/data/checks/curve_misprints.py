"""Single rows of a curve that their neighbours contradict."""

import numpy as np

from ddflux.core import Floats, Ints
from ddflux.data.brackets import by_gradient, own_misses
from ddflux.data.checks.chance import (
    MOST_SHIFT,
    ROUNDING_STEPS,
    resolution,
)
from ddflux.data.checks.end_rows import end_miss, is_off_the_grid
from ddflux.data.checks.odd_rows import (
    HARMLESS,
    MOST_FLOOR,
    NARROW,
    WIDE,
    around,
    excess,
    is_mendable,
)
from ddflux.data.noise import FITTED_ROWS, local_noise
from ddflux.data.outliers import OUTLIER_MEDIANS

FEWEST_ROWS, MOST_MISPRINTS = 4, 10
# A misprint makes its neighbours miss too, so several rows are tried.
SUSPECTS = 5
# An end row is set against an extrapolation, which has this many times the noise of a row.
EXTRAPOLATED = 2.0
# A gradient of this many times all others, with less flux than they have, is no reading.
ERROR_CODE = 100.0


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
    harmless = np.maximum(HARMLESS * np.abs(flux - misses), ROUNDING_STEPS * resolution(flux))
    for row in innermost:
        harmless[row] = max(harmless[row], _noise_floor(gradient, flux, row))
    # The steps just beside a misprint are its own doing, so those further off rank the suspects.
    steps = np.pad(np.abs(np.diff(flux)), NARROW, "reflect")
    nearby = sum(steps[i : i + len(flux)] for i in (0, 1, 2, 2 * NARROW - 2, 2 * NARROW - 1))
    odd = np.flatnonzero(np.abs(misses) > harmless)
    odd = odd[np.argsort(-np.abs(misses[odd]) / (nearby + harmless)[odd])[:SUSPECTS]]
    found = [excess(gradient, flux, i, misses[i], harmless[i], doubt[i]) for i in odd.tolist()]
    # Of two rows that contradict each other, a slip of the pen explains the wrong one.
    ranks = {int(i): each for i, each in zip(odd, found, strict=True) if each}
    return max(ranks, key=lambda i: (is_mendable(gradient, flux, i), ranks[i]), default=None)


def _is_strayed(gradient: Floats, flux: Floats, row: int) -> bool:
    """Whether a slip has taken a row far past the end of a flat curve, which alone falls there."""
    rows = around(gradient, row, WIDE)
    reach = abs(gradient[row]) / (np.abs(gradient[rows]).max() or np.inf)
    if reach < 1 + MOST_SHIFT or len(rows) <= FEWEST_ROWS or (np.diff(flux[rows]) < 0).any():
        return False
    return bool(reach > ERROR_CODE or is_mendable(gradient, flux, row))


def _noise_floor(gradient: Floats, flux: Floats, row: int) -> float:
    """The miss that a sensor's own noise may give a row near zero, however well the others lie."""
    rows = around(gradient, row, NARROW)
    floor = MOST_FLOOR * float(np.sqrt(np.mean(flux[rows] ** 2)))
    if len(rows) <= FITTED_ROWS:
        return floor
    noise = local_noise(gradient[rows, None], flux[rows, None], gradient[[row], None])
    return min(floor, OUTLIER_MEDIANS * EXTRAPOLATED * float(noise.deviations()[0]))
