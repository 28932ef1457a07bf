"""A conductivity that grows with the square of the gradient."""

from dataclasses import dataclass

import numpy as np

from ddflux import Law


@dataclass(frozen=True)
class Cubic(Law):
    name = "cubic"
    growth: float = 0.1

    def flux(self, gradient: np.ndarray) -> np.ndarray:
        return (1 + self.growth * (gradient**2).sum(axis=-1, keepdims=True)) * gradient
