"""What is known for certain about a body: its mesh, its source and its boundaries.

The flux q has the paper's sign: it points up the gradient, −div q = f, and q·n flows inwards.
"""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from skfem import Mesh

from ddflux.core import Floats, InputError, Ints, joined, require_kind, rows_by_value
from ddflux.core.quantities import Quantity, evaluate
from ddflux.equilibrium.boundaries import Boundary, Contact, Tabulated, Value
from ddflux.mesh.geometry import centroids
from ddflux.mesh.measure import Measure
from ddflux.mesh.topology import bodies


class Conduction:
    """A conduction problem without its material, on a scikit-fem mesh.

    `source` is a number, a function of the coordinates x with the shape (d, ...), or one value a
    cell. `boundaries` is a list; other facets are insulated. With none at all, the potential
    is zero on the whole boundary, as in the paper.
    """

    may_float = False  # only where something else fixes the potential, as stored heat does

    def __init__(
        self,
        mesh: Mesh,
        source: Quantity | Floats = 0.0,
        boundaries: Sequence[Boundary] | None = None,
        *,
        measure: Measure | None = None,
    ) -> None:
        self.mesh, self.measure, self.source = mesh, measure or Measure(mesh), source
        given = [Value(mesh.boundary_facets())] if boundaries is None else boundaries
        self.boundaries = tuple(given)
        for each in self.boundaries:
            require_kind("A boundary", each, "terms", "a Value, Inflow or Convection in a list")
            if isinstance(each, Contact) and each.opposite is None:
                raise InputError("A Contact needs a Problem. Take that problem's conduction.")
        require_source(source, mesh)
        require_apart(self.boundaries)
        if not self.may_float:
            require_fixed(mesh, self.boundaries)

    def source_at(self, x: Floats) -> Floats:
        """The source at points x of shape (d, cells, ...)."""
        source = self.source
        if isinstance(source, np.ndarray):
            source = np.broadcast_to(source, x[0].T.shape).T
        return evaluate(source, x, "source")


class Loads:
    """A problem as numbers. Its functions may know the law, so an equilibrium set keeps none."""

    def __init__(self, problem: Conduction) -> None:
        require_kind("problem", problem, "measure", "a Conduction, such as problem.conduction")
        self.mesh, self.measure = problem.mesh, problem.measure
        self.source = problem.source_at(centroids(self.mesh))
        self.is_source_by_cell = isinstance(problem.source, np.ndarray)
        self.boundaries = [Tabulated(each, self.mesh, self.measure) for each in problem.boundaries]

    def on_films(self, values: Callable[[Tabulated], NDArray[Any]], *shape: int) -> NDArray[Any]:
        """These values of the convections and contacts, joined in the order of their facets."""
        chosen = [each for each in self.boundaries if each.is_film]
        rows = np.concatenate([np.empty((0, *shape), dtype=np.int64), *map(values, chosen)])
        return rows[np.argsort(facets_of(chosen))]

    def require_same_system(self, other: "Loads") -> None:
        pairs = zip(self._system(), other._system(), strict=True)
        if not all(np.array_equal(own, theirs) for own, theirs in pairs):
            raise InputError(
                "New loads need the same mesh, the same facets with a given potential, and the "
                "same convection coefficients. Call equilibrium_set to change those."
            )

    def _system(self) -> tuple[Any, ...]:
        coefficients = np.zeros(self.mesh.nfacets)
        for each in self.boundaries:
            coefficients[each.facets] = np.inf if each.is_essential else each.values.coefficient
            if each.opposite is not None:
                coefficients[each.opposite] = -each.values.coefficient
        return self.mesh.p, self.mesh.t, self.measure.is_plain, coefficients


def require_source(source: Quantity | Floats, mesh: Mesh) -> None:
    if isinstance(source, np.ndarray) and source.shape != (mesh.nelements,):
        raise InputError(
            f"The source has the shape {source.shape}, and the mesh {mesh.nelements} cells. "
            "Give a number, a function of x, or one value a cell."
        )


def require_apart(boundaries: Iterable[Boundary]) -> None:
    named = joined(each.faces for each in boundaries)
    if len(np.unique(named)) < len(named):
        raise InputError("Two boundaries share a facet. Give each facet one condition.")


def require_fixed(mesh: Mesh, boundaries: Iterable[Boundary]) -> None:
    if floating := floating_bodies(mesh, boundaries):
        raise InputError(
            f"The potential is fixed nowhere on the body that holds cell {floating[0][0]}. "
            "Give it a Value or a Convection boundary."
        )


def facets_of(boundaries: Iterable[Boundary]) -> Ints:
    return joined(each.facets for each in boundaries)


def joints_of(boundaries: Iterable[Boundary]) -> Ints:
    """(2, pairs): the facets that face each other across the contacts of a parted mesh."""
    pairs = [[each.facets, each.opposite] for each in boundaries if each.opposite is not None]
    return np.hstack([np.empty((2, 0), dtype=np.int64), *pairs])


def floating_bodies(mesh: Mesh, boundaries: Iterable[Boundary]) -> list[Ints]:
    """The cells of each body on which no boundary determines the potential."""
    boundaries = list(boundaries)
    body = bodies(mesh, joints_of(boundaries))
    fixed = set(body[mesh.f2t[0, facets_of(b for b in boundaries if b.fixes_level)]].tolist())
    return [cells for number, cells in rows_by_value(body).items() if number not in fixed]
