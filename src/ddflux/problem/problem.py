"""A problem as a value: a mesh, its materials, boundaries and probes. It knows of no file."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from numbers import Real
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike
from skfem import Mesh

from ddflux.core import Caveat, Code, Floats, InputError, Ints, blamed, require_kind, rows_by_value
from ddflux.core.messages import counted, unknown
from ddflux.data.material import Material, known_material
from ddflux.equilibrium.boundaries import Boundary, Quantity, evaluate
from ddflux.equilibrium.conduction import Conduction, require_source
from ddflux.equilibrium.elements import DEFAULT_ELEMENT, element_pair
from ddflux.mesh.defects import refuse_overlaps, seam_warning
from ddflux.mesh.geometry import Plane, centroids
from ddflux.mesh.locate import Location, Locator
from ddflux.mesh.refine import children, refine
from ddflux.mesh.separate import separate
from ddflux.mesh.topology import is_inner

T = TypeVar("T")
REST = "all"


@dataclass(frozen=True, eq=False)
class Region:
    """A material, or a known conductivity, on some `cells`: their numbers, or a mask.

    Without `cells`, its name in the problem picks them. Its own `source` replaces the problem's.
    """

    material: Material | float
    cells: ArrayLike | None = None
    source: Quantity | Floats | None = None


class Problem:
    """A body with its materials, boundaries and probes, each under a name.

    `mesh` is a first-order scikit-fem mesh of triangles or tetrahedra. Each of `materials` is a
    `Region`, a result of `fit_material`, or a known conductivity. One without `cells` covers the
    mesh's subdomain of the same name or, if it is called "all", the remaining cells. Facets in none
    of the `boundaries` are insulated. `probes` are points at which the potential is wanted.
    `source` is a number, a function of x with the shape (d, ...), or one value a cell.

    The attributes `mesh`, `boundaries`, `probes` and `source` hold these; the last three may be
    changed between solves. `cells` maps each material's name to its cells.
    """

    def __init__(
        self,
        mesh: Mesh,
        materials: Mapping[str, Region | Material | float],
        boundaries: Mapping[str, Boundary],
        probes: Mapping[str, ArrayLike] | None = None,
        source: Quantity | Floats = 0.0,
    ) -> None:
        require_kind("mesh", mesh, "refdom", "one of scikit-fem's")
        element_pair(DEFAULT_ELEMENT, mesh)
        self.mesh, self.source = mesh, source
        self.plane = Plane() if mesh.dim() == 2 else None  # a mesh file may place it otherwise
        regions = _each("materials", materials, partial(_region, mesh))
        self.materials = {name: cast(Material, each.material) for name, each in regions.items()}
        self.cells = _shared_out(mesh, regions)
        self._sources = {name: region.source for name, region in regions.items()}
        self.boundaries = _each("boundaries", boundaries, partial(_boundary, mesh))
        self.probes = _each("probes", probes or {}, partial(_point, mesh))
        _ = self.conduction, self.locations  # so that a mistake is refused now

    @property
    def conduction(self) -> Conduction:
        """The problem without its materials, for `equilibrium_set`."""
        x, source = centroids(self.mesh), np.empty(self.mesh.nelements)
        for name, own in self.sources.items():
            cells = self.cells[name]
            source[cells] = evaluate(self._on(cells, own), x[:, cells], f"source of {name!r}")
        boundaries = _each("boundaries", self.boundaries, partial(_boundary, self.mesh))
        return Conduction(self.mesh, source, list(boundaries.values()))

    @property
    def sources(self) -> dict[str, Quantity | Floats]:
        # The source that holds in each material.
        return {name: self.source if own is None else own for name, own in self._sources.items()}

    @property
    def rows(self) -> int:
        # How many measurements the materials have.
        tables = (each.measurements for each in self.materials.values())
        return sum(len(table.rows) for table in tables if table)

    @property
    def locations(self) -> dict[str, Location]:
        points = _each("probes", self.probes, partial(_point, self.mesh))
        return _each("probes", points, Locator(self.mesh).locate) if points else {}

    @cached_property
    def warnings(self) -> tuple[Caveat, ...]:
        # A problem file's reader sets these itself, since it knows the lines to blame.
        refuse_overlaps(self.mesh)
        found = [Caveat(seam, Code.UNJOINED_CELLS)] if (seam := seam_warning(self.mesh)) else []
        for name, boundary in self.boundaries.items():
            if (inner := is_inner(self.mesh, boundary.facets)).any() and not inner.all():
                text = (
                    f"The boundary {name!r} also holds on {counted(int(inner.sum()), 'facet')} "
                    "inside the body. If that is not meant, pick them with boundaries_only=True."
                )
                found.append(Caveat(text, Code.INNER_FACETS))
        return tuple(found)

    def refined(self, cells: ArrayLike | None = None) -> "Problem":
        """The same problem with every edge of these cells halved; by default, of all cells.

        Neighbours are cut as far as needed to leave no hanging node. New vertices lie on the
        straight edges, so a curved boundary stays as it was meshed. Refining all cells gives at
        least 4 times as many in 2D, and about 8 to 14 times as many in 3D.
        """
        count = self.mesh.nelements
        marked = np.arange(count) if cells is None else _chosen(cells, count, "cell")
        return self.carried_to(*refine(self.mesh, marked))

    def separated(self) -> "Problem":
        """The same problem, in which no two bodies share a vertex."""
        if not (found := separate(self.mesh)):
            return self
        apart = self.carried_to(found[0], np.arange(self.mesh.nelements), found[1])
        apart.warnings = self.warnings
        return apart

    def carried_to(self, mesh: Mesh, parents: Ints, facet_parents: Ints) -> "Problem":
        # The same problem on a mesh whose cells and facets lie in these of the present one.
        regions = {
            name: Region(self.materials[name], own, self._on(parents, self._sources[name]))
            for name, own in children(self.cells, parents).items()
        }
        facets = children({name: b.facets for name, b in self.boundaries.items()}, facet_parents)
        boundaries = {name: each.on(facets[name]) for name, each in self.boundaries.items()}
        other = Problem(mesh, regions, boundaries, self.probes, self._on(parents, self.source))
        other.plane = self.plane
        return other

    def _on(self, cells: Ints, source: Any) -> Any:
        """A source's values on these cells, if it has one for each cell."""
        if not np.ndim(source):
            return source
        require_source(values := np.asarray(source), self.mesh)
        return values[cells]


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
        raise InputError(f"this is a {kind}. Give one number, or the result of fit_material.")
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
    require_kind("this", given, "terms", "a Value, Inflow or Convection")
    if any(np.ndim(value) for key, value in vars(given).items() if key != "facets"):
        raise InputError("give its values as numbers or functions of x, and not as arrays.")
    return given.on(_chosen(given.facets, mesh.nfacets, "facet"))


def _point(mesh: Mesh, given: ArrayLike) -> Floats:
    point = np.asarray(given)
    if point.shape != (mesh.dim(),) or point.dtype.kind not in "iuf" or np.isnan(point).any():
        raise InputError(f"{given!r} is no point of this mesh. Give {mesh.dim()} numbers.")
    return point.astype(np.float64)


def _chosen(given: ArrayLike, count: int, noun: str) -> Ints:
    """Rising numbers, from numbers or from a mask."""
    chosen = np.asarray(given)
    is_mask = chosen.shape == (count,) and (count > 2 or chosen.dtype == bool)
    chosen = np.flatnonzero(chosen) if is_mask and np.isin(chosen, (0, 1)).all() else chosen
    if not chosen.size:
        raise InputError(f"no {noun} is chosen. Check the condition that picks them.")
    is_list = chosen.ndim == 1 and chosen.dtype.kind in "iu"
    if not (is_list and chosen.min() >= 0 and chosen.max() < count):
        raise InputError(
            f"give {noun}s as numbers from 0 to {count - 1}, or a mask of {count}. The mesh's "
            "boundaries, subdomains, facets_satisfying and elements_satisfying give such numbers."
        )
    return np.unique(chosen)
