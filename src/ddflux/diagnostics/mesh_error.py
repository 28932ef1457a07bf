"""The mesh's error in a flow or a probe, by the gap e of the solution and e* of an adjoint.

For a linear material the truth lies within ½‖e‖‖e*‖ of the middle between the P1 answer and the
mixed one (the hypercircle of Prager and Synge). docs/accuracy.md has the method and its figures.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from ddflux.core import Floats, Ints, lengths
from ddflux.diagnostics.gap import TOLERANCE, Gap
from ddflux.diagnostics.load_error import LoadError
from ddflux.equilibrium.fields import Fields
from ddflux.equilibrium.hybrid.linearised import CORNERS, FACETS
from ddflux.mesh.locate import Location
from ddflux.mesh.measure import Revolved
from ddflux.runtime.vectors import dot, times

# The shares of their worst cases that the terms reach about nine times in ten, as measured by
# benchmarks/calibration.py: products of gaps, and the unevenness of the potential at a probe.
ALIGNED, UNEVEN = 0.5, 1.25
# A correction that rests on a quadrature or on a linearisation may be off by this share of itself.
DOUBT = 0.5
# A probe's adjoint only weighs errors, so it may be rough.
ROUGH = 1e-3
# As shares: what rounding leaves in a sum over the mesh, and in one number.
ROUNDING, LAST_DIGIT = 1e-14, 1e-15


@dataclass(frozen=True, eq=False)
class Goal:
    """The truth is about `centre` ± `half_width`, and surely within `bound` of it, if there is one.

    `rounding` is a part of both that no mesh removes. `sensitivity` gives the goal's change by that
    of each cell's flux, and `indicators` each cell's part of the error, in any unit.
    """

    centre: float
    half_width: float
    rounding: float
    bound: float | None = None
    sensitivity: Callable[[], Floats] | None = None
    indicators: Callable[[], Floats] | None = None


class MeshError:
    """For the `fields` of `auto`, which need not have converged."""

    def __init__(self, gap: Gap, missed: LoadError, fields: Fields) -> None:
        self._gap, self._missed, self._fields = gap, missed, fields
        self._linear = linear = gap.linear
        self._spaces = spaces = linear.spaces
        self._mesh, self._free = spaces.mesh, spaces.free[FACETS]
        self._supply, self._held = np.empty_like(missed.supply), np.empty_like(missed.potential)
        self._supply[spaces.vertex_dofs] = missed.supply
        self._held[spaces.facet_dofs] = missed.potential
        potential = fields.potential[np.flatnonzero(np.bincount(self._mesh.t.ravel()))]
        # If all vertices are held, only the mixed solution shows what a source does.
        self.span = float(np.ptp(potential) or np.ptp(gap.mixed))
        self._last_digit = LAST_DIGIT * float(abs(potential).max())
        self.rounding = self._last_digit + ROUNDING * self.span * spaces.slenderness  # of a probe
        # A contact that was taken as perfect has kept a small drop, which the true one may lack.
        is_perfect = linear.loads.on_films(lambda each: each.values.coefficient >= each.most)
        self._spurious = np.pad(is_perfect, (linear.cells, 0))[:, None] * abs(gap.flux)
        self._spurious /= linear.weight[:, None]
        self.rounding += float(self._spurious.max())
        unbalanced = linear.through_facets(gap.flux) + linear.dim * linear.vectors.supply
        self._imbalance = float(abs(unbalanced[: self._free]).sum())
        self._squared_gap = float(gap.energy.sum())
        self._power = abs(gap.product(gap.flux, gap.gradient))

    def flow(self, number: int) -> Goal:
        """The total inflow through the boundary with this number, or the flow across a contact."""
        gap, linear, missed = self._gap, self._linear, self._missed
        boundary, value = linear.loads.boundaries[number], self._fields.inflow[number]
        sign = 1.0
        if boundary.opposite is not None:  # it is the reverse of the inflow to the first face
            sign, value = -1.0, -self._fields.across[number]
        elif not boundary.fixes_level:
            return self._given_flow(number)
        potential, gradient = self._flow_adjoint(number)
        driven = times(linear.weight, gradient)
        flux = gap.balanced(driven)[0]
        energy = linear.volumes / linear.weight * lengths(flux - driven) ** 2
        through = linear.through_facets(flux)

        step = gap.product(gap.flux_step, gradient)
        conforming = gap.product(gap.flux_miss, gradient)
        mixed = gap.product(gap.gradient_miss, flux)
        thinned = 0.0
        if gap.thinning is not None:
            mixed -= (thinned := gap.product(gap.thinning, flux))
            energy += linear.variation(flux, has_source=False)[0]
        loads = -self._supply * potential, self._held * through
        correction, doubt = _corrected(loads, missed.on_facets[boundary.facets].sum())
        products = np.sqrt(gap.energy) * np.sqrt(energy)
        half_width = max(abs(conforming - mixed), ALIGNED * products.sum()) / 2
        doubt = math.hypot(doubt, DOUBT * thinned)
        half_width = math.hypot(half_width, doubt, 0.0 if gap.is_linear else DOUBT * step)

        # An imbalance acts through the exact adjoint, which lies between −1 and 1. That of the
        # adjoint acts through the potential's error, which both solutions' ranges exceed.
        conductance = gap.product(driven, gradient)
        rounding = self._imbalance + self._last_digit * conductance
        rounding += abs(through[: self._free]).sum() * 2 * (self.span + abs(gap.mixed).max())
        rounding += ROUNDING * (abs(value) + math.sqrt(conductance) * math.sqrt(self._power))
        rounding += 2 * gap.product(abs(flux), self._spurious)
        bound, sizes = None, (math.sqrt(self._squared_gap), math.sqrt(energy.sum()))
        if gap.is_proved and missed.is_exact and number not in missed.touching:
            bound = sizes[0] * sizes[1] / 2 + rounding

        def indicators() -> Floats:
            own = products
            if bound is not None and min(sizes) > 0:  # the bound needs both gaps small everywhere
                own = (gap.energy * (sizes[1] / sizes[0]) + energy * (sizes[0] / sizes[1])) / 2
            return self._by_cell(own / 2, *loads)

        centre = sign * (value + step + (conforming + mixed) / 2 + correction)
        half_width = min(half_width + rounding, math.inf if bound is None else bound)
        sensitivity = self._sensitivity(sign * gradient)
        return Goal(centre, half_width, rounding, bound, sensitivity, indicators)

    def probe(self, at: Location) -> Goal:
        """The potential at a point. Its adjoint is solved for on the corners alone."""
        gap, linear, spaces = self._gap, self._linear, self._spaces
        dofs, load = spaces.vertex_dofs[at.vertices], np.zeros(len(self._supply))
        load[dofs] = at.weights
        vector = linear.solve(CORNERS, load, ROUGH)
        gradient = linear.gradient(CORNERS, vector)
        through = linear.through_facets(times(linear.weight, gradient))
        loads = self._supply * vector[: len(load)], -self._held * through
        correction, doubt = _corrected(loads)

        smooth, uneven, around = self._potentials
        step, apart = (float(at.weights @ each[dofs]) for each in (gap.potential_step, smooth))
        # The jumps of the adjoint's flux weigh the unevenness, and make up the two answers' gap.
        parts = uneven * through
        from_afar = abs(self._corners.T @ parts).sum() / linear.dim
        own = spaces.both[FACETS].dofs[at.cell]
        height = gap.energy[at.cell] / (linear.weight[at.cell] * spaces.conductances[at.cell])
        within = max(abs(uneven[own]).max(), abs(self._held[own]).max(), math.sqrt(height))
        inside = 1 - at.weights @ at.weights
        nearby = UNEVEN * math.hypot(inside * within, at.weights @ around[dofs])
        half_width = max(abs(apart), ALIGNED * from_afar) / 2
        # A radial flow leaves the mixed potential almost exact, so all its distance may be error.
        local = nearby if linear.loads.measure.is_plain else nearby + UNEVEN * abs(apart)
        half_width = math.hypot(half_width, local, doubt, 0.0 if gap.is_linear else DOUBT * step)

        def indicators() -> Floats:
            found = self._by_cell(
                np.zeros(len(linear.volumes)), loads[0], abs(parts) + abs(loads[1])
            )
            is_near = np.isin(self._mesh.t, at.vertices[at.weights > 0]).any(axis=0)
            return ALIGNED / 2 * found + is_near * (nearby / is_near.sum())

        centre = at.interpolate(self._fields.potential) + step + apart / 2 + correction
        rounding = self.rounding
        return Goal(
            centre, half_width + rounding, rounding, None, self._sensitivity(-gradient), indicators
        )

    def held_probe(self, at: Location, given: float) -> Goal:
        """The potential at a point where it is given. Only the mesh's own value there can err."""

        def indicators() -> Floats:
            return np.bincount([at.cell], minlength=self._linear.cells).astype(np.float64)

        return Goal(given, self.rounding, self.rounding, None, None, indicators)

    def power(self) -> Goal:
        """∫ q·∇u, films included. A linear problem is its own adjoint for that."""
        gap, linear = self._gap, self._linear
        conforming = gap.product(gap.flux + gap.flux_miss, gap.gradient)
        mixed = gap.product(gap.flux, gap.gradient - gap.gradient_miss) + gap.variation.sum()

        def sensitivity() -> Floats:
            load = linear.load(CORNERS, gap.flux + linear.weight[:, None] * gap.gradient)
            relieved = linear.gradient(CORNERS, linear.solve(CORNERS, load, ROUGH))
            return self._sensitivity(gap.gradient - relieved)()

        above = np.empty_like(self._supply)
        above[self._spaces.vertex_dofs] = self._fields.potential - linear.vectors.level
        loads = 2 * self._supply * above, 2 * self._held * linear.through_facets(gap.flux)
        half_width = max(self._squared_gap, abs(conforming - mixed)) / 2
        half_width = math.hypot(half_width, _corrected(loads)[1] / DOUBT)
        centre, rounding = float(conforming + mixed) / 2, ROUNDING * self._power

        def indicators() -> Floats:
            return self._by_cell(gap.energy / 2, *loads)

        return Goal(centre, half_width + rounding, rounding, None, sensitivity, indicators)

    def _given_flow(self, number: int) -> Goal:
        loads, value = self._linear.loads, self._fields.inflow[number]
        boundary, missed = loads.boundaries[number], self._missed
        flows = boundary.values.inflow * loads.measure.areas(boundary.facets)
        rounding = ROUNDING * abs(flows).sum() + abs(value - flows.sum())
        errors = np.zeros(self._mesh.nfacets)
        errors[self._spaces.facet_dofs[boundary.facets]] = missed.on_facets[boundary.facets]
        correction, doubt = _corrected([errors])

        def indicators() -> Floats:
            return self._by_cell(np.zeros(len(self._linear.volumes)), 0 * self._supply, errors)

        bound = None if number in missed.sampled else rounding
        return Goal(flows.sum() + correction, doubt + rounding, rounding, bound, None, indicators)

    def _flow_adjoint(self, number: int) -> tuple[Floats, Floats]:
        """The potential, and its gradient, if this boundary is at 1 and all others are at 0."""
        linear, spaces = self._linear, self._spaces
        boundaries, size = linear.loads.boundaries, len(self._supply)
        own, level = boundaries[number], np.zeros(spaces.parts.max() + 1)
        # A body that no other boundary holds is at 1 throughout, with no solve and no rounding.
        level[spaces.parts[own.vertices]] = own.fixes_level
        given, count = np.zeros((2, size))
        for each in boundaries:
            level[spaces.parts[each.vertices]] *= each is own or not each.fixes_level
            count[each.vertices] += each.is_essential
        level = level[spaces.parts]
        if own.is_essential:
            share = 1 / count[own.vertices] - level[own.vertices]
            given[spaces.vertex_dofs[own.vertices]] = share
        films, is_cooled = linear.films.facets, ~linear.films.is_contact
        ambient = np.isin(films, own.facets) - is_cooled * level[self._mesh.facets[0, films]]
        start, gradient = linear.held_at(given, ambient)
        load = linear.load(CORNERS, times(linear.weight, gradient))
        change = linear.solve(CORNERS, load, TOLERANCE)
        potential = (start - change)[:size]
        potential[spaces.vertex_dofs] += level
        return potential, gradient - linear.gradient(CORNERS, change)

    @cached_property
    def _corners(self) -> sparse.csr_array:
        return self._spaces.corners_of_facets()

    @cached_property
    def _potentials(self) -> tuple[Floats, Floats, Floats]:
        """The mixed potential less the P1 one, as a continuous part and an uneven rest.

        The last is the size of that rest around each vertex. Good conductors lead in both means.
        """
        linear, spaces, corners = self._linear, self._spaces, self._corners
        conductances = np.repeat(linear.weight[: linear.cells], linear.dim + 1)
        if isinstance(measure := linear.loads.measure, Revolved):
            # Near a bore the potential goes as ln r, so the facets at small radii lead too.
            radii = (3 - measure.relative(self._mesh.t).T.ravel()) / 2
            conductances /= np.where(radii > ROUNDING, radii, 1.0)
        weights = np.bincount(spaces.both[FACETS].dofs.ravel(), conductances)
        is_free = np.arange(corners.shape[1]) < spaces.free[CORNERS]
        totals = np.where(is_free, corners.T @ weights, np.inf)

        def mean(values: Floats) -> Floats:
            return corners.T @ (weights * values) / totals

        apart = self._gap.mixed - corners @ self._gap.potential_step[: len(totals)] / linear.dim
        smooth = mean(apart)
        uneven = apart - corners @ smooth / linear.dim
        if measure.is_plain:
            return smooth, uneven, mean(abs(uneven))
        # Under a radial flow, P1 elements err by whole rows of cells, which few facets show.
        (facets, vertices), largest = corners.nonzero(), np.zeros(len(smooth))
        np.maximum.at(largest, vertices, abs(apart[facets] - smooth[vertices]))
        return smooth, uneven, is_free * largest

    def _sensitivity(self, gradient: Floats) -> Callable[[], Floats]:
        linear = self._linear
        return lambda: linear.volumes[: linear.cells, None] * linear.plain_gradient(gradient)

    def _by_cell(self, rows: Floats, on_corners: Floats, on_facets: Floats) -> Floats:
        """Shares out among the cells what belongs to rows, vertices and facets."""
        cells, films = self._linear.cells, self._linear.films
        on_facets = abs(on_facets)
        on_facets[films.dofs[FACETS][:, 0]] += rows[cells:]
        found = rows[:cells].copy()
        for space, values in zip(self._spaces.both, (on_facets, abs(on_corners)), strict=True):
            if values.any():
                found += _shared_out(values, space.dofs)
        return found


def _shared_out(values: Floats, dofs: Ints) -> Floats:
    return (values / np.bincount(dofs.ravel(), minlength=len(values)).clip(1))[dofs].sum(axis=1)


def _corrected(parts: Sequence[Floats], besides: float = 0.0) -> tuple[float, float]:
    """The sum of the parts, and the doubt in it. Parts that cancel by chance leave doubt too."""
    total = float(sum(each.sum() for each in parts) + besides)
    return total, DOUBT * math.hypot(total, *(math.sqrt(dot(each, each)) for each in parts))
