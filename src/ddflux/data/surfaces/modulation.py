"""Smooth functions g of a gradient's size and direction, for an energy ψ (1 + g)."""

from dataclasses import dataclass, replace
from functools import cache, reduce
from itertools import product
from typing import Self

import numpy as np
from scipy.linalg import eigh

from ddflux.core import Floats, Ints, applied, dots, lengths
from ddflux.data.splines import Splines

# The variance of a harmonic falls with this power of its order, as for a twice smooth function.
DECAY = 5.0
DIFFERENCE = 1e-7


class Harmonics:
    """The spherical harmonics up to `order` that are even, or odd, as that is.

    Each is scaled by its standard deviation in a smooth random function of the direction.
    """

    def __init__(self, dim: int, order: int) -> None:
        # On the sphere, the monomials of one degree span all lower degrees of its parity.
        self._order, (powers, self._lower) = order, (_powers(dim, order - i) for i in (0, 1))
        is_derivative = (powers[:, None] - self._lower)[:, :, None] == np.eye(dim)
        self._derivatives = (is_derivative.all(axis=3) * powers[:, None]).transpose(1, 2, 0)
        values, slopes = self.at(units := sphere(dim, 2000))
        flat = slopes.reshape(-1, len(powers))
        squares, mix = eigh(flat.T @ flat / len(units), values.T @ values / len(units))
        self.is_constant = squares < 0.5
        self._derivatives = self._derivatives @ (
            mix * (1 + squares / 4) ** (-(DECAY + dim - 2) / 4)
        )

    def at(self, units: Floats) -> tuple[Floats, Floats]:
        """The values (count, harmonics), and their slopes (count, d, harmonics) on the sphere."""
        if not self._order:
            return np.ones((len(units), 1)), np.zeros((*units.shape, 1))
        table = np.cumprod([np.ones_like(units.T), *[units.T] * (self._order - 1)], axis=0)
        monomials = reduce(np.multiply, (table[p, axis] for axis, p in enumerate(self._lower.T)))
        slopes = np.tensordot(monomials.T, self._derivatives, 1)
        outward = np.einsum("nd,ndl->nl", units, slopes)  # the order times the value, by Euler
        return outward / self._order, slopes - units[..., None] * outward[:, None]


def _powers(dim: int, degree: int) -> Ints:
    every = product(range(degree + 1), repeat=dim)
    return np.array([each for each in every if sum(each) == degree], dtype=int).reshape(-1, dim)


harmonics = cache(Harmonics)


@dataclass(frozen=True, eq=False)
class Modulation:
    """g = Σ R_l(log m) Y_l(n), where m and n are the size and the direction of `axes` × w.

    The Y_l are the harmonics of the `orders`. `radial` has the R_l, or a basis for each of them.
    """

    axes: Floats
    radial: Splines
    orders: tuple[int, ...]

    @property
    def is_isotropic(self) -> Floats:
        """For each function of the basis."""
        by_harmonic = [harmonics(len(self.axes), order).is_constant for order in self.orders]
        return np.tile(np.concatenate(by_harmonic), len(self.radial))

    def with_coefficients(self, coefficients: Floats) -> Self:
        return replace(self, radial=self.radial.mixed(coefficients.reshape(len(self.radial), -1)))

    def at(self, gradient: Floats) -> tuple[Floats, Floats]:
        """g and its derivative, once it has coefficients."""
        t, of_t, y, of_y = self._polar(gradient)
        r, of_r = self.radial(t), self.radial(t, 1)
        return dots(r, y), dots(of_r, y)[:, None] * of_t + applied(of_y, r)

    def expanded(self, gradient: Floats, energy: Floats) -> tuple[Floats, Floats, Floats]:
        """g, its derivative, and the energy times its second derivative, by differences."""
        count, d = gradient.shape
        step = DIFFERENCE * np.abs(gradient).max(axis=1, initial=0.0)
        moved = gradient + step[:, None] * np.eye(d + 1, d, -1)[:, None]
        share, change = self.at(moved.reshape(-1, d))
        change = change.reshape(d + 1, count, d)
        bend = (change[1:] - change[0]) * (energy / np.where(step > 0, step, 1.0))[:, None]
        return share[:count], change[0], bend.transpose(1, 2, 0)

    def fluxes(self, gradient: Floats, energy: Floats, flux: Floats) -> Floats:
        """What each function of the basis adds to the flux of this energy: (count, d, basis)."""
        t, of_t, y, of_y = self._polar(gradient)
        energy = energy[:, None, None]
        by_value = flux[..., None] * y[:, None] + energy * of_y
        by_slope = energy * of_t[..., None] * y[:, None]
        radial = np.stack([self.radial(t), self.radial(t, 1)], axis=2)[:, None]
        added = radial @ np.stack([by_value, by_slope], axis=2)
        return added.reshape(*gradient.shape, len(self.radial) * y.shape[1])

    def _polar(self, gradient: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """log m and the harmonics, each with its derivative by the gradient."""
        seen = gradient @ self.axes.T
        size = lengths(seen).clip(min=np.finfo(float).tiny ** 0.5)[:, None]
        found = (harmonics(len(self.axes), order).at(seen / size) for order in self.orders)
        y, of_y = (np.concatenate(each, axis=-1) for each in zip(*found, strict=True))
        return (
            np.log(size[:, 0]),
            seen / size / size @ self.axes,
            y,
            self.axes.T @ of_y / size[..., None],
        )


def sphere(dim: int, count: int) -> Floats:
    """Unit vectors that are evenly spread."""
    if dim == 1:
        return np.array([[1.0], [-1.0]])
    places = (np.arange(count) + 0.5) / count
    if dim == 2:
        return np.c_[np.cos(2 * np.pi * places), np.sin(2 * np.pi * places)]
    height, turns = 2 * places - 1, np.pi * (3 - 5**0.5) * np.arange(count)  # Fibonacci's spiral
    return np.c_[np.sqrt(1 - height**2)[:, None] * np.c_[np.cos(turns), np.sin(turns)], height]
