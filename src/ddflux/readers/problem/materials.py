"""The section `materials`."""

import numpy as np

from ddflux.readers.formula import Formula
from ddflux.readers.messages import counted, listing
from ddflux.readers.problem.checked import Conductivity, Magnitudes, Material, VectorSamples
from ddflux.readers.problem.context import Context
from ddflux.readers.problem.entry import Entry
from ddflux.readers.problem.samples import read_samples
from ddflux.readers.problem.selection import Selector

_MEASURED = ("data", "gradient", "flux", "sheet")
_KEYS = ("conductivity", *_MEASURED, "source", "where")


def read_materials(section: Entry, source: Formula, context: Context) -> tuple[Material, ...]:
    mesh = context.mesh
    entries = section.mapping("all: {conductivity: 1}")
    fields = {name: entry.fields(_KEYS) for name, entry in entries.items()}
    selector = Selector(
        context, mesh.simplices, "cell", mesh.regions, "region", lambda region: region.cells
    )
    cells = selector.share_out(entries, {n: f["where"] for n, f in fields.items() if "where" in f})

    bare = np.ones(len(mesh.simplices), bool)
    for rows in cells.values():
        bare[rows] = False
    if bare.any():
        regions = [region.label for region in mesh.regions if bare[region.cells].any()]
        raise section.place.error(
            f"there is no material for {counted(int(bare.sum()), 'cell')} "
            f"(regions: {listing(regions)}; {context.extent(mesh.points[mesh.simplices[bare]])}). "
            "Add an entry for each region, or `all` for the rest."
        )

    materials = []
    for name in cells:
        entry = entries[name]
        own = context.formula(fields[name]["source"]) if "source" in fields[name] else source
        if own.constant is None:
            own(selector.midpoints[cells[name]])  # raises where it has no value
        behaviour = _behaviour(entry, fields[name], context)
        materials.append(Material(name, cells[name], own, behaviour, entry.place))
    return tuple(materials)


def _behaviour(
    entry: Entry, fields: dict[str, Entry], context: Context
) -> VectorSamples | Magnitudes | Conductivity:
    measured = [key for key in _MEASURED if key in fields]
    if bool(measured) == ("conductivity" in fields):
        raise entry.place.error(
            "a material needs either `conductivity`, or `data` with `gradient` and `flux`"
            + (f", but has both `conductivity` and `{measured[0]}`." if measured else ".")
        )
    if not measured:
        return Conductivity(fields["conductivity"].positive())
    entry.require(fields, _MEASURED[:3])
    return read_samples(entry, fields, context)
