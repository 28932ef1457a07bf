"""What a law is."""

from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np

from ddflux.core import Floats
from ddflux.core.registry import registered

# Gradients are sampled in [−REACH, REACH] on each axis.
REACH = 4.0
# About this many blocks share the samples; docs/paper.md has the reason.
BLOCKS = 256


class Law(ABC):
    """A flux as a function of the gradient: a frozen dataclass of its constants, with a `name`."""

    name: ClassVar[str]

    @abstractmethod
    def flux(self, gradient: Floats) -> Floats:
        """κ(w), for w of shape (..., d)."""

    def tangent(self, gradient: Floats) -> Floats:
        """∂κ_i/∂w_j as (..., i, j). This default takes central differences."""
        step = 1e-5
        shifts = step * np.eye(gradient.shape[-1])
        slopes = [self.flux(gradient + shift) - self.flux(gradient - shift) for shift in shifts]
        return np.stack(slopes, axis=-1) / (2 * step)

    def sample_gradients(self, count: int, dim: int, rng: np.random.Generator) -> Floats:
        """Uniform draws, shared evenly among coarse blocks, so that seeds differ less."""
        side = round(BLOCKS ** (1 / dim))
        blocks = rng.permutation(np.resize(rng.permutation(side**dim), count))
        corners = np.column_stack(np.unravel_index(blocks, (side,) * dim))
        return (corners + rng.random((count, dim))) * (2 * REACH / side) - REACH


def law_classes() -> dict[str, type[Law]]:
    return registered("ddflux.laws", Law)
