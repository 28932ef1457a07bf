"""Laws that have a curve of their own along each of some directions."""

from dataclasses import dataclass

import numpy as np

from ddflux.core import Floats
from ddflux.laws.base import Law
from ddflux.laws.frames import first_and_others, turned_axes


@dataclass(frozen=True)
class TwoAxis(Law):
    """3a(1 + a²/2) along an axis that is turned by 30°, and 0.3 b + tanh b across it."""

    name = "twoaxis"

    def flux(self, gradient: Floats) -> Floats:
        axes = turned_axes(30, gradient.shape[-1])
        a, b = np.split(gradient @ axes.T, [1], axis=-1)
        return np.concatenate([3 * a * (1 + a**2 / 2), 0.3 * b + np.tanh(b)], axis=-1) @ axes


@dataclass(frozen=True)
class Layered(Law):
    """A linear law: the conductivity is 3 along layers that are turned by −40°, and ½ across."""

    name = "layered"

    def flux(self, gradient: Floats) -> Floats:
        axes = turned_axes(-40, gradient.shape[-1])
        return (first_and_others(3, 0.5, len(axes)) * (gradient @ axes.T)) @ axes


@dataclass(frozen=True)
class Fibres(Law):
    """κ(w) = w + 2 tanh(2 a·w) a + ½ (b·w)³ b: fibres at 65° that saturate, and at −15° stiffen."""

    name = "fibres"

    def flux(self, gradient: Floats) -> Floats:
        a, b = (turned_axes(degrees, gradient.shape[-1])[0] for degrees in (65, -15))
        along_a, along_b = (gradient @ a)[..., None], (gradient @ b)[..., None]
        return gradient + 2 * np.tanh(2 * along_a) * a + along_b**3 / 2 * b
