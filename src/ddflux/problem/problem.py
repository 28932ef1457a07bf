"""A problem as a value: a mesh, its materials, boundaries and probes. It knows of no file."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from numbers import Real
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike
from skfem import Mesh

from ddflux.core import Floats, InputError, Ints, blamed, rows_by_value
from ddflux.core.messages import counted, unknown
from ddflux.data.material import Material, known_material
from ddflux.equilibrium.boundaries import Boundary, Quantity, evaluate
from ddflux.equilibrium.conduction import Conduction, require_source
from ddflux.equilibrium.elements import DEFAULT_ELEMENT, element_pair
from ddflux.mesh.geometry import Plane, centroids
from ddflux.mesh.locate import Locator
from ddflux.mesh.refine import refine

T = TypeVar("T")
REST = "all"


@dataclass(frozen=True, eq=False)
class Region:
    """A material, or a known conductivity, on some `cells`: their numbers, or a mask.

    Without `cells`, its name in the problem picks them. Its own `source` replaces the problem's.
    """

    material: Material | float
    cells: ArrayLike | None = None
    source: Quantity | None = None


class Problem:
    """A body with its materials, boundaries and probes, each under a name.

    `mesh` is a scikit-fem mesh of triangles or tetrahedra. Each of `materials` is a `Region`, a
    result of `fit_material`, or a known conductivity. Unless it lists its cells, it holds on the
    mesh's subdomain of its name or, if it is called "all", on the cells that are left. Facets in
    none of the `boundaries` are insulated. `probes` are points at which the potential is wanted.
    `source` is a number, a function of x with the shape (d, ...), or one value a cell.
    """

    def __init__(
        self,
        mesh: Mesh,
        materials: Mapping[str, Region | Material | float],
        boundaries: Mapping[str, Boundary],
        probes: Mapping[str, ArrayLike] | None = None,
        source: Quantity | Floats = 0.0,
    ) -> None:
        if not isinstance(mesh, Mesh):
            raise InputError(f"The mesh is a {type(mesh).__name__}. Give one of scikit-fem's.")
        element_pair(DEFAULT_ELEMENT, mesh)
        self.mesh, self.source = mesh, source
        self.plane = Plane() if mesh.dim() == 2 else None  # a mesh file may place it otherwise
        regions = _each("materials", materials, partial(_region, mesh))
        self.materials = {name: cast(Material, each.material) for name, each in regions.items()}
        self.cells = _shared_out(mesh, regions)
        self._sources = {name: region.source for name, region in regions.items()}
        self.boundaries = _each("boundaries", boundaries, partial(_boundary, mesh))
        self.conduction = Conduction(mesh, self._source_by_cell(), list(self.boundaries.values()))
        self.probes = _each("probes", probes or {}, partial(_point, mesh))
        self.locations = _each("probes", self.probes, Locator(mesh).locate) if probes else {}

    def refined(self, cells: ArrayLike | None = None) -> "Problem":
        """The same problem with every edge of these cells halved; by default, of all cells.

        Neighbours are cut as far as needed to leave no hanging node. New vertices lie on the
        straight edges, so a curved boundary stays as it was meshed.
        """
        count, boundaries = self.mesh.nelements, self.boundaries.items()
        marked = np.arange(count) if cells is None else _chosen(cells, count, "cell")
        mesh, cell_parents, facet_parents = refine(self.mesh, marked)
        parts = zip(self.materials.items(), _children(self.cells, cell_parents), strict=True)
        facets = _children({name: each.facets for name, each in boundaries}, facet_parents)
        fine = Problem(
            mesh,
            {name: Region(material, own, self._sources[name]) for (name, material), own in parts},
            {name: each.on(own) for (name, each), own in zip(boundaries, facets, strict=True)},
            self.probes,
            self.source[cell_parents] if isinstance(self.source, np.ndarray) else self.source,
        )
        fine.plane = self.plane
        return fine

    def _source_by_cell(self) -> Floats:
        x, source = centroids(self.mesh), np.empty(self.mesh.nelements)
        require_source(self.source, self.mesh)
        for name, cells in self.cells.items():
            shared = self.source[cells] if isinstance(self.source, np.ndarray) else self.source
            own = self._sources[name]
            source[cells] = evaluate(shared if own is None else own, x[:, cells], "source")
        return source


def _each(section: str, entries: Mapping[str, Any], check: Callable[[Any], T]) -> dict[str, T]:
    if not isinstance(entries, Mapping):
        raise InputError(f"The {section} need names. Give them as a dict: {{'name': ...}}.")
    checked = {}
    for name, entry in entries.items():
        with blamed(f"{section}[{name!r}]"):
            checked[name] = check(entry)
    return checked


def _region(mesh: Mesh, given: Region | Material | float) -> Region:
    region = given if isinstance(given, Region) else Region(given)
    material, cells = region.material, region.cells
    if isinstance(material, Real):
        material = known_material(float(material), mesh.dim())
    if not isinstance(material, Material):
        kind = type(material).__name__
        raise InputError(f"this is a {kind}. Give a conductivity, or the result of fit_material.")
    material.require_dim(mesh.dim())
    cells = None if cells is None else _chosen(cells, mesh.nelements, "cell")
    return Region(material, cells, region.source)


def _shared_out(mesh: Mesh, regions: Mapping[str, Region]) -> dict[str, Ints]:
    subdomains, names, owners = mesh.subdomains or {}, list(regions), np.full(mesh.nelements, -1)
    for number, name in sorted(enumerate(names), key=lambda pair: pair[1] == REST):
        given = regions[name].cells
        if given is None and name not in (REST, *subdomains):
            finding = unknown("subdomain", str(name), [*subdomains, REST])
            raise InputError(f"materials: {finding} Or give its cells, as Region(material, cells).")
        if given is None:
            given = owners < 0 if name == REST else subdomains[name]
        cells = np.asarray(given)
        if (taken := owners[cells].max(initial=-1)) >= 0:
            raise InputError(f"The materials {name!r} and {names[taken]!r} overlap. Narrow one.")
        owners[cells] = number
    if (owners < 0).any():
        bare = counted(int((owners < 0).sum()), "cell")
        raise InputError(f"There is no material for {bare}. Add one called 'all' for the rest.")
    found = rows_by_value(owners)
    if empty := [name for number, name in enumerate(names) if number not in found]:
        raise InputError(f"The material {empty[0]!r} has no cell. Remove it.")
    return dict(zip(names, found.values(), strict=True))


def _boundary(mesh: Mesh, given: Boundary) -> Boundary:
    if not isinstance(given, Boundary):
        raise InputError(f"this is a {type(given).__name__}. Give a Value, Inflow or Convection.")
    return given.on(_chosen(given.facets, mesh.nfacets, "facet"))


def _point(mesh: Mesh, given: ArrayLike) -> Floats:
    point = np.asarray(given)
    if point.shape != (mesh.dim(),) or point.dtype.kind not in "iuf" or np.isnan(point).any():
        raise InputError(f"{given!r} is no point of this mesh. Give {mesh.dim()} numbers.")
    return point.astype(np.float64)


def _chosen(given: ArrayLike, count: int, noun: str) -> Ints:
    """Rising numbers, from numbers or from a mask."""
    chosen = np.asarray(given)
    chosen = np.flatnonzero(chosen) if (chosen.dtype, chosen.shape) == (bool, (count,)) else chosen
    if not chosen.size:
        raise InputError(f"no {noun} is chosen. Check the condition that picks them.")
    is_list = chosen.ndim == 1 and chosen.dtype.kind in "iu"
    if not (is_list and chosen.min() >= 0 and chosen.max() < count):
        raise InputError(f"give {noun}s as numbers from 0 to {count - 1}, or a mask of {count}.")
    return np.unique(chosen)


def _children(groups: Mapping[str, Ints], parents: Ints) -> list[Ints]:
    labels = np.full(parents.max() + 2, -1)  # the last one is for the parent −1
    for number, members in enumerate(groups.values()):
        labels[members] = number
    return [rows for label, rows in rows_by_value(labels[parents]).items() if label >= 0]
