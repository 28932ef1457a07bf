"""The gap between a solution's two fields, from which the mesh's error follows.

The potential meets the given values, and the flux is in balance. Only the material's law between
them fails, and on the right mesh it would not.
"""

from collections.abc import Sequence

import numpy as np

from ddflux.core import Floats, Ints, dots, lengths
from ddflux.core.tensors import are_symmetric, traces
from ddflux.data.material import Material
from ddflux.data.piecewise import by_cell
from ddflux.data.surfaces.linear import Linear
from ddflux.equilibrium.fields import Fields
from ddflux.equilibrium.hybrid.linearised import CORNERS, FACETS, Linearised
from ddflux.equilibrium.hybrid.projection import HybridEquilibrium
from ddflux.runtime.vectors import dot, times

Regions = Sequence[tuple[Material, Ints]]

# Of multigrid's residual. What it leaves out of balance is measured, and widens the bounds.
TOLERANCE = 1e-7
# A nonlinear material's tangent gets this share of its trace in all directions, to stay definite.
LEAST_SLOPE = 1e-8
ROUNDING = 1e-14


class Gap:
    """One step of Newton's method takes the fields to the P1 solution and the mixed solution.

    `flux_miss` is then the potential's flux less the balanced one, and `gradient_miss` the
    potential's gradient less the one that the balanced flux needs. `energy` is their product, row
    by row. `potential_step` and `flux_step` are that step, and `mixed` is by how much the mixed
    solution's potential on the facets exceeds the given one. All are as in `linear`.
    """

    def __init__(self, body: HybridEquilibrium, regions: Regions, fields: Fields) -> None:
        cells = [own for _, own in regions]
        self.is_linear = all(each.is_linear for each, _ in regions)
        conductivity, is_symmetric = tangents(regions, fields.gradient)
        is_even = not any(each.scaled for each, _ in regions)
        self.is_proved = self.is_linear and is_symmetric and is_even and body.loads.measure.is_plain
        self.linear = linear = Linearised(body, conductivity)
        weight, (inflow, drop) = linear.weight[:, None], linear.on_films(fields)
        on_films = weight[linear.cells :]
        driven = by_cell([each.flux_for(fields.gradient[own]) for each, own in regions], cells)
        needed = by_cell([each.gradient_for(fields.flux[own]) for each, own in regions], cells)
        for each, own in regions:
            # The gradient meets a cell's mean conductivity, and the flux its mean resistivity.
            needed[own] *= 1.0 if each.unevenness is None else each.unevenness[:, None]
        self.flux_miss = linear.flux_rows(driven - fields.flux, on_films * drop - inflow)
        self.gradient_miss = linear.gradient_rows(
            fields.gradient - needed, drop - inflow / on_films
        )
        self.flux = linear.flux_rows(fields.flux, inflow)
        self.gradient = linear.gradient_rows(fields.gradient, drop)

        self.potential_step = -linear.solve(
            CORNERS, linear.load(CORNERS, self.flux_miss), TOLERANCE
        )
        gradient_step = linear.gradient(CORNERS, self.potential_step)
        self.flux_step, multiplier = self.balanced(weight * self.gradient_miss)
        self.flux_miss += weight * gradient_step - self.flux_step
        self.gradient_miss += gradient_step - self.flux_step / weight
        self.flux += self.flux_step
        self.gradient += gradient_step
        # In a body of revolution, a radial flux thins out in a cell and needs a further gradient.
        self.variation, self.thinning = linear.variation(self.flux)
        if self.thinning is not None:
            multiplier -= self.balanced(weight * self.thinning)[1]
        self.mixed = multiplier[: linear.spaces.both[FACETS].size] / linear.dim
        sizes = lengths(self.flux_miss) * lengths(self.gradient_miss)
        self.energy = linear.volumes * sizes + self.variation

    def balanced(self, flux: Floats) -> tuple[Floats, Floats]:
        """The closest flux that needs no source and no given inflow, and its multiplier."""
        linear = self.linear
        multiplier = linear.solve(FACETS, linear.load(FACETS, flux), TOLERANCE)
        return flux - times(linear.weight, linear.gradient(FACETS, multiplier)), multiplier

    def product(self, flux: Floats, gradient: Floats) -> float:
        return dot(self.linear.volumes, dots(flux, gradient))


def tangents(regions: Regions, gradient: Floats) -> tuple[Floats, bool]:
    """Their symmetric parts, as one number a cell if all are isotropic; and whether that is all."""
    parts, is_symmetric, is_isotropic, one = [], True, True, np.eye(gradient.shape[1])
    for material, cells in regions:
        is_uniform = isinstance(material.surface, Linear)
        tangent = material.tangent(gradient[cells[:1] if is_uniform else cells])
        symmetric = (tangent + tangent.transpose(0, 2, 1)) / 2
        mean = traces(tangent)[:, None, None] / len(one)
        is_symmetric &= are_symmetric(tangent, 2 * ROUNDING / len(one))
        is_isotropic &= bool((abs(symmetric - mean * one) <= ROUNDING * mean).all())
        parts.append(symmetric if material.is_linear else symmetric + LEAST_SLOPE * mean * one)
    chosen = [each[:, 0, 0] for each in parts] if is_isotropic else parts
    return by_cell(chosen, [cells for _, cells in regions]), is_symmetric
