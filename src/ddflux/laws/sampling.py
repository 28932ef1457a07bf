"""Synthetic measurements of a law."""

import numpy as np

from ddflux.core import Floats, require_count, require_number
from ddflux.core.messages import choose
from ddflux.laws.base import REACH, Law

SAMPLINGS = ("independent", "stratified")
BLOCKS = 256


def sample_law(
    law: Law,
    count: int,
    *,
    noise: float = 0.0,
    outliers: float = 0.0,
    seed: int = 0,
    dim: int = 2,
    sampling: str = "independent",
) -> tuple[Floats, Floats]:
    """`count` samples as (flux, gradient), each (count, dim).

    Every component gets uniform noise in [−noise, noise]. The share `outliers` of the samples then
    has its flux replaced by a uniform draw from the range of all fluxes. Each count and noise
    level is an independent draw.

    With `sampling="stratified"`, about 256 equal blocks share the gradients evenly, so that seeds
    differ less. A law that has its own `sample_gradients` uses that in either case.
    """
    require_count("samples", count)
    require_number("noise", noise)
    require_number("outliers", outliers, 0, 1)
    require_count("seed", seed, least=0)
    require_count("dim", dim, 1, 3)
    rng = np.random.default_rng([seed, count, int(np.float64(noise + 0.0).view(np.uint64))])
    is_stratified = choose("sampling", sampling, SAMPLINGS) == "stratified"
    is_uniform = type(law).sample_gradients is Law.sample_gradients
    draw = _stratified if is_stratified and is_uniform else law.sample_gradients
    gradient = draw(count, dim, rng)
    flux = law.flux(gradient.copy()) + rng.uniform(-noise, noise, gradient.shape)
    gradient = gradient + rng.uniform(-noise, noise, gradient.shape)
    replaced = rng.choice(count, round(outliers * count), replace=False)
    flux[replaced] = rng.uniform(flux.min(axis=0), flux.max(axis=0), (len(replaced), dim))
    return flux, gradient


def _stratified(count: int, dim: int, rng: np.random.Generator) -> Floats:
    side = round(BLOCKS ** (1 / dim))
    blocks = rng.permutation(np.resize(rng.permutation(side**dim), count))
    corners = np.column_stack(np.unravel_index(blocks, (side,) * dim))
    return (corners + rng.random((count, dim))) * (2 * REACH / side) - REACH
