"""Estimates of the error that the mesh leaves, and of that which few or noisy samples leave."""

import numpy as np

from ddflux.core import Floats, Ints, dots, halves, lengths, subsample, volume_rms
from ddflux.data.fitting.posterior import Posterior
from ddflux.data.material import Material
from ddflux.solvers.base import Result

MOST_STATES = 400


def mesh_error(objective: float, state: Floats, volumes: Floats) -> float:
    """‖q − κ∇u‖ relative to the solution, in the energy norm, from the objective of `auto`.

    By Prager and Synge, its square is the sum of the squared errors of q and of κ∇u.
    """
    flux, gradient = halves(state)
    power = max(volumes @ (flux * gradient).sum(axis=1), 0.0)
    # The objective is ‖q − κ∇u‖² / 4, and with the power it adds up to ‖q + κ∇u‖² / 4.
    return float(np.sqrt(4 * objective / (power + objective))) if objective > 0 else 0.0


def data_error(posterior: Posterior, gradient: Floats, volumes: Floats) -> tuple[float, float]:
    """The standard deviation of the fitted flux at these gradients, and that of one reading.

    Both are relative, and averaged by the power that the cells dissipate.
    """
    cells = subsample(np.flatnonzero(gradient.any(axis=1)), MOST_STATES)
    if not len(w := posterior.own(gradient[cells])):
        return 0.0, 0.0
    flux = posterior.fitted(w)
    power = volumes[cells] * dots(flux, w)
    of_fit = np.linalg.norm(posterior.modes(w), axis=(1, 2)) / lengths(flux)
    return volume_rms(of_fit, power), volume_rms(posterior.noise(w), power)


def segment_error(material: Material, gradient: Floats, volumes: Floats) -> float:
    """How far a clean curve's straight segments lie from its smooth fit, averaged as above."""
    assert material.posterior
    cells = subsample(np.flatnonzero(gradient.any(axis=1)), MOST_STATES)
    if not len(w := gradient[cells]):
        return 0.0
    smooth = lengths(material.posterior.fitted(material.posterior.own(w)))
    straight = lengths(material.base.flux_for(w))
    return volume_rms(straight / smooth - 1, volumes[cells] * smooth * lengths(w))


def working_weight(result: Result, cells: Ints) -> float:
    """One weight for these cells: the geometric mean of theirs, by the power that they hold."""
    norm = result.norm.on(cells)
    power = norm.volumes * norm.weight * (result.fields.gradient[cells] ** 2).sum(axis=1)
    return float(np.exp(np.average(np.log(norm.weight), weights=power if power.any() else None)))
