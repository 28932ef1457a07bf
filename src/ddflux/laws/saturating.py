"""A law that flattens out, as the magnetisation of steel does."""

from dataclasses import dataclass

import numpy as np

from ddflux.core import Floats
from ddflux.laws.base import Law

SATURATION, LAST_SLOPE = 4.0, 0.25


@dataclass(frozen=True)
class Saturating(Law):
    """κ(w) = (4 / √(1 + |w|²) + ¼) w, whose slope falls from 4¼ to ¼."""

    name = "saturating"

    def flux(self, gradient: Floats) -> Floats:
        return (SATURATION / _root(gradient) + LAST_SLOPE) * gradient

    def tangent(self, gradient: Floats) -> Floats:
        root = _root(gradient)[..., None]
        outer = gradient[..., :, None] * gradient[..., None, :]
        secant = SATURATION / root + LAST_SLOPE
        return secant * np.eye(gradient.shape[-1]) - SATURATION / root**3 * outer


def _root(gradient: Floats) -> Floats:
    return np.sqrt(1 + (gradient**2).sum(axis=-1, keepdims=True))
