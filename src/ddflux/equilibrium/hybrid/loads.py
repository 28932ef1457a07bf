"""The source and the boundaries' terms, as vectors of the fast projection's two spaces."""

import numpy as np

from ddflux.core import Floats, Ints, joined
from ddflux.equilibrium.boundaries import given_potential
from ddflux.equilibrium.conduction import Loads
from ddflux.equilibrium.hybrid.spaces import HybridSpaces
from ddflux.equilibrium.hybrid.variation import source_variation

# A formula's value may differ from its body's level by this share, and still mean the same.
ROUNDING = 1e-15


class HybridLoads:
    """`supply` belongs to the facets, and `given` to the vertices. `variation` is ∫_T |q − q̄|².

    The films have `ambient` at their midpoints, and `ambient_at_points` for their quadrature. All
    potentials are counted from their body's `level`, so that a large offset costs no digits, and
    a body that nothing drives has no load at all.
    """

    def __init__(self, spaces: HybridSpaces, loads: Loads) -> None:
        self._spaces, self._loads = spaces, loads
        mesh, d, volumes = loads.mesh, loads.mesh.dim(), loads.measure.volumes
        held = [(b.vertices, b.values.potential) for b in loads.boundaries if b.is_essential]
        cooled = ~spaces.films.is_contact
        beside_films = mesh.facets[0, spaces.films.facets]
        ambient = loads.on_films(lambda each: each.values.potential)
        self.level = _levels(spaces.parts, held, (beside_films[cooled], ambient[cooled]))
        above = ((vertices, self._above_level(values, vertices)) for vertices, values in held)
        self.given = np.empty(mesh.p.shape[1])
        self.given[spaces.vertex_dofs] = given_potential(above, len(self.given))[0]
        self.ambient = cooled * self._above_level(ambient, beside_films)
        at_points = loads.on_films(lambda each: each.ambient, d)
        self.ambient_at_points = cooled[:, None] * self._above_level(
            at_points, beside_films[:, None]
        )

        self.variation = source_variation(loads)
        shares = np.repeat(loads.source * volumes / (d + 1), d + 1)
        if not loads.measure.is_plain:
            hats = loads.source * volumes * loads.measure.shares(mesh.t)
            shares = spaces.facet_shares(hats.T).ravel()
        self._from_source = np.bincount(spaces.both[0].dofs.ravel(), shares).astype(np.float64)
        supply = self._from_source.copy()
        for each in loads.boundaries:
            if not each.is_essential:
                inflow = each.values.inflow * loads.measure.areas(each.facets)
                supply[spaces.facet_dofs[each.facets]] += inflow
        self.supply = supply / -d
        self.source = float(volumes @ loads.source)

    def _above_level(self, values: Floats, vertices: Ints) -> Floats:
        above = values - self.level[vertices]
        return np.where(abs(above) <= ROUNDING * abs(values), 0.0, above)

    def through_facets(self, z: Floats) -> Floats:
        """Each facet's total of q·n from the flux itself, in the order of the unknowns."""
        spaces, through = self._spaces, -self._from_source
        spaces.both[0].add_load(through, -spaces.mesh.dim() * spaces.volumes, z, 0)
        return through

    def inflow(self, through: Floats) -> tuple[float, ...]:
        """Each boundary's total. That of a contact is zero."""
        dofs = self._spaces.facet_dofs
        return tuple(
            float(through[dofs[each.facets]].sum()) if each.opposite is None else 0.0
            for each in self._loads.boundaries
        )

    def across(self, through: Floats) -> dict[int, float]:
        """By the boundary's number, what leaves each contact's first face."""
        dofs, boundaries = self._spaces.facet_dofs, enumerate(self._loads.boundaries)
        contacts = ((number, each) for number, each in boundaries if each.opposite is not None)
        return {number: 0.0 - float(through[dofs[own.facets]].sum()) for number, own in contacts}


def _levels(parts: Ints, held: list[tuple[Ints, Floats]], films: tuple[Ints, Floats]) -> Floats:
    """For each vertex, the median of its part's given values or, with none, of its ambients."""
    levels = np.zeros(parts.max() + 1)
    fixed = joined(each[0] for each in held), np.concatenate([[], *(each[1] for each in held)])
    for vertices, values in (films, fixed):
        order = np.lexsort((values, parts[vertices]))
        found, first, count = np.unique(parts[vertices[order]], True, return_counts=True)
        levels[found] = values[order[first + count // 2]]
    return levels[parts]
