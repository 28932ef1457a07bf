"""The two systems with a tensor for a weight: the problem, linearised at its solution.

With K = c L Lᵀ and det L = 1, the flux L⁻¹q and the gradient Lᵀw obey a scalar law. So these are
the projection's own systems, for hats whose gradients are multiplied by L.
"""

from functools import cached_property

import numpy as np

from ddflux.core import Floats, applied
from ddflux.core.tensors import inverses, roots
from ddflux.equilibrium.fields import Fields
from ddflux.equilibrium.hybrid.films import RowGradients
from ddflux.equilibrium.hybrid.projection import HybridEquilibrium
from ddflux.equilibrium.hybrid.systems import CORNERS, FACETS, Systems, solution
from ddflux.equilibrium.hybrid.variation import RadialVariation, source_variation
from ddflux.mesh.measure import Revolved


class Linearised:
    """Its fields have a row of d values for each cell, and then one for each film.

    A film's row holds q·n, or the ambient less the potential, at the points of its quadrature rule.
    `conductivity` has one number a cell, or one symmetric (d, d) matrix.
    """

    def __init__(self, body: HybridEquilibrium, conductivity: Floats) -> None:
        self.loads, self.vectors = body.loads, body.vectors
        self.dim, self.cells, self.spaces = body.dim, body.cells, body.spaces
        self._root: Floats | None = None
        self._plain_spaces = body.spaces
        if conductivity.ndim > 1:
            root = roots(conductivity)
            size = np.exp(np.log(np.einsum("cii->ci", root)).mean(axis=1))
            self._root, conductivity = root / size[:, None, None], size**2
            self._inverse_root = inverses(self._root)
            self.spaces = body.spaces.transformed(self._root)
        is_same = self._root is None and body.norm.has_weight(conductivity)
        if not is_same:
            body.systems.release()
        self._systems = body.systems if is_same else Systems(self.spaces, conductivity)
        self.films = self.spaces.films
        self.volumes = np.r_[body.volumes, self.films.areas / self.dim]
        self.weight = np.r_[conductivity, self.films.coefficient]

    def flux_rows(self, flux: Floats, on_films: Floats) -> Floats:
        scaled = flux if self._root is None else applied(self._inverse_root, flux)
        return np.vstack([scaled, on_films])

    def gradient_rows(self, gradient: Floats, on_films: Floats) -> Floats:
        scaled = gradient if self._root is None else applied(self._root.mT, gradient)
        return np.vstack([scaled, on_films])

    def plain_gradient(self, rows: Floats) -> Floats:
        """The cells' gradients in the mesh's own axes."""
        rows = rows[: self.cells]
        return rows if self._root is None else applied(self._inverse_root.mT, rows)

    def on_films(self, fields: Fields) -> tuple[Floats, Floats]:
        """The inflow and the drop."""
        through = self.vectors.through_facets(np.ascontiguousarray(fields.flux))
        inflow = through[self.films.dofs[FACETS]] / self.films.areas[:, None]
        potential = np.empty_like(fields.potential)
        potential[self.spaces.vertex_dofs] = fields.potential - self.vectors.level
        drop = self.films.drops(self.vectors.ambient_at_points, potential)
        return np.broadcast_to(inflow, drop.shape), drop

    def variation(self, flux: Floats, has_source: bool = True) -> tuple[Floats, Floats | None]:
        """For each row, the energy of a balanced flux's variation inside the cell.

        In a body of revolution it depends on the flux, which then needs a further gradient.
        """
        weight, rest = self.weight[: self.cells], (0, len(self.films))
        if self._radial is None:
            energy = source_variation(self.loads, self._scaling) if has_source else 0.0
            return np.pad(energy / weight, rest), None
        flux = flux[: self.cells] if self._root is None else applied(self._root, flux[: self.cells])
        energy, force = self._radial.energy(flux, has_source * self.loads.source)
        needed = force / (weight * self.volumes[: self.cells])[:, None]
        return np.pad(energy / weight, rest), self.gradient_rows(needed, np.zeros((rest[1], 2)))

    @property
    def _scaling(self) -> Floats | None:
        return None if self._root is None else self._inverse_root

    @cached_property
    def _radial(self) -> RadialVariation | None:
        if not isinstance(measure := self.loads.measure, Revolved):
            return None
        return RadialVariation(measure, self._plain_spaces, self._scaling)

    def load(self, half: int, flux: Floats) -> Floats:
        """The flux, tested with the gradient of each of a space's functions."""
        return self._operators[half].load(flux)

    def solve(self, half: int, load: Floats, tolerance: float) -> Floats:
        """The function, zero where the potential is given, whose flux has this load."""
        unknowns, solver = self._systems.unknowns[half], self._systems.apart.solvers[half]
        return solution(solver, unknowns, load, tolerance)

    def gradient(self, half: int, vector: Floats) -> Floats:
        return self._operators[half](vector)

    def held_at(self, given: Floats, ambient: Floats) -> tuple[Floats, Floats]:
        """A potential that has the given values, and its gradient under the films' ambients."""
        vector = self._systems.start(given, ambient)
        gradient = self.gradient(CORNERS, vector)
        gradient[self.cells :] = self.films.drops(ambient[:, None], vector)
        return vector, gradient

    def through_facets(self, flux: Floats) -> Floats:
        """What the cells' mean flux takes in through each facet, beyond what its film supplies."""
        through, films = np.zeros(self.spaces.both[FACETS].size), self.films
        self.spaces.both[FACETS].add_load(through, -self.dim * self.volumes, flux, 0)
        through -= films.to_inflow.T @ (films.areas * flux[self.cells :].sum(axis=1))
        return through

    @cached_property
    def _operators(self) -> list[RowGradients]:
        spaces = (each.space for each in self._systems.unknowns)
        return [RowGradients(own, self.films, h, self.volumes) for h, own in enumerate(spaces)]
