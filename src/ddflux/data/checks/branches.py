"""Rows that lie on two curves: for the two signs, for two sweeps, or in no order at all."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ddflux.core import Bools, Floats, Ints, subsample
from ddflux.data.brackets import beyond, bracket_at, by_gradient
from ddflux.data.checks.chance import (
    MOST_UNSEEN_NOISE,
    ROUNDED,
    ROUNDING_STEPS,
    chance_limit,
    resolution,
)
from ddflux.data.noise import FITTED_ROWS, NEIGHBOURS, curve_noise

MOST_ROWS = 600
STRETCH_ROWS = 24
# Branches may differ by this share of their flux, and by this share of the table's largest one.
HARMLESS, NEGLIGIBLE = 0.05, 0.005
# Near zero, noise decides the sign of a row. A flux is clear of it from so many deviations on.
CLEAR = 4.0
# Noise that is sorted into high and low rows has up to this many deviations between the two.
SORTED_NOISE = 4.5
LEAST_SWEEP, LEAST_SORTED = 4, 5  # rows
SWEPT = 0.8  # the share of the rows that must lie in sweeps
# The gap between branches changes by at most this share from row to row. That of noise jumps.
STEADY = 0.25
LEAST_SPAN = 0.2  # of a sweep, as a share of the table's


class Split(NamedTuple):
    """A row, by its number, and the flux that the other branch has at its gradient."""

    row: int
    other: float


def unequal_signs(flux: Floats, gradient: Floats) -> Split | None:
    """Where the curve for negative gradients differs most from that for positive ones."""
    sides = [subsample(np.flatnonzero(sign * gradient > 0), MOST_ROWS // 2) for sign in (1, -1)]
    if not all(map(len, sides)):
        return None
    flux, gradient = np.sign(gradient) * flux, np.abs(gradient)
    short, long = sorted(sides, key=lambda rows: gradient[rows].max())
    # Noise in the gradient takes some rows of a one-sided curve across the origin.
    if gradient[short].max() < gradient[long].max() / 2 and np.median(flux[short]) < 0:
        return None
    return _split(flux.clip(min=0), gradient, sides[0], sides[1], 0.0, True)


def two_branches(flux: Floats, gradient: Floats, in_order: bool) -> Split | None:
    """Where the curve has two values. Rows that are `in_order` may show the sweeps of a rig."""
    rows = np.sort(subsample(np.arange(len(flux)), MOST_ROWS))
    for first, second in _sweeps(flux[rows], gradient[rows]) if in_order else ():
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
    runs = [run for run in runs if np.ptp(gradient[run]) > LEAST_SPAN * np.ptp(gradient)]
    # Rows in any other order, such as that of their flux, have runs that the noise has made.
    is_swept = sum(map(len, runs)) >= SWEPT * len(flux) and len(runs) > 1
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


class _Gaps(NamedTuple):
    """The rows of two sets that face the other set, by gradient, and how far the first is above."""

    rows: Ints
    is_first: Bools
    gaps: Floats  # 0 where they are harmless
    sizes: Floats  # the larger of the two fluxes


def _split(
    flux: Floats, gradient: Floats, first: Ints, second: Ints, bias: float, folded: bool = False
) -> Split | None:
    """The widest gap between two sets of rows, if in some stretch it is clearly no noise.

    `bias` is the gap, in deviations, that the choice of the sets can make by itself.
    """
    sets = [by_gradient(rows, gradient) for rows in (first, second)]
    rows, is_first = np.concatenate(sets), np.arange(len(first) + len(second)) < len(first)
    limits = np.hstack([_limits(flux, gradient, a, b, folded) for a, b in (sets, sets[::-1])])
    misses = beyond(flux[rows], limits)
    other, largest = flux[rows] - misses, np.abs(flux[rows]).max()
    sizes = np.maximum(np.abs(flux[rows]), np.abs(other))
    least = max(NEGLIGIBLE * largest, ROUNDING_STEPS * resolution(flux[rows]))
    misses[(np.abs(misses) <= np.maximum(HARMLESS * sizes, least))] = 0
    facing = np.flatnonzero(np.isfinite(limits).all(axis=0) & (sizes > least))
    if not misses[facing].any():
        return None
    facing = facing[np.argsort(gradient[rows[facing]], kind="stable")]
    widest = facing[np.abs(misses[facing]).argmax()]
    is_few = not bias and min(map(len, sets)) < NEIGHBOURS[1]
    gaps = np.where(is_first, misses, -misses)
    stretches = [_Gaps(rows[i], is_first[i], gaps[i], sizes[i]) for i in _stretches(facing)]
    # Rows with next to no flux would hide the noise of the others.
    sets = [
        own[big] if (big := np.abs(flux[own]) > least).sum() > FITTED_ROWS else own for own in sets
    ]
    if (is_few and abs(misses[widest]) > MOST_UNSEEN_NOISE * largest) or any(
        _is_clear(flux, gradient, sets, stretch, bias, len(stretches)) for stretch in stretches
    ):
        return Split(int(rows[widest]), float(other[widest]))
    return None


def _is_clear(
    flux: Floats, gradient: Floats, sets: list[Ints], stretch: _Gaps, bias: float, tries: int
) -> bool:
    rows, is_first, gaps, sizes = stretch
    if not np.median(gaps):
        return False
    ratios = gaps / np.maximum(sizes - np.abs(gaps), ROUNDED * sizes)
    jumps = (min(_jumpiness(gaps[own]), _jumpiness(ratios[own])) for own in (is_first, ~is_first))
    if bias and max(jumps) > STEADY:
        return False
    near = [_near(gradient, each, gradient[rows[[0, -1]]]) for each in sets]
    noises = [curve_noise(gradient[each], flux[each]) for each in near]
    deviation = np.sqrt(sum(noise.at(sizes) ** 2 for noise in noises) / 2)
    deviation = np.maximum(deviation, ROUNDED**2 * sizes)
    # Set points whose gradients overlap lie side by side too, but do not rise.
    if bias and max(_rise(flux[each]) for each in near) < CLEAR * np.median(deviation):
        return False
    freedom = sum(noise.freedom for noise in noises)
    count = max(min(is_first.sum(), (~is_first).sum()), 1)
    spread = bias / np.sqrt(2 * max(freedom, 1)) + np.sqrt(2 / count)
    score = np.median(np.where(sizes > CLEAR * deviation, gaps / deviation, 0.0))
    return bool(abs(score) > bias + chance_limit(freedom, tries) * spread)


def _jumpiness(gaps: Floats) -> float:
    usual = np.median(np.abs(gaps)) if len(gaps) > 1 else 0.0
    return float(np.median(np.abs(np.diff(gaps))) / usual) if usual else np.inf


def _rise(flux: Floats) -> float:
    first, *_, last = np.array_split(flux, min(len(flux), 4))
    return float(np.median(last) - np.median(first))


def _limits(flux: Floats, gradient: Floats, rows: Ints, others: Ints, folded: bool) -> Floats:
    """The bracket that the `others` set for each of the rows."""
    x, repeats = np.unique(gradient[others], return_inverse=True)
    y = np.bincount(repeats, flux[others]) / np.bincount(repeats)
    if folded:
        x, y = np.r_[0.0, x], np.r_[0.0, y]
    return bracket_at(x, y, gradient[rows])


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
    return near[gradient[near] != 0] if gradient[near].min() == 0 < gradient[near].max() else near
