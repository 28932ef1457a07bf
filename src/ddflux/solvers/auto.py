"""The default solver for users' problems: quasi-Newton descent in a norm that follows the data.

Where the weight equals the material's slope, the distance has the same curvature in all directions,
so a linear material takes one step. So the weight is set to the slope whenever they drift apart.

With the fast projection, `convex` does that with tensors, and bounds its own error. The loop here
serves a fixed weight, and the plain projection with its other elements.
"""

from dataclasses import dataclass, replace
from functools import partial
from itertools import count

import numpy as np

from ddflux.core import Floats, halves, require_number
from ddflux.data.base import Assignment, DataSet, off_samples
from ddflux.data.films import with_films
from ddflux.data.fitting.build import fit_material
from ddflux.data.material import Material
from ddflux.data.samples import Samples
from ddflux.data.surfaces.base import Surface, nearest_distance
from ddflux.equilibrium.base import Equilibrium
from ddflux.equilibrium.hybrid.projection import HybridEquilibrium
from ddflux.solvers.base import Solver, Step, Steps, StopReason
from ddflux.solvers.convex.cells import Materials
from ddflux.solvers.convex.descent import convex_steps
from ddflux.solvers.quasi_newton import Descent

# New factors are worth their cost if log(slope / weight) has this root mean square, or this most.
DRIFT, WORST_DRIFT = 0.25, 2.0
MOST_WEIGHTS = 30
STEPS_PER_WEIGHT = 3
PATIENCE = 4


@dataclass(frozen=True)
class Auto(Solver):
    """Finds the fields closest to a fitted material, in any units.

    Given `Samples`, it calls `fit_material` first. It stops when its error is below `tolerance`
    times the distance to the material, which is the error of the mesh. With `adapt`,
    each cell's weight follows the material's slope; without, the given weight stays.
    """

    name = "auto"
    default_max_steps = 1000
    tolerance: float = 1e-3
    adapt: bool = True

    def __post_init__(self) -> None:
        require_number("tolerance", self.tolerance, 0.0, 1.0)

    @property
    def adapts_weight(self) -> bool:
        return self.adapt

    def data_set(self, material: Material) -> DataSet:
        return material.require_fit()

    def steps(self, equilibrium: Equilibrium, data: DataSet, start: Assignment | None) -> Steps:
        if isinstance(data, Samples):
            data = fit_material(*halves(data.points)).with_weight(equilibrium.weight)
        initial = data.weight if isinstance(data, Material) else equilibrium.weight
        if self.adapt and start is None and not equilibrium.norm.has_weight(initial):
            equilibrium, data = equilibrium.with_weight(initial), data.with_weight(initial)
        # The states of `whole` have a row for each convective facet, after those of the cells.
        cells, whole = equilibrium.cells, equilibrium.with_films()
        z = whole.zero()
        z[:cells] = 0.0 if start is None else equilibrium.norm.checked(start.state)
        z = whole.project(z)
        if not z.any():  # nothing drives a flow, and no flow needs no measurement
            still = Step(off_samples(z[:cells], whole.width), whole.floor, StopReason.FIXED_POINT)
            yield replace(still, norm=equilibrium.norm, fields=partial(whole.fields, z))
            return
        if self.adapt and isinstance(data, Materials) and isinstance(whole, HybridEquilibrium):
            z = np.stack(halves(z))
            yield from convex_steps(whole, data, z, self.tolerance)
            return
        weights = _Weights(cells)
        while True:
            surface = data if self.adapt and isinstance(data, Surface) else None
            nearest = partial(nearest_distance, data, equilibrium.norm)
            distance = surface.distance if surface else nearest
            descent = Descent(whole, with_films(distance, whole.weight[cells:]), z)
            for step in count(1):
                descent.advance()
                stop, weight = descent.stop(self.tolerance, PATIENCE), None
                notes = {"weights": float(weights.count)}
                if surface and (stop or step % STEPS_PER_WEIGHT == 0):
                    weight = weights.better(equilibrium, surface, descent.z[:cells])
                stop = stop if weight is None else None
                target = descent.target
                answer = replace(target, state=target.state[:cells])
                fields = partial(whole.fields, target.state)
                yield Step(answer, descent.objective, stop, None, notes, equilibrium.norm, fields)
                if weight is not None:
                    break
            assert weight is not None
            z = descent.z
            del descent  # frees its memory for the new factors
            equilibrium, data = equilibrium.with_weight(weight), data.with_weight(weight)
            whole = equilibrium.with_films()


class _Weights:
    """Moves each cell's weight to its slope, by ever smaller steps if it keeps overshooting."""

    def __init__(self, cells: int) -> None:
        self.count = 1
        self._share, self._last = np.ones(cells), np.zeros(cells)

    def better(self, equilibrium: Equilibrium, data: Surface, z: Floats) -> Floats | None:
        """New weights, if they differ from the present ones where it matters."""
        if self.count == MOST_WEIGHTS:
            return None
        weight, volumes = equilibrium.weight, equilibrium.volumes
        drift = np.log(data.slope(z) / weight)
        share = np.where(drift * self._last < -(DRIFT**2), self._share / 2, self._share)
        change = share * drift
        power = volumes * equilibrium.norm.squares(z)
        # A weak material beside a strong one holds little power, but its potential counts too.
        mean = max(change**2 @ by for by in (power / power.sum(), volumes / volumes.sum() / 4))
        if mean <= DRIFT**2 and np.abs(change).max() <= WORST_DRIFT:
            return None
        self.count, self._share, self._last = self.count + 1, share, drift
        return weight * np.exp(change)
