"""One material in each cell's own units, which is how it varies with the place and temperature."""

import copy
from functools import cached_property
from typing import Self

import numpy as np

from ddflux.core import Floats, Ints, applied, halves
from ddflux.data.base import Assignment, off_samples
from ddflux.data.surfaces.base import Monotone


class Scaled(Monotone):
    """The flux a S g(Sᵀw), with the flux g of `base`, and a `factor` a and a `stretch` S by cell.

    Its energy is a ψ(Sᵀw), so it is as convex as its base. All arguments have a row for each cell.
    A `shift` is added to w first.
    """

    def __init__(self, base: Monotone, factor: Floats, stretch: Floats | None = None) -> None:
        super().__init__(base.dim)
        self.base, self.factor, self.stretch = base, factor, stretch
        self.shift: Floats | None = None

    def shifted(self, shift: Floats | None) -> Self:
        other = copy.copy(self)
        other.shift = shift
        return other

    def on(self, rows: Ints) -> Self:
        stretch, shift = (None if v is None else v[rows] for v in (self.stretch, self.shift))
        return type(self)(self.base, self.factor[rows], stretch).shifted(shift)

    @cached_property
    def size(self) -> Floats:
        """How many times as well as the base each cell conducts."""
        if self.stretch is None:
            return self.factor
        return self.factor * abs(np.linalg.det(self.stretch)) ** (2 / self.dim)

    @cached_property
    def _inverse(self) -> Floats | None:
        return None if self.stretch is None else np.linalg.inv(self.stretch).astype(np.float64)

    def base_flux(self, flux: Floats) -> Floats:
        return _times(self._inverse, flux) / self.factor[:, None]

    def base_gradient(self, gradient: Floats) -> Floats:
        gradient = gradient if self.shift is None else gradient + self.shift
        return _times(self.stretch, gradient, is_transposed=True)

    def own_flux(self, flux: Floats) -> Floats:
        return self.factor[:, None] * _times(self.stretch, flux)

    def own_gradient(self, gradient: Floats) -> Floats:
        gradient = _times(self._inverse, gradient, is_transposed=True)
        return gradient if self.shift is None else gradient - self.shift

    def base_state(self, z: Floats) -> Floats:
        flux, gradient = halves(self.norm.means(z))
        return np.hstack([self.base_flux(flux), self.base_gradient(gradient)])

    def flux_for(self, gradient: Floats) -> Floats:
        return self.own_flux(self.base.flux_for(self.base_gradient(gradient)))

    def gradient_for(self, flux: Floats) -> Floats:
        return self.own_gradient(self.base.gradient_for(self.base_flux(flux)))

    def tangent(self, gradient: Floats) -> Floats:
        tangent = self.factor[:, None, None] * self.base.tangent(self.base_gradient(gradient))
        return tangent if self.stretch is None else self.stretch @ tangent @ self.stretch.mT

    def gap(self, flux: Floats, gradient: Floats) -> tuple[Floats, Floats, Floats]:
        gap, by_flux, by_gradient = self.base.gap(
            self.base_flux(flux), self.base_gradient(gradient)
        )
        return (
            self.factor * gap,
            _times(self._inverse, by_flux, is_transposed=True),
            self.own_flux(by_gradient),
        )

    def slope(self, z: Floats) -> Floats:
        return self.size * self.base.slope(self.base_state(z))

    def project(self, z: Floats, near: Assignment | None = None) -> Assignment:
        """The closest point in the base's units, which is π_D z unless S is anisotropic."""
        base = self.base.with_weight(self.norm.weight / self.size)
        flux, gradient = halves(base.project(self.base_state(z)).state)
        return off_samples(
            np.hstack([self.own_flux(flux), self.own_gradient(gradient)]), z.shape[1]
        )


def _times(matrices: Floats | None, vectors: Floats, is_transposed: bool = False) -> Floats:
    if matrices is None:
        return vectors
    return applied(matrices.mT if is_transposed else matrices, vectors)
