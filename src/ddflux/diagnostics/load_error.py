"""What the mesh misses of loads that are given by formulas.

The solvers take a source at each cell's centre, an inflow at each facet's, and a given potential at
the vertices. A finer quadrature shows the rest, and an adjoint turns that into a goal's error.
"""

from collections.abc import Iterable, Sequence
from contextlib import suppress

import numpy as np
from skfem.quadrature import get_quadrature
from skfem.refdom import RefLine, RefTet, RefTri

from ddflux.core import Floats, InputError, Ints, applied
from ddflux.core.quantities import Quantity, arguments_of, evaluate
from ddflux.equilibrium.boundaries import Boundary, Tabulated
from ddflux.equilibrium.conduction import Loads
from ddflux.mesh.topology import facing_corners

# By the number of corners. The higher rules for tetrahedra have negative weights.
RULES = {2: (RefLine, 5), 3: (RefTri, 4), 4: (RefTet, 2)}
# Given potentials that differ by less than this share of their size are the same.
ROUNDING = 1e-12


class LoadError:
    """`supply` is the flow that each vertex should get besides, and `on_facets` each facet.

    `potential` is what each held facet's mean should be higher by. `jumps` numbers the held
    boundaries that meet another at a different value, `touching` those that meet any, and
    `sampled` all boundaries that the mesh does not take exactly.
    """

    def __init__(
        self,
        loads: Loads,
        boundaries: Sequence[Boundary],
        sources: Iterable[tuple[Quantity | Floats, Ints]],
        potential: Floats,
    ) -> None:
        self._loads, self._mesh, self._solved = loads, loads.mesh, potential
        self.supply, self.potential = np.zeros(len(potential)), np.zeros(self._mesh.nfacets)
        self.on_facets = np.zeros(self._mesh.nfacets)
        self.touching, self.jumps = meetings(loads.boundaries, len(potential))
        self.sampled = self.jumps | {i for i, each in enumerate(boundaries) if each.varies}
        self.is_exact = not self.sampled
        # A formula need only be finite where the solvers read it. Elsewhere it then shows nothing.
        for source, cells in sources:
            if arguments_of(source):
                self.is_exact = False
                with suppress(InputError):
                    self._add_source(source, cells)
        for number in sorted(self.sampled):
            with suppress(InputError):
                self._add_boundary(boundaries[number], loads.boundaries[number])

    def _add_source(self, source: Quantity | Floats, cells: Ints) -> None:
        corners, volumes = self._mesh.t[:, cells], self._loads.measure.volumes[cells]
        taken = self._loads.source[cells]
        for hats, share in self._rule(corners):
            missed = evaluate(source, hats @ self._mesh.p[:, corners], "source") - taken
            self._supply(corners, hats, share * volumes * missed)

    def _add_boundary(self, boundary: Boundary, taken: Tabulated) -> None:
        facets = taken.facets
        corners, areas = self._mesh.facets[:, facets], self._loads.measure.areas(facets)
        to_corners = self._loads.measure.to_corners(facets)
        far = None if taken.opposite is None else facing_corners(self._mesh, facets, taken.opposite)
        solved = self._solved[corners] - (0.0 if far is None else self._solved[far])
        for hats, share in self._rule(corners):
            terms, u = boundary.terms(hats @ self._mesh.p[:, corners]), hats @ solved
            if boundary.is_essential:
                self.potential[facets] += share * (terms.potential - u)
                continue
            missed = terms.inflow - taken.values.inflow
            if taken.is_film:
                ambient = applied(to_corners, taken.ambient) @ hats
                warmer = terms.potential - ambient
                warmer[abs(warmer) <= ROUNDING * abs(ambient)] = 0.0
                missed = missed + taken.values.coefficient * warmer
                missed += (terms.coefficient - taken.values.coefficient) * (terms.potential - u)
            self._supply(corners, hats, share * areas * missed)
            if far is not None:
                self._supply(far, hats, -share * areas * missed)
            self.on_facets[facets] += share * areas * missed

    def _supply(self, corners: Ints, hats: Floats, flows: Floats) -> None:
        self.supply += np.bincount(corners.ravel(), np.outer(hats, flows).ravel(), len(self.supply))

    def _rule(self, corners: Ints) -> Iterable[tuple[Floats, Floats]]:
        """Each point's barycentric coordinates, and its share of each simplex."""
        points, weights = get_quadrature(*RULES[len(corners)])
        for point, weight in zip(points.T, weights / weights.sum(), strict=True):
            hats = np.r_[1 - point.sum(), point]
            yield hats, weight * self._loads.measure.density(corners, hats)


def meetings(boundaries: Sequence[Tabulated], size: int) -> tuple[set[int], set[int]]:
    held = {number: each for number, each in enumerate(boundaries) if each.is_essential}
    count, low, high = np.zeros(size), np.full(size, np.inf), np.full(size, -np.inf)
    for each in held.values():
        count[each.vertices] += 1
        np.minimum.at(low, each.vertices, each.values.potential)
        np.maximum.at(high, each.vertices, each.values.potential)
    largest = max((abs(each.values.potential).max() for each in held.values()), default=0.0)
    differs = high - low > ROUNDING * largest
    touching = {number for number, each in held.items() if count[each.vertices].max() > 1}
    return touching, {number for number in touching if differs[held[number].vertices].any()}
