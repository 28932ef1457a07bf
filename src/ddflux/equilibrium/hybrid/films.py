"""The convective facets. Each is a film between the body and its ambient."""

import numpy as np
from scipy import sparse

from ddflux.core import Floats, Ints
from ddflux.equilibrium.conduction import Loads


class Films:
    """`coefficient` and `conductance`, which is that times the area, have one value a film.

    `to_inflow` takes the multiplier to the change of q·n over the coefficient. `to_points` takes
    the potential to the d points of each film's quadrature rule.
    """

    def __init__(self, loads: Loads, facet_dofs: Ints, vertex_dofs: Ints) -> None:
        mesh, d = loads.mesh, loads.mesh.dim()
        self.facets = loads.on_films(lambda each: each.facets)
        self.areas = loads.measure.areas(self.facets)
        self.coefficient = loads.on_films(lambda each: each.values.coefficient)
        self.conductance = self.coefficient * self.areas
        self.dofs = facet_dofs[self.facets, None], vertex_dofs[mesh.facets[:, self.facets].T]
        self.rule = loads.measure.facet_rule(self.facets)
        self.to_inflow = _by_film(self.dofs[0], np.full((len(self), 1, 1), 1 / d), len(facet_dofs))
        self.to_points = _by_film(self.dofs[1], self.rule, len(vertex_dofs))
        self._to_mean = _by_film(self.dofs[1], self.rule.mean(axis=1)[:, None], len(vertex_dofs))

    def __len__(self) -> int:
        return len(self.facets)

    def stiffness(self, half: int) -> sparse.csr_array:
        """What the films add to the multiplier's system, or to the potential's."""
        rows = (self.to_inflow, self.to_points)[half]
        points = rows.shape[0] // len(self)
        return sparse.csr_array((rows.T * np.repeat(self.conductance / points, points)) @ rows)

    def drops(self, ambient: Floats, potential: Floats) -> Floats:
        """The ambient less the potential at each point, and exactly zero where the two agree."""
        differences = ambient[:, :, None] - potential[self.dofs[1]][:, None, :]
        return (differences * self.rule).sum(axis=2)

    def coupling(self) -> sparse.csr_array:
        """How the potential enters the facets' balance, where convection is a constraint."""
        return sparse.csr_array((self.to_inflow.T * -self.conductance) @ self._to_mean)


def _by_film(dofs: Ints, weights: Floats, size: int) -> sparse.csr_array:
    """For each film and each row of its `weights`, that combination of its unknowns."""
    columns = np.repeat(dofs.astype(np.int64), weights.shape[1], axis=0)
    starts = np.arange(len(columns) + 1) * dofs.shape[1]
    return sparse.csr_array((weights.flatten(), columns.ravel(), starts), (len(columns), size))
