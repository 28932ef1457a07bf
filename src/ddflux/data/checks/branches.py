"""Rows that lie on two curves: for the two signs, for two sweeps, or in no order at all."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ddflux.core import Bools, Floats, Ints, subsample
from ddflux.data.brackets import beyond, bracket
from ddflux.data.checks.chance import MOST_UNSEEN_NOISE, chance_limit, resolution
from ddflux.data.noise import NEIGHBOURS, curve_noise

MOST_ROWS = 600
STRETCH_ROWS = 24
# Branches may differ by this share of their flux, and by this share of the table's largest one.
HARMLESS, NEGLIGIBLE = 0.05, 0.005
# Near zero, noise decides the sign of a row. A flux is clear of it from so many deviations on.
CLEAR = 4.0
# Noise that is sorted into high and low rows has up to this many deviations between the two.
SORTED_NOISE = 4.5
LEAST_SWEEP, LEAST_SORTED = 4, 5  # rows


class Split(NamedTuple):
    """A row, by its number, and the flux that the other branch has at its gradient."""

    row: int
    other: float


def unequal_signs(flux: Floats, gradient: Floats) -> Split | None:
    """Where the curve for negative gradients differs most from that for positive ones."""
    sides = [subsample(np.flatnonzero(sign * gradient > 0), MOST_ROWS // 2) for sign in (1, -1)]
    if not all(map(len, sides)):
        return None
    return _split((np.sign(gradient) * flux).clip(min=0), np.abs(gradient), *sides, 0.0, True)


def two_branches(flux: Floats, gradient: Floats) -> Split | None:
    """Where the curve has two values. The flux rises with the gradient, of either sign."""
    rows = np.sort(subsample(np.arange(len(flux)), MOST_ROWS))
    for first, second in _sweeps(flux[rows], gradient[rows]):
        if split := _split(flux, gradient, rows[first], rows[second], 0.0):
            return split
    rows = rows[np.lexsort((-flux[rows], gradient[rows]))]
    high, low = (rows[each] for each in _high_and_low(flux[rows], gradient[rows]))
    if min(len(high), len(low)) < LEAST_SORTED:
        return None
    return _split(flux, gradient, high, low, SORTED_NOISE)


def _sweeps(flux: Floats, gradient: Floats) -> Iterator[tuple[Ints, Ints]]:
    """The sweeps up against those down, and the first sweep against the last and the second."""
    steps = np.sign(np.diff(gradient))
    moves = np.flatnonzero(steps)
    turns = moves[1:][np.diff(steps[moves]) != 0]
    runs = [run for run in np.split(np.arange(len(flux)), turns + 1) if len(run) >= LEAST_SWEEP - 1]
    # Rows in any other order, such as that of their flux, have runs that the noise has made.
    is_swept = len(turns) <= 2 * len(flux) / (LEAST_SWEEP + 1) - 1 and len(runs) > 1
    if not is_swept or (np.diff(flux) >= 0).all() or (np.diff(flux) <= 0).all():
        return
    up = [run for run in runs if gradient[run[-1]] > gradient[run[0]]]
    down = [run for run in runs if gradient[run[-1]] < gradient[run[0]]]
    if up and down:
        yield np.concatenate(up), np.concatenate(down)
    for alike in (up, down):
        yield from ((alike[0], other) for other in alike[1:2] + alike[2:][-1:])


def _high_and_low(flux: Floats, gradient: Floats) -> tuple[Bools, Bools]:
    """Which sorted rows lie above the best rising curve through all of them, and which below."""
    if (np.diff(flux) >= 0).all():
        return np.zeros(len(flux), dtype=bool), np.zeros(len(flux), dtype=bool)
    from scipy.optimize import isotonic_regression  # slow to import

    side = np.sign(flux - isotonic_regression(flux).x)
    high, low = side > 0, side < 0
    if high.any() and low.any():  # halfway is a better divide where one branch has more rows
        ends = (np.interp(gradient, gradient[each], flux[each]) for each in (high, low))
        side = np.sign(flux - sum(ends) / 2) * np.abs(side)
    return side > 0, side < 0


def _split(
    flux: Floats, gradient: Floats, first: Ints, second: Ints, bias: float, folded: bool = False
) -> Split | None:
    """The widest gap between two sets of rows, in a stretch where it is clearly no noise.

    `bias` is the gap, in deviations, that the choice of the sets can make by itself.
    """
    # Repeats stay unsorted among themselves, or they would look smoother than they are.
    sets = [np.random.default_rng(0).permutation(rows) for rows in (first, second)]
    sets = [rows[np.argsort(gradient[rows], kind="stable")] for rows in sets]
    rows, is_first = np.concatenate(sets), np.arange(len(first) + len(second)) < len(first)
    limits = np.hstack([_limits(flux, gradient, *pair, folded) for pair in (sets, sets[::-1])])
    gaps = beyond(flux[rows], limits)
    other, gaps = flux[rows] - gaps, np.where(is_first, gaps, -gaps)
    sizes, largest = np.maximum(np.abs(flux[rows]), np.abs(other)), np.abs(flux[rows]).max()
    least = max(NEGLIGIBLE * largest, 1.5 * resolution(flux[rows]))
    is_wide = np.abs(gaps) > np.maximum(HARMLESS * sizes, least)
    shared = np.flatnonzero(np.isfinite(limits).all(axis=0) | (gaps != 0))
    shared = shared[np.argsort(gradient[rows[shared]], kind="stable")]
    stretches = list(_stretches(shared))
    for stretch in stretches:
        if not is_wide[stretch].any():
            continue
        span = gradient[rows[stretch[[0, -1]]]]
        noises = [
            curve_noise(gradient[r], flux[r]) for r in (_near(gradient, s, span) for s in sets)
        ]
        deviation = np.sqrt(sum(noise.at(sizes[stretch]) ** 2 for noise in noises) / 2)
        deviation = np.maximum(deviation, least / 100)
        freedom = sum(noise.freedom for noise in noises)
        scores = np.where(is_wide[stretch], gaps[stretch] / deviation, 0.0)
        scores *= sizes[stretch] > CLEAR * deviation
        count = max(min(is_first[stretch].sum(), (~is_first[stretch]).sum()), 1)
        limit = chance_limit(freedom, len(stretches))
        needed = bias + limit * (bias / np.sqrt(2 * max(freedom, 1)) + np.sqrt(2 / count))
        # One row proves nothing, so none counts for more than twice what all of them need.
        is_clear = abs(scores.clip(-3 * needed, 3 * needed).mean()) > needed
        if not bias and min(map(len, sets)) < NEIGHBOURS[1]:
            is_clear |= np.abs(gaps[stretch]).max() > MOST_UNSEEN_NOISE * largest
        if is_clear:
            widest = np.abs(gaps * is_wide).argmax()
            return Split(int(rows[widest]), float(other[widest]))
    return None


def _limits(flux: Floats, gradient: Floats, rows: Ints, others: Ints, folded: bool) -> Floats:
    """The bracket that the `others` set for each of the rows."""
    x, y = gradient[others], flux[others]
    if folded:
        x, y = np.r_[0.0, x], np.r_[0.0, y]
    at = gradient[rows]
    after = np.searchsorted(x, at)
    is_match = x[after.clip(max=len(x) - 1)] == at
    return bracket(x, y, at, np.where(is_match, after, after - 1), after)


def _stretches(rows: Ints) -> Iterator[Ints]:
    """All the rows, and then their halves, as long as these can show their noise."""
    count = len(rows)
    while count:
        starts = np.unique(np.arange(0, len(rows), max(count // 2, 1)).clip(max=len(rows) - count))
        yield from (rows[start : start + count] for start in starts)
        count = count // 2 if count >= STRETCH_ROWS else 0


def _near(gradient: Floats, rows: Ints, span: Floats) -> Ints:
    """Those of the sorted rows that lie in the span, and further ones if they are few."""
    start, stop = (
        np.searchsorted(gradient[rows], span[0]),
        np.searchsorted(gradient[rows], span[1], "right"),
    )
    more = max(STRETCH_ROWS // 2 - (stop - start), 0)
    near = rows[max(start - more, 0) : stop + more]
    return near[gradient[near] != 0] if gradient[near].min() >= 0 else near
