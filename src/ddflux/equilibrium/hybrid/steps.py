"""The step of Newton's method within equilibrium, for the flux or for the gradient alone."""

from dataclasses import replace

from ddflux.core import Floats
from ddflux.equilibrium.hybrid.films import RowGradients
from ddflux.equilibrium.hybrid.projection import HybridEquilibrium
from ddflux.equilibrium.hybrid.systems import Systems
from ddflux.runtime.vectors import times

FLUX, GRADIENT = 0, 1


class NewtonStep:
    """For one `half` of the states of a set with its films, and a tensor K for each of its rows.

    It gives the change δ that keeps equilibrium and minimises ½ δ·Mδ + residual·δ, where M is K
    for the gradient and K⁻¹ for the flux. A film's K must be its coefficient.
    """

    def __init__(self, whole: HybridEquilibrium, half: int, conductivity: Floats) -> None:
        spaces, self._cells = whole.spaces, len(whole.spaces.volumes)
        systems = Systems.of_tensors(spaces, conductivity[: self._cells])
        systems.largest = whole.systems.largest
        self._solver, self._unknowns = systems.alone(half), systems.unknowns[half]
        space = replace(self._unknowns.space, gradients=spaces.both[half].gradients)
        self._gradients = RowGradients(space, spaces.films, half, whole.volumes)
        self._half, self._conductivity = half, conductivity

    def __call__(self, residual: Floats) -> Floats:
        if self._half == GRADIENT:
            return -self._balancing(residual)
        residual = residual.copy()
        residual[self._cells :] = residual[self._cells :].mean(axis=1, keepdims=True)
        flux = times(self._conductivity, residual)
        return times(self._conductivity, self._balancing(flux) - residual)

    def _balancing(self, flux: Floats) -> Floats:
        """The gradient ∇φ for which K∇φ puts the same load on the unknowns as this flux."""
        vector = self._gradients.load(flux)
        self._solver.solve_in_place(solution := self._unknowns.gather(vector), False)
        self._unknowns.scatter(solution, vector)
        return self._gradients(vector)
