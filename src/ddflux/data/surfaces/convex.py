"""A nonlinear material that depends on the direction: its energy is a sum of curves' energies."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ddflux.core import Floats, dots, halves
from ddflux.data.base import Assignment, off_samples
from ddflux.data.surfaces.base import Monotone
from ddflux.data.surfaces.curve import Curve
from ddflux.data.surfaces.modulation import Modulation
from ddflux.data.surfaces.newton import nearest_gradient, solve_monotone


@dataclass(frozen=True, eq=False)
class Part:
    """A `curve` that sees the gradient through the rows of `axes`, or only its positive values."""

    axes: Floats
    curve: Curve
    is_one_sided: bool = False

    def seen(self, gradient: Floats) -> Floats:
        along = gradient @ self.axes.T
        return along.clip(min=0) if self.is_one_sided else along

    def tangent(self, gradient: Floats) -> Floats:
        along = self.seen(gradient)
        inner = self.curve.tangent(along).reshape(len(along), len(self.axes) ** 2)
        inner = inner * (along > 0) if self.is_one_sided else inner
        return (inner @ np.kron(self.axes, self.axes)).reshape(-1, *self.axes.shape[1:] * 2)


class ConvexSum(Monotone):
    """The parts' energy, times 1 + g if it has a `modulation` g.

    `skew` is a tensor that turns the flux and dissipates nothing, as the Hall effect does.
    """

    def __init__(
        self,
        parts: Sequence[Part],
        skew: Floats | None = None,
        modulation: Modulation | None = None,
    ) -> None:
        super().__init__(parts[0].axes.shape[1])
        self.parts, self.modulation = parts, modulation
        self.skew = np.zeros((self.dim, self.dim)) if skew is None else skew
        self._axes = np.vstack([part.axes for part in parts])

    def energy(self, gradient: Floats) -> Floats:
        energy = self._plain_energy(gradient)
        return energy * (1 + self.modulation.at(gradient)[0]) if self.modulation else energy

    def _plain_energy(self, gradient: Floats) -> Floats:
        return np.sum([part.curve.energy(part.seen(gradient)) for part in self.parts], axis=0)

    def _plain_flux(self, gradient: Floats) -> Floats:
        return np.sum([p.curve.flux_for(p.seen(gradient)) @ p.axes for p in self.parts], axis=0)

    def _energy_slope(self, gradient: Floats) -> Floats:
        flux = self._plain_flux(gradient)
        if not self.modulation:
            return flux
        share, change = self.modulation.at(gradient)
        return flux * (1 + share[:, None]) + self._plain_energy(gradient)[:, None] * change

    def _curvature(self, gradient: Floats) -> Floats:
        plain = np.sum([part.tangent(gradient) for part in self.parts], axis=0)
        return plain + self.added_curvature(gradient, plain) if self.modulation else plain

    def added_curvature(self, gradient: Floats, plain: Floats) -> Floats:
        """What the modulation adds to the parts' `plain` tangent."""
        assert self.modulation
        share, change, bend = self.modulation.expanded(gradient, self._plain_energy(gradient))
        half = self._plain_flux(gradient)[:, :, None] * change[:, None] + bend / 2
        return plain * share[:, None, None] + half + half.mT

    def flux_for(self, gradient: Floats) -> Floats:
        return self._energy_slope(gradient) + gradient @ self.skew.T

    def tangent(self, gradient: Floats) -> Floats:
        return self._curvature(gradient) + self.skew

    def gradient_for(self, flux: Floats) -> Floats:
        if self.skew.any():
            return solve_monotone(self.flux_for, self.tangent, flux, np.zeros_like(flux))
        return self._conjugate_slope(flux, np.zeros_like(flux))

    def _conjugate_slope(self, flux: Floats, start: Floats) -> Floats:
        if len(self._axes) > self.dim or self.modulation:
            return solve_monotone(self._energy_slope, self._curvature, flux, start)
        # With one axis for each dimension, every curve is inverted by itself.
        inverse = np.linalg.inv(self._axes)
        shares = np.split(flux @ inverse, np.cumsum([len(p.axes) for p in self.parts[:-1]]), axis=1)
        along = [part.curve.gradient_for(q) for part, q in zip(self.parts, shares, strict=True)]
        return np.hstack(along) @ inverse.T

    def gap(self, flux: Floats, gradient: Floats) -> tuple[Floats, Floats, Floats]:
        flux = flux - gradient @ self.skew.T
        needed = self._conjugate_slope(flux, gradient)
        by_flux = needed - gradient
        gap = self.energy(gradient) - self.energy(needed) + dots(flux, by_flux)
        return gap, by_flux, self._energy_slope(gradient) - flux - by_flux @ self.skew

    def project(self, z: Floats, near: Assignment | None = None) -> Assignment:
        weight = np.broadcast_to(self.norm.weight, len(z))
        w = nearest_gradient(self.flux_for, self.tangent, *halves(self.norm.means(z)), weight)
        return off_samples(np.hstack([self.flux_for(w), w]), z.shape[1])

    def slope(self, z: Floats) -> Floats:
        """The geometric mean of the slopes in all directions, at z's gradient and at its flux."""
        flux, gradient = halves(self.norm.means(z))
        ends = gradient, self._conjugate_slope(flux - gradient @ self.skew.T, gradient)
        return np.exp(sum(np.linalg.slogdet(self.tangent(w))[1] for w in ends) / (2 * self.dim))
