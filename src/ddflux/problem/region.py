"""A part of the body that has one material."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from skfem import Mesh

from ddflux.core import Floats, InputError, Ints, require_positive, rows_by_value
from ddflux.core.messages import counted, unknown
from ddflux.core.quantities import PLACE, TEMPERATURE, TIME, Quantity, arguments_of, varying
from ddflux.data.known import known_material
from ddflux.data.material import Material
from ddflux.mesh.choice import chosen

REST = "all"


@dataclass(frozen=True, eq=False)
class Region:
    """A material on some `cells`: their numbers, or a mask. Without them, its name picks them.

    The `material` is a result of `fit_material`, or a conductivity: one, one along each axis, or a
    matrix. Its own `source`, or a total `power`, replaces the problem's source. A transient needs
    its `density` and `specific_heat`, each of which may vary with the place or the temperature.
    In a magnetic problem, a total `current` along +z replaces the source.
    """

    material: Any
    cells: ArrayLike | None = None
    source: Quantity | Floats | None = None
    power: Quantity | None = None
    density: Quantity | None = None
    specific_heat: Quantity | None = None
    current: float | None = None

    @property
    def quantities(self) -> dict[str, list[Any]]:
        # By what they are, once the region is checked.
        dependence = self.material.dependence
        own = {"density": [self.density], "specific heat": [self.specific_heat]}
        return {"conductivity": dependence.quantities if dependence else [], **own}


def checked_region(mesh: Mesh, given: object) -> Region:
    region = given if isinstance(given, Region) else Region(given)
    material, cells = region.material, region.cells
    if not isinstance(material, Material):
        material = known_material(material, mesh.dim())
    material.require_dim(mesh.dim())
    loads = {name: varying(getattr(region, name)) for name in ("source", "power")}
    if all(each is not None for each in loads.values()):
        raise InputError("`power` stands in place of `source`. Give one of them.")
    if region.current is not None:
        if not (isinstance(region.current, Real) and np.isfinite(region.current)):
            raise InputError(
                "a current is a total, so give one number. For a density, give a source."
            )
        if region.source is not None:
            raise InputError("`current` stands in place of `source`. Give one of them.")
    if arguments_of(loads["power"]) - {TIME}:
        raise InputError("a power is a total, so it may vary in time only. Give a source.")
    storing = {name: _storing(name, getattr(region, name)) for name in ("density", "specific_heat")}
    cells = None if cells is None else chosen(cells, mesh.nelements, "cell")
    return replace(region, material=material, cells=cells, **loads, **storing)


def _storing(name: str, given: object) -> Any:
    arguments = arguments_of(quantity := varying(given))
    if given is not None and (isinstance(given, Real) or not arguments):
        require_positive(name, given)
    if arguments not in (set(), {PLACE}, {TEMPERATURE}):
        raise InputError(
            f"the {name} may vary with the place or with the temperature, but not with both or "
            "with t. Only density × specific_heat counts, so let each carry one of the two."
        )
    return quantity


def shared_out(mesh: Mesh, regions: Mapping[str, Region]) -> dict[str, Ints]:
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
