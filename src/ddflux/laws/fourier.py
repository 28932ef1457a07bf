"""The paper's linear law."""

from dataclasses import dataclass

import numpy as np

from ddflux.core import Floats
from ddflux.laws.base import REACH, Law


@dataclass(frozen=True)
class Fourier(Law):
    """κ(w) = w, sampled on a regular grid."""

    name = "fourier"

    def flux(self, gradient: Floats) -> Floats:
        return gradient.copy()

    def tangent(self, gradient: Floats) -> Floats:
        dim = gradient.shape[-1]
        return np.broadcast_to(np.eye(dim), (*gradient.shape, dim))

    def sample_gradients(self, count: int, dim: int, rng: np.random.Generator) -> Floats:
        """The smallest grid with `count` points or more; any surplus is dropped at random."""
        side = round(count ** (1 / dim))
        side += side**dim < count
        ticks = np.linspace(-REACH, REACH, side)
        grid = np.stack(np.meshgrid(*[ticks] * dim, indexing="ij"), axis=-1).reshape(-1, dim)
        return np.delete(grid, rng.choice(len(grid), len(grid) - count, replace=False), axis=0)
