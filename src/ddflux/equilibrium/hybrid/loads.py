"""The source and the boundaries' terms, as vectors of the fast projection's two spaces."""

import numpy as np

from ddflux.core import Floats
from ddflux.equilibrium.boundaries import given_potential
from ddflux.equilibrium.conduction import Loads
from ddflux.equilibrium.hybrid.spaces import HybridSpaces
from ddflux.mesh.geometry import centroids


class HybridLoads:
    """`supply` belongs to the facets, and `given` to the vertices. `variation` is ∫_T |q − q̄|²."""

    def __init__(self, spaces: HybridSpaces, loads: Loads) -> None:
        self._spaces, self._loads = spaces, loads
        mesh, d, volumes = loads.mesh, loads.mesh.dim(), loads.measure.volumes
        natural = [each for each in loads.boundaries if not each.is_essential]
        parts = ((b.vertices, b.values.potential) for b in loads.boundaries if b.is_essential)
        values, fixed = given_potential(parts, mesh.p.shape[1])
        ambients = [each.values.potential for each in natural if each.fixes_level]
        # The potential is computed above this level, so that a large offset costs no digits.
        self.level = float(np.median(values[fixed] if len(fixed) else np.concatenate(ambients)))
        self.given = np.zeros_like(values)
        self.given[spaces.vertex_dofs[fixed]] = values[fixed] - self.level

        # ∫_T |q − q̄|² = (f/d)² ∫_T |x − x_T|², by the formula for a simplex's second moment.
        centre = centroids(mesh)
        spread = sum(((mesh.p[:, corner] - centre) ** 2).sum(axis=0) for corner in mesh.t)
        self.variation = (loads.source / d) ** 2 * volumes * spread / ((d + 1) * (d + 2))
        shares = np.repeat(loads.source * volumes / (d + 1), d + 1)
        self._from_source = np.bincount(spaces.both[0].dofs.ravel(), shares).astype(np.float64)
        supply = self._from_source.copy()
        for each in natural:
            inflow, coefficient, ambient = each.values
            density = inflow + coefficient * (ambient - self.level)
            supply[spaces.facet_dofs[each.facets]] += density * loads.measure.areas(each.facets)
        self.supply = supply / -d

    def inflow(self, z: Floats) -> tuple[float, ...]:
        """Each boundary's total of q·n, from the flux itself."""
        spaces, loads, through = self._spaces, self._loads, -self._from_source
        spaces.both[0].add_load(through, -loads.mesh.dim() * loads.measure.volumes, z, 0)
        return tuple(float(through[spaces.facet_dofs[b.facets]].sum()) for b in loads.boundaries)
