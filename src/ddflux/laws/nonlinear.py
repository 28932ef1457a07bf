"""The paper's nonlinear law."""

from dataclasses import dataclass

import numpy as np

from ddflux.core import Floats
from ddflux.laws.base import Law


@dataclass(frozen=True)
class Nonlinear(Law):
    """κ(w) = (2 arctan(|w|² − 1) + π/2 + 2) w."""

    name = "nonlinear"

    def flux(self, gradient: Floats) -> Floats:
        return _conductivity(_excess(gradient)) * gradient

    def tangent(self, gradient: Floats) -> Floats:
        excess = _excess(gradient)[..., None]
        outer = gradient[..., :, None] * gradient[..., None, :]
        return _conductivity(excess) * np.eye(gradient.shape[-1]) + 4 / (1 + excess**2) * outer


def _excess(gradient: Floats) -> Floats:
    return (gradient**2).sum(axis=-1, keepdims=True) - 1


def _conductivity(excess: Floats) -> Floats:
    return 2 * np.arctan(excess) + np.pi / 2 + 2
