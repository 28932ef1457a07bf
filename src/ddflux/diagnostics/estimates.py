"""Estimates of the error that the mesh leaves, and of that which few or noisy samples leave."""

import numpy as np

from ddflux.core import Floats, Ints, Norm, halves, subsample, volume_rms
from ddflux.core.rows import shuffled
from ddflux.data.material import Measurements
from ddflux.data.noise import noise_across
from ddflux.solvers.base import Result

SPLITS = 4
FEWEST_ROWS, MOST_ROWS = 10, 5000
MOST_STATES = 400


def mesh_error(objective: float, state: Floats, volumes: Floats) -> float:
    """‖q − κ∇u‖ relative to the solution, in the energy norm, from the objective of `auto`.

    By Prager and Synge, its square is the sum of the squared errors of q and of κ∇u.
    """
    flux, gradient = halves(state)
    power = max(volumes @ (flux * gradient).sum(axis=1), 0.0)
    # The objective is ‖q − κ∇u‖² / 4, and with the power it adds up to ‖q + κ∇u‖² / 4.
    return float(np.sqrt(4 * objective / (power + objective))) if objective > 0 else 0.0


def data_error(table: Measurements | None, state: Floats, norm: Norm) -> float | None:
    """The relative error of the flux at these states, from fits to halves of the rows.

    Surfaces a relative distance m apart differ by 2 m in the flux. Each half has √2 times the
    error of the whole and their difference √2 times that, so the whole's error is m.
    """
    if not (table and table.refit and len(state)):
        return None
    rows, refit = table.inliers, table.refit
    if not FEWEST_ROWS <= len(rows) <= MOST_ROWS:
        return None
    chosen = subsample(np.arange(len(state)), MOST_STATES)
    state, norm, gaps = state[chosen], norm.on(chosen), []
    for split in range(SPLITS):
        parts = np.array_split(shuffled(rows, split), 2)
        if not all(values.any() for part in parts for values in halves(part)):
            return None
        on_first = refit(parts[0]).with_weight(norm.weight).project(state).state
        gaps.append(volume_rms(refit(parts[1]).misses(on_first, norm.weight), norm.volumes))
    return float(np.mean(gaps)) / volume_rms(norm.lengths(state), norm.volumes)


def scatter(measurements: Measurements, weight: float, size: float) -> float:
    """The noise of a state of this norm, as a share of it; 0 where none shows."""
    rows = measurements.inliers
    if measurements.samples is None and not measurements.is_smoothed:
        return 0.0  # a curve that always rises is followed row by row
    directions = rows.shape[1] // 2
    return float(np.nan_to_num(noise_across(rows, weight, size) * np.sqrt(directions) / size))


def working_weight(result: Result, cells: Ints) -> float:
    """One weight for these cells: the geometric mean of theirs, by the power that they hold."""
    norm = result.norm.on(cells)
    power = norm.volumes * norm.weight * (result.fields.gradient[cells] ** 2).sum(axis=1)
    return float(np.exp(np.average(np.log(norm.weight), weights=power if power.any() else None)))
