"""A problem as a value: a mesh, its materials, boundaries and probes. It knows of no file."""

import copy
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from skfem import Mesh

from ddflux.core import Caveat, Code, Floats, InputError, Ints, blamed, joined, require_kind
from ddflux.core.messages import choose, counted
from ddflux.core.quantities import (
    TEMPERATURE,
    TIME,
    Quantity,
    arguments_of,
    evaluate,
    multiple,
    varying,
)
from ddflux.core.temperatures import ABSOLUTE_ZERO
from ddflux.data.material import Material
from ddflux.equilibrium.boundaries import Boundary, Contact, Inflow
from ddflux.equilibrium.conduction import (
    Conduction,
    joints_of,
    require_apart,
    require_fixed,
    require_source,
)
from ddflux.equilibrium.elements import DEFAULT_ELEMENT, element_pair
from ddflux.equilibrium.fields import Fields
from ddflux.mesh.choice import chosen
from ddflux.mesh.defects import refuse_overlaps, seam_warning
from ddflux.mesh.geometry import Plane, centroids
from ddflux.mesh.joints import facing_facets, twin_vertices
from ddflux.mesh.locate import Location, Locator
from ddflux.mesh.measure import Measure, Revolved
from ddflux.mesh.refine import children, pierce, refine
from ddflux.mesh.separate import separate
from ddflux.mesh.topology import is_inner
from ddflux.mesh.trace import trace
from ddflux.problem import contacts, magnetic
from ddflux.problem.region import Region, checked_region, shared_out
from ddflux.problem.time import Time

T = TypeVar("T")
PHYSICS, GEOMETRIES = ("heat", "magnetic"), ("plane", "axisymmetric")
_SETTINGS = "time", "lines", "geometry", "temperature_unit", "physics"


