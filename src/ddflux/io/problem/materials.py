"""The section `materials`."""

from dataclasses import dataclass

import numpy as np

from ddflux.core import Floats, InputError, Ints, blamed, halves
from ddflux.core.messages import choose, counted, listing
from ddflux.data.fitting.build import measured_material
from ddflux.data.fitting.symmetry import Symmetry
from ddflux.data.known import known_material
from ddflux.data.material import Material
from ddflux.io.formula.formula import Formula
from ddflux.io.places import Place
from ddflux.io.problem.context import Context
from ddflux.io.problem.entry import Entry
from ddflux.io.problem.samples import Readings, read_samples
from ddflux.io.problem.selection import Selector
from ddflux.mesh.geometry import centres
from ddflux.solvers.loop import LARGEST

_MEASURED = ("data", "gradient", "flux", "sheet")
MATERIAL_KEYS = ("conductivity", *_MEASURED, "symmetry", "source", "where")


@dataclass(frozen=True, eq=False)
class MaterialEntry:
    """Fitting takes time, so it waits until the rest of the file has passed its checks."""

    place: Place
    cells: Ints
    source: Formula
    behaviour: Readings | float  # a table's rows, or a known conductivity
    symmetry: str | None

    def fitted(self, dim: int) -> Material:
        if isinstance(self.behaviour, float):
            return known_material(self.behaviour, dim)
        with blamed(self.place):
            rows, label = self.behaviour.rows, self.behaviour.label
            _require_computable(rows)
            return measured_material(*halves(rows), dim, label, symmetry=self.symmetry)


def read_materials(section: Entry, source: Formula, context: Context) -> dict[str, MaterialEntry]:
    mesh, groups = context.mesh, context.file.regions
    entries = section.mapping("all: {conductivity: 1}")
    fields = {name: entry.fields(MATERIAL_KEYS) for name, entry in entries.items()}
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

    if source.place.is_override and all("source" in fields[name] for name in cells):
        raise source.place.error(
            "each material has a `source` of its own, so this one would not be used. Override "
            "materials.NAME.source."
        )

    materials = {}
    for name, rows in cells.items():
        own = context.formula(fields[name]["source"]) if "source" in fields[name] else source
        if own.constant is None:
            own.at(centres(mesh, mesh.t[:, rows]))  # raises where it has no value
        behaviour = _behaviour(entries[name], fields[name], context)
        symmetry = _symmetry(fields[name])
        materials[name] = MaterialEntry(entries[name].place, rows, own, behaviour, symmetry)
    return materials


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
    text = entry.text(f"one of {listing(Symmetry)}")
    with blamed(entry.place):
        return choose("symmetry", text, Symmetry)


def _behaviour(entry: Entry, fields: dict[str, Entry], context: Context) -> Readings | float:
    measured = [key for key in _MEASURED if key in fields]
    if bool(measured) == ("conductivity" in fields):
        raise entry.place.error(
            "a material needs either `conductivity`, or `data` with `gradient` and `flux`"
            + (f", but has both `conductivity` and `{measured[0]}`." if measured else ".")
        )
    if not measured:
        return fields["conductivity"].positive()
    entry.require(fields, _MEASURED[:3])
    return read_samples(entry, fields, context)
