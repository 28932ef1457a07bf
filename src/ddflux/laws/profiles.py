"""Laws κ(w) = h(m) ∇m, for a norm m(w) and a rising profile h. Each has a convex energy."""

from abc import abstractmethod
from dataclasses import dataclass

import numpy as np

from ddflux.core import Floats
from ddflux.laws.base import Law
from ddflux.laws.frames import first_and_others, turned_axes


class _Profile(Law):
    @abstractmethod
    def profile(self, m: Floats) -> Floats: ...

    def norm(self, w: Floats) -> tuple[Floats, Floats]:
        """m and ∇m. This default is the length, which gives an isotropic law."""
        m = np.linalg.norm(w, axis=-1, keepdims=True)
        return m, _over(w, m)

    def flux(self, gradient: Floats) -> Floats:
        m, direction = self.norm(gradient)
        return self.profile(m) * direction


@dataclass(frozen=True)
class Plateau(_Profile):
    """h = 4 tanh 5m + 0.1 m: it saturates early, and its slope falls by a factor of 200."""

    name = "plateau"

    def profile(self, m: Floats) -> Floats:
        return 4 * np.tanh(5 * m) + 0.1 * m


@dataclass(frozen=True)
class Forchheimer(_Profile):
    """m = 0.2 h + h², as for fast flow through a porous body."""

    name = "forchheimer"

    def profile(self, m: Floats) -> Floats:
        return m / (0.1 + np.sqrt(0.01 + m))


@dataclass(frozen=True)
class Stiffening(_Profile):
    """h = m^2.5 + 0.05 m: a power law, but for the least gradients."""

    name = "stiffening"

    def profile(self, m: Floats) -> Floats:
        return m**2.5 + 0.05 * m


@dataclass(frozen=True)
class Sigmoid(_Profile):
    """h = 3m³/(0.8³ + m³) + 0.25 m: flat, steep, and flat again, as the first curve of a steel."""

    name = "sigmoid"

    def profile(self, m: Floats) -> Floats:
        return 3 * m**3 / (0.8**3 + m**3) + 0.25 * m


@dataclass(frozen=True)
class Oriented(_Profile):
    """h = 4 tanh 2m + 0.2 m with m² = wᵀAw. A has the eigenvalues 1 and ¼, turned by 30°."""

    name = "oriented"

    def profile(self, m: Floats) -> Floats:
        return 4 * np.tanh(2 * m) + 0.2 * m

    def norm(self, w: Floats) -> tuple[Floats, Floats]:
        root = first_and_others(1, 0.5, w.shape[-1])[:, None] * turned_axes(30, w.shape[-1])
        m, direction = super().norm(w @ root.T)
        return m, direction @ root


@dataclass(frozen=True)
class Fourfold(_Profile):
    """h = 2 arctan m + m/2 with m⁴ = 0.2 |w|⁴ + 0.8 Σ x_i⁴, on axes turned by 20°.

    Like a cubic crystal it repeats every 90°, which no ellipse does.
    """

    name = "fourfold"

    def profile(self, m: Floats) -> Floats:
        return 2 * np.arctan(m) + m / 2

    def norm(self, w: Floats) -> tuple[Floats, Floats]:
        axes = turned_axes(20, w.shape[-1])
        x = w @ axes.T
        cubes = (0.2 * (x**2).sum(axis=-1, keepdims=True) + 0.8 * x**2) * x
        m = (cubes * x).sum(axis=-1, keepdims=True) ** 0.25
        return m, _over(cubes, m**3) @ axes


def _over(vectors: Floats, size: Floats) -> Floats:
    return vectors / np.where(size > 0, size, 1)