class Problem:
    """A body with its materials, boundaries and probes, each under a name.

    `mesh` is a first-order scikit-fem mesh of triangles or tetrahedra. Each of `materials` is a
    `Region`, a result of `fit_material`, or a known conductivity. One without `cells` covers the
    mesh's subdomain of the same name or, if it is called "all", the remaining cells. Facets in none
    of the `boundaries` are insulated. `probes` are points at which the potential is wanted.
    `source` is a number, a function of x with the shape (d, ...), or one value a cell.

    A function in a problem may have the parameters `x`, `t` and `T`, by those names: the place, the
    time and the temperature. `time` makes the problem transient. Each of `lines` is a pair of
    points. `geometry`, `temperature_unit` and `physics` are as in a problem file. A magnetic
    problem gets the boundary "outer", with the potential 0 on the facets that no other has.

    The attributes `mesh`, `boundaries`, `probes` and `source` hold these; the last three may be
    changed between solves. `cells` maps each material's name to its cells.
    """

    def __init__(
        self,
        mesh: Mesh,
        materials: Mapping[str, Any],
        boundaries: Mapping[str, Boundary] | None = None,
        probes: Mapping[str, ArrayLike] | None = None,
        source: Quantity | Floats = 0.0,
        *,
        time: Time | None = None,
        lines: Mapping[str, tuple[ArrayLike, ArrayLike]] | None = None,
        geometry: str = "plane",
        temperature_unit: str | None = None,
        physics: str | None = None,
    ) -> None:
        require_kind("mesh", mesh, "refdom", "one of scikit-fem's")
        element_pair(DEFAULT_ELEMENT, mesh)
        self.mesh, self.source = mesh, source
        self.geometry = choose("geometry", geometry, GEOMETRIES)
        self.plane = Plane() if mesh.dim() == 2 else None
        self.physics = physics and choose("physics", physics, PHYSICS)
        self.temperature_unit = temperature_unit and choose(
            "temperature_unit", temperature_unit, ABSOLUTE_ZERO
        )
        if self.physics == magnetic.MAGNETIC:
            magnetic.require_plane(mesh.dim(), self.geometry, bool(time), bool(temperature_unit))
        self.time, self.lines = time, _each("lines", lines or {}, partial(_line, mesh))
        self.regions = _each("materials", materials, partial(checked_region, mesh))
        self.materials: dict[str, Material] = {n: r.material for n, r in self.regions.items()}
        self.cells = shared_out(mesh, self.regions)
        is_plane = self.geometry == "plane"
        self.measure = Measure(mesh) if is_plane else Revolved(mesh, self.cells.values())
        self.boundaries = _each("boundaries", boundaries or {}, partial(_boundary, self.measure))
        self.boundaries = _each(
            "boundaries", self.boundaries, partial(contacts.paired, mesh, self.cells)
        )
        if self.physics == magnetic.MAGNETIC:
            self.boundaries = magnetic.closed(mesh, self.boundaries)
        self.probes = _each("probes", probes or {}, partial(_point, mesh))
        self.check()

    @property
    def plane(self) -> Plane | None:
        # Where a mesh file has placed a 2D mesh.
        return self._plane

    @plane.setter
    def plane(self, plane: Plane | None) -> None:
        if self.geometry != "plane" and plane and plane.axis == 0:
            raise InputError(
                "In an axisymmetric geometry x is the radius, but the mesh lies in the yz plane. "
                "Mesh the half section in the xy or the xz plane."
            )
        self._plane = plane

    def check(self) -> None:
        # So that a mistake is refused before any work is done.
        _each("materials", self.regions, partial(magnetic.require_region, self.physics))
        if self.physics == magnetic.MAGNETIC:
            _each("boundaries", self.boundaries, magnetic.require_boundary)
            magnetic.require_static(self.load_arguments)
        conditions, _ = self.conditions.values(), self.locations
        require_apart(conditions)
        if self._unparted:
            self.separated()
        elif self.time is not None:
            require_kind("time", self.time, "output_times", "a Time, such as Time(end=60)")
            _each("materials", self.regions, _require_storage)
        elif TIME in self.load_arguments:
            raise InputError(
                "A load depends on the time t, but the problem has no `time`. Add one."
            )
        elif TEMPERATURE in self.load_arguments:
            require_fixed(self.mesh, conditions)
        else:
            _ = self.conduction

    @property
    def conduction(self) -> Conduction:
        """The problem without its materials, for `equilibrium_set`."""
        if self._unparted:
            return self.separated().conduction
        x, source = centroids(self.mesh), np.empty(self.mesh.nelements)
        for name, own in self.sources.items():
            cells = self.cells[name]
            source[cells] = evaluate(self.source_on(cells, own), x[:, cells], f"source of {name!r}")
        return Conduction(self.mesh, source, list(self.conditions.values()), measure=self.measure)

    @property
    def conditions(self) -> dict[str, Boundary]:
        # The boundaries, with their totals spread over their areas.
        def placed(given: Boundary) -> Boundary:
            boundary, zero = (
                _boundary(self.measure, given),
                ABSOLUTE_ZERO.get(self.temperature_unit or ""),
            )
            if isinstance(boundary, Contact) and boundary.opposite is not None:
                return contacts.limited(self.measure, self.cells, self.materials, boundary)
            return boundary.placed(float(self.measure.areas(boundary.facets).sum()), zero)

        return _each("boundaries", self.boundaries, placed)

    @property
    def sources(self) -> dict[str, Quantity | Floats]:
        # The source that holds in each material.
        def own(name: str, region: Region) -> Quantity | Floats:
            if (total := region.power if region.current is None else region.current) is not None:
                return multiple(total, 1 / self.measure.volumes[self.cells[name]].sum())
            return varying(self.source) if region.source is None else region.source

        return {name: own(name, region) for name, region in self.regions.items()}

    @property
    def load_arguments(self) -> frozenset[str]:
        # Which of x, t and T the sources and boundaries depend on.
        of_boundaries = (each.mapped(varying).arguments for each in self.boundaries.values())
        return arguments_of(*self.sources.values()).union(*of_boundaries)

    @property
    def depends_on_temperature(self) -> bool:
        of_materials = (each.arguments for each in self.materials.values())
        return TEMPERATURE in self.load_arguments.union(*of_materials)

    @property
    def rows(self) -> int:
        # How many measurements the materials have.
        tables = (each.measurements for each in self.materials.values())
        return sum(len(table.rows) for table in tables if table)

    @property
    def locations(self) -> dict[str, Location]:
        points = _each("probes", self.probes, partial(_point, self.mesh))
        if not points:
            return {}
        first_sides = self.mesh.f2t[0, self.joints[0]]
        return _each("probes", points, partial(Locator(self.mesh).locate, preferred=first_sides))

    @property
    def joints(self) -> Ints:
        # The pairs of facets that face each other across contacts, where the mesh is parted.
        return joints_of(self.boundaries.values())

    @property
    def twins(self) -> Ints:
        return twin_vertices(self.mesh, self.joints)

    @property
    def _unparted(self) -> list[Boundary]:
        return [each for each in self.boundaries.values() if contacts.is_unparted(each)]

    def flows(self, fields: Fields) -> tuple[dict[str, float], dict[str, float]]:
        # By name: the inflows, and the flows across contacts.
        names = list(self.boundaries)
        across = {names[number]: flow for number, flow in fields.across.items()}
        inflows = zip(names, fields.inflow, strict=True)
        return {name: flow for name, flow in inflows if name not in across}, across

    def contact_notes(self, potential: Floats) -> list[str]:
        if not (joints := self.joints).size:
            return []
        ways = (
            contacts.direction_note(self.mesh, self.cells, name, each)
            for name, each in self.boundaries.items()
            if isinstance(each, Contact) and each.sides is None
        )
        return [*ways, *contacts.probe_notes(self.mesh, joints, self.probes, potential)]

    @cached_property
    def warnings(self) -> tuple[Caveat, ...]:
        # A problem file's reader sets these itself, since it knows the lines to blame.
        refuse_overlaps(self.mesh)
        seam = seam_warning(self.mesh, self.joints)
        found = [Caveat(seam, Code.UNJOINED_CELLS)] if seam else []
        for name, boundary in self.boundaries.items():
            inner = is_inner(self.mesh, boundary.facets)
            if inner.any() and not inner.all() and not isinstance(boundary, Contact):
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
        marked = np.arange(count) if cells is None else chosen(cells, count, "cell")
        return self.carried_to(*refine(self.mesh, marked, self.twins))

    def separated(self) -> "Problem":
        """The same problem, in which no two bodies share a vertex, nor a contact's two faces.

        The cells stay as they are, unless a facet of a contact has all its corners on the rim where
        that contact ends inside the body. Such a facet is cut first.
        """
        mesh, named = self.mesh, [each.facets for each in self._unparted]
        facets = joined(chosen(each, mesh.nfacets, "facet") for each in named)
        found = separate(mesh, cuts := facets[is_inner(mesh, facets)])
        if not (found or named):
            return self
        parted, parents = found or (mesh, np.arange(mesh.nfacets))
        if len(stuck := np.intersect1d(cuts, parents[parted.f2t[1] >= 0])):
            apart = self.carried_to(*pierce(mesh, stuck)).separated()
        else:
            apart = self.carried_to(parted, np.arange(mesh.nelements), parents)
        apart.warnings = self.warnings
        return apart

    def carried_to(self, mesh: Mesh, parents: Ints, facet_parents: Ints) -> "Problem":
        # The same problem on a mesh whose cells and facets lie in these of the present one.
        regions = {
            name: replace(
                self.regions[name],
                cells=own,
                source=self.source_on(parents, self.regions[name].source),
            )
            for name, own in children(self.cells, parents).items()
        }
        facets = children({name: b.facets for name, b in self.boundaries.items()}, facet_parents)
        boundaries = {name: each.on(facets[name]) for name, each in self.boundaries.items()}
        for name, each in boundaries.items():
            if isinstance(each, Contact) and each.opposite is not None:
                boundaries[name] = each.facing(each.facets, facing_facets(mesh, each.facets))
        settings = {name: getattr(self, name) for name in _SETTINGS}
        source = self.source_on(parents, self.source)
        other = Problem(mesh, regions, boundaries, self.probes, source, **settings)
        other.plane = self.plane
        return other

    def mapped(self, change: Callable[[Any], Any]) -> "Problem":
        # With each of its quantities changed. Regions that share a material still do.
        other = self.with_loads_mapped(change)
        materials = {id(each): each.mapped(change) for each in self.materials.values()}
        other.materials = {name: materials[id(each)] for name, each in self.materials.items()}
        other.regions = {
            name: replace(r, density=change(r.density), specific_heat=change(r.specific_heat))
            for name, r in other.regions.items()
        }
        return other

    def with_loads_mapped(self, change: Callable[[Any], Any]) -> "Problem":
        # With only the quantities of its sources and boundaries changed.
        other = copy.copy(self)
        other.regions = {
            name: replace(each, source=change(each.source), power=change(each.power))
            for name, each in self.regions.items()
        }
        other.boundaries = {n: b.mapped(varying).mapped(change) for n, b in self.boundaries.items()}
        other.source = change(varying(self.source))
        return other

    def source_on(self, cells: Ints, source: Any) -> Any:
        # Its values on these cells, if it has one for each cell.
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


