"""Synthetic measurements of a law."""

import numpy as np

from ddflux.core import Floats, require_count, require_number
from ddflux.laws.base import Law


def sample_law(
    law: Law, count: int, *, noise: float = 0.0, outliers: float = 0.0, seed: int = 0, dim: int = 2
) -> tuple[Floats, Floats]:
    """`count` samples as (flux, gradient), each (count, dim).

    Every component gets uniform noise in [−noise, noise]. The share `outliers` of the samples then
    has its flux replaced by a uniform draw from the range of all fluxes. Each count and noise
    level is an independent draw.
    """
    require_count("samples", count)
    require_number("noise", noise)
    require_number("outliers", outliers, 0, 1)
    require_count("seed", seed, least=0)
    require_count("dim", dim, 1, 3)
    rng = np.random.default_rng([seed, count, int(np.float64(noise + 0.0).view(np.uint64))])
    gradient = law.sample_gradients(count, dim, rng)
    flux = law.flux(gradient) + rng.uniform(-noise, noise, gradient.shape)
    gradient = gradient + rng.uniform(-noise, noise, gradient.shape)
    replaced = rng.choice(count, round(outliers * count), replace=False)
    flux[replaced] = rng.uniform(flux.min(axis=0), flux.max(axis=0), (len(replaced), dim))
    return flux, gradient
