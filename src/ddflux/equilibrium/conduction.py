"""What is known for certain about a body: its mesh, its source and its boundaries.

The flux q has the paper's sign: it points up the gradient, −div q = f, and q·n flows inwards.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from skfem import Mesh

from ddflux.arrays import Floats, Ints
from ddflux.errors import InputError

# A number, or a function of the coordinates x, whose shape is (d, ...).
Quantity = float | Callable[[Floats], Floats]


@dataclass(frozen=True, eq=False)
class Value:
    """A given potential. `facets` are numbered as by scikit-fem, here and below."""

    facets: Ints
    potential: Quantity = 0.0


@dataclass(frozen=True, eq=False)
class Inflow:
    """A given flow into the body, per unit area."""

    facets: Ints
    density: Quantity


@dataclass(frozen=True, eq=False)
class Convection:
    """An inflow of coefficient × (ambient − u), per unit area."""

    facets: Ints
    coefficient: Quantity
    ambient: Quantity = 0.0


Boundary = Value | Inflow | Convection


class Conduction:
    """A conduction problem without its material.

    `source` may also hold one value a cell. Facets that no boundary names are insulated; with no
    `boundaries` at all, the potential is zero on the whole boundary, as in the paper.
    """

    def __init__(
        self,
        mesh: Mesh,
        source: Quantity | Floats = 0.0,
        boundaries: Sequence[Boundary] | None = None,
    ) -> None:
        self.mesh = mesh
        self.source = source
        self.boundaries = (
            (Value(mesh.boundary_facets()),) if boundaries is None else tuple(boundaries)
        )
        if isinstance(source, np.ndarray) and source.shape != (mesh.nelements,):
            raise InputError(
                f"The source has the shape {source.shape}, and the mesh {mesh.nelements} cells. "
                "Give a number, a function of x, or one value a cell."
            )
        named = self.facets_of(Value, Inflow, Convection)
        if len(np.unique(named)) < len(named):
            raise InputError("Two boundaries share a facet. Give each facet one condition.")
        self._refuse_floating_bodies()

    def facets_of(self, *kinds: type) -> Ints:
        chosen = [b.facets for b in self.boundaries if isinstance(b, kinds)]
        return np.concatenate([np.empty(0, dtype=np.int64), *chosen])

    def source_at(self, x: Floats) -> Floats:
        """The source at points x of shape (d, cells, ...)."""
        source = self.source
        if isinstance(source, np.ndarray):
            return evaluate(lambda x: np.broadcast_to(source, x[0].T.shape).T, x, "source")
        return evaluate(source, x, "source")

    def _refuse_floating_bodies(self) -> None:
        first, second = self.mesh.f2t
        inner = second >= 0
        links = np.ones(inner.sum(), dtype=np.int8), (first[inner], second[inner])
        _, body = connected_components(coo_array(links, (self.mesh.nelements,) * 2), directed=False)
        floating = ~np.isin(body, body[first[self.facets_of(Value, Convection)]])
        if floating.any():
            raise InputError(
                f"The potential is fixed nowhere on the body that holds cell {floating.argmax()}. "
                "Give it a Value or a Convection boundary."
            )


def evaluate(quantity: Quantity, x: Floats, name: str) -> Floats:
    values = np.asarray(quantity(x) if callable(quantity) else quantity, dtype=float)
    if not np.isfinite(values).all():
        raise InputError(f"The {name} is not finite everywhere. Check its formula.")
    return np.broadcast_to(values, x.shape[1:])


def given_potential(
    problem: Conduction, locations: Floats, dofs_on: Callable[[Ints], Ints]
) -> tuple[Floats, Ints]:
    """The potential's fixed values, zero elsewhere, and their numbers.

    Where two boundaries meet, their mean is taken, so that their order does not matter.
    """
    total, count = np.zeros((2, locations.shape[1]))
    for boundary in problem.boundaries:
        if isinstance(boundary, Value):
            dofs = np.unique(dofs_on(boundary.facets))
            total[dofs] += evaluate(boundary.potential, locations[:, dofs], "boundary value")
            count[dofs] += 1
    return total / np.maximum(count, 1), np.flatnonzero(count)


def inflow_law(boundary: Inflow | Convection, x: Floats) -> tuple[Floats, Floats]:
    """The supply s and the coefficient α at x, where q·n = s − α u."""
    if isinstance(boundary, Inflow):
        return evaluate(boundary.density, x, "inflow"), np.zeros(x.shape[1:])
    coefficient = evaluate(boundary.coefficient, x, "convection coefficient")
    if (coefficient <= 0).any():
        raise InputError("A convection coefficient is not above 0. Leave insulated facets out.")
    return coefficient * evaluate(boundary.ambient, x, "ambient potential"), coefficient
