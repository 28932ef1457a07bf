"""Where a rising curve can pass between its rows, whatever its law.

A curve that bends one way lies between the chord of two rows and the extension of the segments
beside them. So clean rows, however coarse, keep within the brackets that their neighbours set.
"""

import numpy as np

from ddflux.core import Bools, Floats, Ints

# A segment is extended only if it is this share of the way long: that between repeats is noise.
REACH = 0.25


def bracket(gradient: Floats, flux: Floats, at: Floats, left: Ints, right: Ints) -> Floats:
    """The least and the most flux, as (2, count), at gradients between the rows `left` and `right`.

    The rows are sorted by gradient. Past either end of them, the curve need only rise.
    """
    last = len(flux) - 1
    a, b = np.where(left < 0, right, left), np.where(right > last, left, right)
    low, high = np.minimum(flux[a], flux[b]), np.maximum(flux[a], flux[b])

    def line(start: Ints, end: Ints, least_run: Floats | float, otherwise: Floats) -> Floats:
        run = gradient[end] - gradient[start]
        share = (at - gradient[start]) / np.where(run == 0, 1.0, run)
        is_long = np.abs(run) > least_run
        return np.where(is_long, flux[start] + share * (flux[end] - flux[start]), otherwise)

    def extended(row: Ints, way: int, otherwise: Floats) -> Floats:
        """With no segment to extend, the curve may bend either way."""
        reach = REACH * np.minimum(np.abs(at - gradient[row]), np.abs(gradient[row]))
        far = np.searchsorted(gradient, gradient[row] + way * reach, "right" if way > 0 else "left")
        guess = line(row, (far - (way < 0)).clip(0, last), reach, otherwise)
        return np.where(at == gradient[row], chord, guess)

    chord = line(a, b, 0.0, (low + high) / 2)
    ahead, back = extended(a, -1, low), extended(b, 1, high)
    lines = np.array([chord, ahead, back]).clip(low, high)
    least, most = lines.min(axis=0), lines.max(axis=0)
    return np.array([np.where(left < 0, -np.inf, least), np.where(right > last, np.inf, most)])


def bracket_at(gradient: Floats, flux: Floats, at: Floats) -> Floats:
    """The bracket of all these sorted rows. Where one of them stands, it is that row's flux."""
    after = np.searchsorted(gradient, at)
    is_match = gradient[after.clip(max=len(gradient) - 1)] == at
    return bracket(gradient, flux, at, np.where(is_match, after, after - 1), after)


def by_gradient(rows: Ints, gradient: Floats) -> Ints:
    """These rows in order. Repeats are shuffled, or they might look smoother than they are."""
    rows = np.random.default_rng(0).permutation(rows)
    return rows[np.argsort(gradient[rows], kind="stable")]


def beyond(flux: Floats, limits: Floats) -> Floats:
    """How far each flux lies above its bracket; negative below it, and 0 inside."""
    return flux - flux.clip(*limits)


def are_smooth(gradient: Floats, flux: Floats, share: float) -> Bools:
    """Which sorted rows rise, and keep to their own bracket within this share of their flux."""
    rises = np.diff(flux, prepend=flux[0]) >= 0
    return rises & (np.abs(own_misses(gradient, flux)) <= share * np.abs(flux))


def own_misses(gradient: Floats, flux: Floats) -> Floats:
    """How far each of these sorted rows lies beyond the bracket that the others set."""
    rows = np.arange(len(flux))
    return beyond(flux, bracket(gradient, flux, gradient, rows - 1, rows + 1))
