"""Newton's method for many small problems at once, one in each row."""

from collections.abc import Callable

import numpy as np

from ddflux.core import Floats, applied, dots, lengths

Map = Callable[[Floats], Floats]

MOST_TRIALS, MOST_PROJECTIONS = 200, 40
# Newton's next step would be about the square of this, as a share of the solution.
LAST_STEP = 1e-6
# A step is too long if it ends where the energy rises at this share of the rate at which it fell.
OVERSHOOT = 0.1
DIFFERENCE = 1e-5


def solve_monotone(
    flux_for: Map, tangent: Map, flux: Floats, start: Floats, shift: Floats | None = None
) -> Floats:
    """The w with flux_for(w) + shift × w = flux. `shift` has one number a row."""
    c = np.zeros((len(flux), 1)) if shift is None else shift[:, None]
    w = np.where(flux.any(axis=1, keepdims=True), start, 0.0)
    miss, step = flux_for(w) + c * w - flux, np.zeros_like(w)
    rows = moved = np.flatnonzero(miss.any(axis=1))
    for _ in range(MOST_TRIALS):
        slopes = tangent(w[moved]) + c[moved, None] * np.eye(w.shape[1])
        step[moved] = -np.linalg.solve(slopes, miss[moved, :, None])[..., 0]
        trial = w[rows] + step[rows]
        is_done = ~(lengths(step[rows]) > LAST_STEP * lengths(trial))
        w[rows[is_done]] = trial[is_done]
        rows, trial = rows[~is_done], trial[~is_done]
        if not len(rows):
            break
        missed = flux_for(trial) + c[rows] * trial - flux[rows]
        fall, rise = -dots(step[rows], miss[rows]), dots(step[rows], missed)
        is_good = rise <= OVERSHOOT * fall
        moved = rows[is_good]
        w[moved], miss[moved] = trial[is_good], missed[is_good]
        share = fall[~is_good] / (fall + rise)[~is_good]
        step[rows[~is_good]] *= np.nan_to_num(share).clip(0.1, 0.9)[:, None]
    return w


def nearest_gradient(
    flux_for: Map, tangent: Map, flux: Floats, gradient: Floats, weight: Floats
) -> Floats:
    """Of the point closest to each (q, ∇u), by Gauss–Newton from the one diagonally across."""
    c = weight[:, None]
    w = solve_monotone(flux_for, tangent, flux + c * gradient, gradient, weight)
    misses = np.hstack([(flux_for(w) - flux) / c, w - gradient])
    rows, reach, d = np.arange(len(w)), np.ones((len(w), 1)), w.shape[1]
    for _ in range(MOST_PROJECTIONS):
        slopes = tangent(w[rows]) / c[rows, None]
        downhill = -applied(slopes.mT, misses[rows, :d]) - misses[rows, d:]
        step = np.linalg.solve(slopes.mT @ slopes + np.eye(d), downhill[..., None])[..., 0]
        trial: Floats = w[rows] + reach[rows] * step
        moves = lengths(trial - w[rows])
        missed = np.hstack([(flux_for(trial) - flux[rows]) / c[rows], trial - gradient[rows]])
        is_good = lengths(missed) < lengths(misses[rows])
        w[rows[is_good]], misses[rows[is_good]] = trial[is_good], missed[is_good]
        reach[rows[~is_good]] /= 4
        if not len(rows := rows[moves > LAST_STEP * lengths(trial)]):
            break
    return w


def tangent_by_differences(flux_for: Map, gradient: Floats) -> Floats:
    """The flux may have further axes after its first two. They follow the tangent's three."""
    step = DIFFERENCE * lengths(gradient)[:, None]
    step[step == 0] = np.finfo(float).tiny ** 0.25
    columns = [
        ((flux_for(gradient + step * axis) - flux_for(gradient - step * axis)).T / (2 * step.T)).T
        for axis in np.eye(gradient.shape[1])
    ]
    return np.stack(columns, axis=2)
