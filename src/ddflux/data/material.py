"""A material: a surface for the solvers, with the measurements that it was fitted to."""

import copy
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ddflux.core import Caveat, Floats, InputError, Ints, Norm, Weight
from ddflux.core.messages import number
from ddflux.core.norm import ILL_SUITED
from ddflux.data.base import Assignment
from ddflux.data.dependence import Dependence
from ddflux.data.fitting.posterior import Posterior
from ddflux.data.measured_range import MeasuredRange
from ddflux.data.samples import Samples
from ddflux.data.surfaces.base import Distance, Monotone
from ddflux.data.surfaces.linear import Linear
from ddflux.data.surfaces.scaled import Scaled


@dataclass(frozen=True, eq=False)
class Measurements:
    """A table, and what fitting it has shown. Rows are (r, w), with the flux up the gradient."""

    rows: Floats  # without misprints; a curve's have two columns
    inliers: Floats  # those of them that count as the measured range
    sign: float  # −1 if the flux was given down the gradient
    samples: Samples | None = None  # as given, misprints and all; a curve has none
    range: MeasuredRange | None = None
    posterior: Posterior | None = None
    sign_error: str | None = None  # why these rows cannot be a material's
    is_smoothed: bool = False  # whether a curve's flux fell in places
    findings: tuple[Caveat, ...] = ()  # what is wrong with the table, each as a clause
    is_clean: bool = False  # whether a curve goes through all its rows
    assumptions: tuple[str, ...] = ()  # what the fit took for granted, each as a sentence

    def warnings(self, subject: str = "the data") -> tuple[Caveat, ...]:
        return tuple(Caveat(f"In {subject}, {each}", each.code) for each in self.findings)


class Material(Monotone):
    """The data set that `fit_material` makes: a flux that grows with the gradient, from zero.

    `description` says what was fitted, and `conductivity` is its typical slope. It takes the weight
    of the equilibrium set that it is solved with.
    """

    is_magnetic = False

    def __init__(
        self,
        surface: Monotone,
        conductivity: float,
        description: str,
        measurements: Measurements | None = None,
        dependence: Dependence | None = None,
    ) -> None:
        super().__init__(surface.dim)
        # With a dependence, the surface and the measurements are those of a factor of 1.
        self.dependence = dependence
        self.unevenness: Floats | None = None  # of each cell, once it is frozen
        self.surface, self.conductivity = surface, conductivity
        self.description, self.measurements = description, measurements

    def __repr__(self) -> str:
        return f"<Material: {self.description}>"

    @property
    def samples(self) -> Samples | None:
        """The vector samples that it was fitted to, with the flux up the gradient; else None."""
        return self.measurements.samples if self.measurements else None

    @property
    def warnings(self) -> tuple[Caveat, ...]:
        """What is wrong with the measurements, such as a misprint or a second branch."""
        return self.measurements.warnings() if self.measurements else ()

    @property
    def posterior(self) -> Posterior | None:
        return self.measurements.posterior if self.measurements else None

    @property
    def sign_error(self) -> str | None:
        return self.measurements.sign_error if self.measurements else None

    @property
    def arguments(self) -> frozenset[str]:
        # Which of x and T it depends on.
        return self.dependence.arguments if self.dependence else frozenset()

    @property
    def is_linear(self) -> bool:
        return isinstance(self.base, Linear)

    @property
    def scaled(self) -> Scaled | None:
        # Once it is frozen, what leads from its cells' states to those that were measured.
        return self.surface if isinstance(self.surface, Scaled) else None

    @property
    def base(self) -> Monotone:
        return self.scaled.base if self.scaled else self.surface

    def on(self, rows: Ints) -> Self:
        # On some of the cells that it was frozen on.
        return self._with(surface=self.scaled.on(rows)) if self.scaled else self

    def mapped(self, change: Callable[[Any], Any]) -> Self:
        if not self.dependence or all(change(q) is q for q in self.dependence.quantities):
            return self
        return self._with(dependence=self.dependence.mapped(change))

    def with_surface(self, surface: Scaled) -> Self:
        # One that stands for it near some temperatures, and so has none of its measurements.
        size = float(surface.base.slope(np.zeros((1, 2 * self.dim)))[0])
        return self._with(surface=surface, dependence=None, measurements=None, conductivity=size)

    def times(self, factor: float) -> Self:
        return self._with(surface=Scaled(self.surface, np.array([factor])))

    def _with(self, **values: object) -> Self:
        other = copy.copy(self)
        vars(other).update(values)
        return other

    def frozen(self, x: Floats, temperature: Floats | None) -> Self:
        # On cells with the points x (d, points, cells), which have these temperatures.
        if self.dependence is None:
            return self
        factor, stretch, unevenness = self.dependence.scales(x, temperature)
        surface = Scaled(self.surface, factor, stretch)
        return self._with(surface=surface, dependence=None, unevenness=unevenness)

    @property
    def weight(self) -> Weight:
        # The conductivity, which a frozen material has for each cell.
        return self.conductivity * self.scaled.size if self.scaled else self.conductivity

    def require_fit(self) -> Self:
        if self.sign_error:
            raise InputError(f"{self.sign_error}.")
        return self

    def in_norm(self, norm: Norm, will_adapt: bool = False) -> Self:
        if self.dependence:
            raise InputError(
                "This material varies with the place or the temperature. Put it in a Problem, and "
                "call solve_problem."
            )
        ratio = np.exp(np.abs(np.median(np.log(norm.weight / self.weight))))
        if ratio > ILL_SUITED and not (will_adapt or self._has_weight):
            raise InputError(
                f"The weight is far from the material's conductivity, {number(self.conductivity)}, "
                "so this solver would stall. Give equilibrium_set that weight, or use Auto."
            )
        return super().in_norm(norm)

    def with_weight(self, weight: Weight) -> Self:
        other = super().with_weight(weight)
        other.surface = self.surface.with_weight(weight)
        return other

    def project(self, z: Floats, near: Assignment | None = None) -> Assignment:
        return self.surface.project(z, near)

    def slope(self, z: Floats) -> Floats:
        return self.surface.slope(z)

    def flux_for(self, gradient: Floats) -> Floats:
        return self.surface.flux_for(gradient)

    def gradient_for(self, flux: Floats) -> Floats:
        return self.surface.gradient_for(flux)

    def tangent(self, gradient: Floats) -> Floats:
        return self.surface.tangent(gradient)

    def gap(self, flux: Floats, gradient: Floats) -> tuple[Floats, Floats, Floats]:
        return self.surface.gap(flux, gradient)

    def distance(self, z: Floats) -> Distance:
        return self.surface.distance(z)
