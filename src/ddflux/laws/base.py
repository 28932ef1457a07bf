"""What a law is."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np

from ddflux.core import Floats
from ddflux.core.registry import registered

# Gradients are sampled in [−REACH, REACH] on each axis.
REACH = 4.0


class Law(ABC):
    """A flux as a function of the gradient: a frozen dataclass of its constants, with a `name`."""

    name: ClassVar[str]

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        # A parent's tangent does not hold for another flux.
        if "flux" in vars(cls) and "tangent" not in vars(cls):
            cls.tangent = Law.tangent  # type: ignore[method-assign]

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
        """Independent uniform draws from [−4, 4] on each axis, as in the paper."""
        return rng.uniform(-REACH, REACH, (count, dim))


def law_classes() -> Mapping[str, type[Law]]:
    return registered("ddflux.laws", Law)
