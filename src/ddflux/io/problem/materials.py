"""The section `materials`."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ddflux.core import Floats, InputError, Ints, blamed, halves
from ddflux.core.messages import counted, listing
from ddflux.core.quantities import PLACE, TEMPERATURE, TIME, Quantity, arguments_of
from ddflux.data.fitting.build import measured_material
from ddflux.data.fitting.symmetry import Symmetry
from ddflux.data.known import known_material
from ddflux.data.magnetic.material import permeable_material
from ddflux.data.material import Material
from ddflux.io.places import Place
from ddflux.io.problem.conductivity import read_conductivity, read_positive
from ddflux.io.problem.context import Context
from ddflux.io.problem.entry import Entry
from ddflux.io.problem.loads import known_values, read_load
from ddflux.io.problem.magnetic import (
    MagnetisationCurve,
    material_fields,
    read_current,
    read_magnetic,
)
from ddflux.io.problem.properties import fitted
from ddflux.io.problem.samples import Readings, read_samples
from ddflux.io.problem.selection import Selector
from ddflux.mesh.geometry import centres
from ddflux.problem.magnetic import MAGNETIC
from ddflux.problem.region import Region
from ddflux.solvers.loop import LARGEST

_MEASURED = ("data", "gradient", "flux", "sheet", "temperature", "temperature_unit")
_STORING = ("density", "specific_heat")
MATERIAL_KEYS = ("conductivity", *_MEASURED, "symmetry", *_STORING, "source", "power", "where")


@dataclass(frozen=True, eq=False)
class MaterialEntry:
    """Fitting takes time, so it waits until the rest of the file has passed its checks."""

    place: Place
    cells: Ints
    behaviour: Any  # a table's `Readings`, or a known conductivity
    symmetry: str | None
    quantities: dict[str, Any]  # by their names in a Region

    def fitted(self, context: Context) -> Region:
        own = {name: fitted(quantity) for name, quantity in self.quantities.items()}
        return Region(self._material(context), self.cells, **own)

    def unfitted(self, context: Context) -> Region:
        """Enough for the checks of a Problem: a known material stands for a measured one."""
        given = self.behaviour
        if isinstance(given, MagnetisationCurve):
            given = permeable_material(1.0)
        elif isinstance(given, Readings):
            given = 1.0 if given.temperature is None else lambda T: 1.0
        return Region(given, self.cells, **self.quantities)

    def _material(self, context: Context) -> Material:
        given, dim = fitted(self.behaviour), context.mesh.dim()
        with blamed(self.place):
            if context.physics == MAGNETIC:
                return given.fitted() if isinstance(given, MagnetisationCurve) else given
            if not isinstance(given, Readings):
                return known_material(given, dim)
            _require_computable(given.rows)
            unit = None if given.temperature is None else context.temperatures.unit
            return measured_material(
                *halves(given.rows), dim, given.label, self.symmetry, given.temperature, unit
            )


def read_materials(section: Entry, source: Entry, context: Context) -> dict[str, MaterialEntry]:
    mesh, groups = context.mesh, context.file.regions
    entries = section.mapping("all: {conductivity: 1}")
    fields = {name: _fields(entry, context) for name, entry in entries.items()}
    every = np.arange(mesh.nelements)
    selector = Selector(context, mesh.t, every, "cell", groups, "region")
    cells = selector.share_out(entries, {n: f["where"] for n, f in fields.items() if "where" in f})

    bare = np.ones(mesh.nelements, bool)
    for rows in cells.values():
        bare[rows] = False
    if bare.any():
        regions = [region.label for region in groups if bare[region.members].any()]
        raise section.place.error(
            f"there is no material for {counted(int(bare.sum()), 'cell')} "
            f"(regions: {listing(regions)}; {context.extent(mesh.t[:, bare])}). "
            "Add an entry for each region, or `all` for the rest."
        )

    if source.place.is_override and all(
        {"source", "power", "current"} & {*fields[name]} for name in cells
    ):
        raise source.place.error(
            "each material has a `source` of its own, or a `power`, so this one would not be "
            "used. Override materials.NAME.source."
        )

    materials, shared = {}, read_load(source, context)
    for name, rows in cells.items():
        entry, own, x = entries[name], fields[name], centres(mesh, mesh.t[:, rows])
        quantities = _load(own, shared, x, context) | _storing(entry, own, x, context)
        behaviour = _behaviour(entry, own, x, context)
        materials[name] = MaterialEntry(entry.place, rows, behaviour, _symmetry(own), quantities)
    return materials


def _fields(entry: Entry, context: Context) -> dict[str, Entry]:
    if {"data", "value"} <= {key.lower() for key in entry.mapping("{conductivity: ...}")}:
        raise entry.place.error(
            "a table with a `value` belongs under the property that it gives, as in "
            "`conductivity: {data: file, temperature: 1, value: 2}`."
        )
    return material_fields(entry, MATERIAL_KEYS, context)


def _load(
    fields: dict[str, Entry], shared: Quantity, x: Floats, context: Context
) -> dict[str, Quantity]:
    if "current" in fields:
        return {"current": read_current(fields)}
    if "power" in fields and "source" in fields:
        raise fields["power"].place.error("`power` is a total in place of `source`. Keep one.")
    if "power" in fields:
        return {"power": read_load(fields["power"], context, TIME)}
    source = read_load(fields["source"], context) if "source" in fields else shared
    known_values(source, x)  # raises where it has no value
    return {"source": source}


def _storing(
    entry: Entry, fields: dict[str, Entry], x: Floats, context: Context
) -> dict[str, Quantity]:
    if context.is_transient and (missing := [key for key in _STORING if key not in fields]):
        raise entry.place.error(
            f"the key '{missing[0]}' is missing. In a problem with `time`, each material needs a "
            "`density` and a `specific_heat`."
        )
    found = {key: read_positive(fields[key], x, context) for key in _STORING if key in fields}
    for key, quantity in found.items():
        if arguments_of(quantity) == {PLACE, TEMPERATURE}:
            raise fields[key].place.error(
                "this may vary with the place or with the temperature, but not with both. Only "
                "density × specific_heat counts, so let each carry one of the two."
            )
    return found


def _require_computable(rows: Floats) -> None:
    flux, gradient = (float(abs(each).max(initial=0)) for each in halves(rows))
    sizes = (flux, gradient, flux / gradient) if flux and gradient else ()
    if any(not 1 / LARGEST < size < LARGEST for size in sizes):
        raise InputError(
            "the table's numbers are too large or too small to compute with. Choose units in which "
            "its fluxes and gradients are nearer to 1."
        )


def _symmetry(fields: dict[str, Entry]) -> str | None:
    entry = fields.get("symmetry")
    if entry is None or entry.content is None:
        return None
    if "conductivity" in fields:
        raise entry.place.error(
            "`symmetry` tells how to fit `data`, but this material has a known `conductivity`. "
            "Leave it out."
        )
    return entry.choice(list(Symmetry))


def _behaviour(entry: Entry, fields: dict[str, Entry], x: Floats, context: Context) -> Any:
    if context.physics == MAGNETIC:
        return read_magnetic(entry, fields, context)
    measured = [key for key in _MEASURED if key in fields]
    if bool(measured) == ("conductivity" in fields):
        raise entry.place.error(
            "a material needs either `conductivity`, or `data` with `gradient` and `flux`"
            + (f", but has both `conductivity` and `{measured[0]}`." if measured else ".")
        )
    if not measured:
        return read_conductivity(fields["conductivity"], x, context)
    entry.require(fields, _MEASURED[:3])
    if "temperature_unit" in fields and "temperature" not in fields:
        raise fields["temperature_unit"].place.error(
            "here this is the unit of a `temperature` column, and there is none. The problem's "
            "own unit goes at the top of the file."
        )
    return read_samples(entry, fields, context)
