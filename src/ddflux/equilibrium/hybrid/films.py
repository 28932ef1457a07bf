"""The films: between a convective facet and its ambient, or between the faces of a contact."""

import numpy as np
from scipy import sparse

from ddflux.core import Floats, Ints
from ddflux.equilibrium.conduction import Loads
from ddflux.equilibrium.hybrid.gradients import LinearSpace, combinations, gram
from ddflux.mesh.topology import facing_corners


class Films:
    """`coefficient` and `conductance`, which is that times the area, have one value a film.

    `to_inflow` takes the multiplier to the change of q·n over the coefficient. `to_points` takes
    the potential to the d points of each film's quadrature rule. A contact's q·n is that into its
    first face, and from both matrices it takes away the values on its other face, at `far_dofs`.
    """

    def __init__(self, loads: Loads, facet_dofs: Ints, vertex_dofs: Ints) -> None:
        mesh, d = loads.mesh, loads.mesh.dim()
        self.facets = loads.on_films(lambda each: each.facets)
        self.areas = loads.measure.areas(self.facets)
        self.coefficient = loads.on_films(lambda each: each.values.coefficient)
        self.conductance = self.coefficient * self.areas
        self.dofs = facet_dofs[self.facets, None], vertex_dofs[mesh.facets[:, self.facets].T]
        self.rule = loads.measure.facet_rule(self.facets)
        far = loads.on_films(lambda each: each.facets if each.opposite is None else each.opposite)
        self.is_contact = far != self.facets
        self.far_dofs = facet_dofs[far, None], vertex_dofs[facing_corners(mesh, self.facets, far).T]
        self.to_inflow = self._rows(0, np.full((len(self), 1, 1), 1 / d), len(facet_dofs))
        self.to_points = self._rows(1, self.rule, len(vertex_dofs))
        self._to_mean = self._rows(1, self.rule.mean(axis=1)[:, None], len(vertex_dofs))

    def _rows(self, half: int, weights: Floats, size: int) -> sparse.csr_array:
        rows = combinations(self.dofs[half], weights, size)
        if not self.is_contact.any():
            return rows
        return rows - combinations(
            self.far_dofs[half], weights * self.is_contact[:, None, None], size
        )

    def __len__(self) -> int:
        return len(self.facets)

    def stiffness(self, half: int) -> sparse.csr_array:
        """What the films add to the multiplier's system, or to the potential's."""
        rows = (self.to_inflow, self.to_points)[half]
        points = rows.shape[0] // len(self)
        return gram(rows, np.repeat(self.conductance / points, points))

    def drops(self, ambient: Floats, potential: Floats) -> Floats:
        """The ambient less the potential at each point, and exactly zero where the two agree."""
        far = self.is_contact[:, None] * potential[self.far_dofs[1]]
        differences = ambient[:, :, None] + (far - potential[self.dofs[1]])[:, None, :]
        return (differences * self.rule).sum(axis=2)

    def coupling(self) -> sparse.csr_array:
        """How the potential enters the facets' balance, where convection is a constraint."""
        return sparse.csr_array((self.to_inflow.T * -self.conductance) @ self._to_mean)


class RowGradients:
    """From a vector of one half's `space` to the gradient in each row: the cells, then the films.

    A film's is its q·n over its coefficient, or its drop. The rows have these `volumes`.
    """

    def __init__(self, space: LinearSpace, films: Films, half: int, volumes: Floats) -> None:
        self._space, self._volumes, self._dim = space, volumes, space.gradients.shape[2]
        points = np.repeat(np.arange(len(films)), self._dim)
        self._to_films = -films.to_points if half else films.to_inflow[points]
        self._cells, self._plain = len(space.dofs), self._to_films.shape[1]

    def __call__(self, vector: Floats) -> Floats:
        rows = np.empty((len(self._volumes), self._dim))
        self._space.gradient(vector, rows[: self._cells])
        rows[self._cells :] = (self._to_films @ vector[: self._plain]).reshape(-1, self._dim)
        return rows

    def load(self, flux: Floats) -> Floats:
        """The flux, tested with the gradient of each of the space's functions."""
        load, films = np.zeros(self._space.size), slice(self._cells, None)
        self._space.add_load(load, self._volumes, np.ascontiguousarray(flux), 0)
        load[: self._plain] += self._to_films.T @ (self._volumes[films, None] * flux[films]).ravel()
        return load