def _boundary(measure: Measure, given: Boundary) -> Boundary:
    require_kind("this", given, "terms", "a Value, Inflow or Convection")
    if any(map(np.ndim, given.quantities)):
        raise InputError("give its values as numbers or functions of x, and not as arrays.")
    boundary = given.mapped(varying).on(chosen(given.facets, measure.mesh.nfacets, "facet"))
    if boundary.is_essential and TEMPERATURE in boundary.arguments:
        raise InputError("a given value cannot depend on the temperature T. For the time, write t.")
    return boundary if measure.is_plain else _off_axis(measure, boundary)


def _off_axis(measure: Measure, boundary: Boundary) -> Boundary:
    """Without its facets on the axis. They have no area, so nothing can be given there."""
    if len(facets := boundary.facets[measure.areas(boundary.facets) > 0]):
        return boundary.on(facets)
    is_constant_inflow = isinstance(boundary, Inflow) and not boundary.arguments
    if not is_constant_inflow or boundary.terms(measure.mesh.p[:, :1]).inflow.any():
        raise InputError(
            "it lies on the axis, which has no area and needs no condition. Leave it out. For a "
            "wire on the axis, mesh the wire or its bore."
        )
    return boundary


def _require_storage(region: Region) -> None:
    if region.density is None or region.specific_heat is None:
        raise InputError("in a problem with `time`, it needs a density and a specific_heat.")


def _line(mesh: Mesh, given: Any) -> tuple[Floats, Floats]:
    if not (hasattr(given, "__len__") and len(given) == 2):
        raise InputError("give the line as a pair of points: where it starts, and where it ends.")
    start, end = (_point(mesh, each) for each in given)
    if np.array_equal(start, end):
        raise InputError("the line starts where it ends. For one point, use a probe.")
    trace(mesh, start, end)  # refuses a line that misses the body
    return start, end


def _point(mesh: Mesh, given: ArrayLike) -> Floats:
    point = np.asarray(given)
    if point.shape != (mesh.dim(),) or point.dtype.kind not in "iuf" or np.isnan(point).any():
        raise InputError(f"{given!r} is no point of this mesh. Give {mesh.dim()} numbers.")
    return point.astype(np.float64)
