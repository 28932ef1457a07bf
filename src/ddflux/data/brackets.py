"""Where a rising curve can pass between its rows, whatever its law.

A curve that bends one way lies between the chord of two rows and the extension of the segments
beside them. So clean rows, however coarse, keep within the brackets that their neighbours set.
"""

import numpy as np

from ddflux.core import Floats, Ints


def bracket(gradient: Floats, flux: Floats, at: Floats, left: Ints, right: Ints) -> Floats:
    """The least and the most flux, as (2, count), at gradients between the rows `left` and `right`.

    The rows are sorted by gradient. Past either end of them, the curve need only rise.
    """
    last = len(flux) - 1

    def line(start: Ints, end: Ints, otherwise: Floats) -> Floats:
        run = gradient[end] - gradient[start]
        share = (at - gradient[start]) / np.where(run == 0, 1.0, run)
        return np.where(run == 0, otherwise, flux[start] + share * (flux[end] - flux[start]))

    a, b = left.clip(0, last), right.clip(0, last)
    low, high = np.minimum(flux[a], flux[b]), np.maximum(flux[a], flux[b])
    chord = line(a, b, (low + high) / 2)
    # With no segment to extend, the curve may bend either way, unless a row stands at this place.
    ahead = np.where((a == 0) & (at > gradient[a]), low, line(a, (a - 1).clip(0), chord))
    back = np.where((b == last) & (at < gradient[b]), high, line(b, (b + 1).clip(max=last), chord))
    lines = np.array([chord, ahead, back]).clip(low, high)
    least, most = lines.min(axis=0), lines.max(axis=0)
    return np.array([np.where(left < 0, -np.inf, least), np.where(right > last, np.inf, most)])


def beyond(flux: Floats, limits: Floats) -> Floats:
    """How far each flux lies above its bracket; negative below it, and 0 inside."""
    return flux - flux.clip(*limits)


def own_misses(gradient: Floats, flux: Floats) -> Floats:
    """How far each of these sorted rows lies beyond the bracket that the others set."""
    rows = np.arange(len(flux))
    return beyond(flux, bracket(gradient, flux, gradient, rows - 1, rows + 1))
