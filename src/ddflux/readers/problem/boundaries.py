"""The section `boundaries`, and the check that it fixes the potential of every body."""

import numpy as np

from ddflux.arrays import Floats, Ints
from ddflux.readers.mesh.geometry import find_rows
from ddflux.readers.mesh.tagged import FacetGroup
from ddflux.readers.messages import counted, listing, position, quote
from ddflux.readers.problem.checked import Boundary, Convection, Inflow, Material, Value
from ddflux.readers.problem.context import Context
from ddflux.readers.problem.entry import Entry
from ddflux.readers.problem.selection import Selector

_CONDITIONS = ("value", "inflow", "convection")


def read_boundaries(
    section: Entry, materials: tuple[Material, ...], context: Context
) -> tuple[Boundary, ...]:
    mesh = context.mesh
    entries = section.mapping("bottom: {value: 100}")
    fields = {name: entry.fields((*_CONDITIONS, "where")) for name, entry in entries.items()}
    wheres = {name: found["where"] for name, found in fields.items() if "where" in found}

    # A boundary wholly inside the body is a wire or a film. One that is partly outside is mostly
    # the rim of a region, whose interfaces should go on conducting.
    films = [group.facets for group in mesh.boundaries if group.interior.all()]
    inner = np.unique(np.vstack([mesh.outer_facets[:0], *films]), axis=0)
    facets, outer = np.vstack([mesh.outer_facets, inner]), len(mesh.outer_facets)

    def members(group: FacetGroup) -> Ints:
        if group.interior.all():
            return outer + find_rows(group.facets, inner)
        return find_rows(group.facets[~group.interior], mesh.outer_facets)

    selector = Selector(context, facets, "outer facet", mesh.boundaries, "boundary", members, outer)
    fixed = np.zeros(int(mesh.bodies.max()) + 1, bool)
    boundaries = []
    for name, rows in selector.share_out(entries, wheres).items():
        entry, is_outer = entries[name], rows < outer
        condition = _condition(entry, fields[name], mesh.points[facets[rows]], context)
        boundaries.append(Boundary(name, facets[rows], condition, entry.place))
        if not isinstance(condition, Inflow):
            fixed[mesh.bodies[mesh.outer_cells[rows[is_outer]]]] = True
            fixed[mesh.bodies[_cells_beside(facets[rows[~is_outer]], mesh.simplices)]] = True
        if not is_outer.all():
            _remark_on_inner(name, entry, condition, context)
        groups = [] if name in wheres or name.lower() == "all" else selector.named(name, entry)
        if inside := sum(int(group.interior.sum()) for group in groups if not group.interior.all()):
            context.remarks.warnings.append(
                f"{entry.place}: the condition holds on the outer facets of {quote(name)} only, "
                f"and not on its {counted(inside, 'facet')} inside the body."
            )
    if not fixed.all():
        raise section.place.error(_floating(np.flatnonzero(~fixed), materials, context))
    return tuple(boundaries)


def _cells_beside(facets: Ints, simplices: Ints) -> Ints:
    near = np.flatnonzero(np.isin(simplices, facets).sum(axis=1) >= facets.shape[1])
    corners, known = np.sort(simplices[near], axis=1), np.unique(facets, axis=0)
    sides = (np.delete(corners, corner, axis=1) for corner in range(corners.shape[1]))
    return near[np.any([find_rows(side, known) >= 0 for side in sides], axis=0)]


def _remark_on_inner(
    name: str, entry: Entry, condition: Value | Inflow | Convection, context: Context
) -> None:
    if isinstance(condition, Inflow) and condition.density.constant == 0:
        raise entry.place.error(
            f"{quote(name)} lies inside the body, where `inflow: 0` would not insulate. Remove "
            "the entry, or split the mesh there."
        )
    context.remarks.notes.append(
        f"{entry.place}: {quote(name)} lies inside the body. The potential is the same on both "
        "of its sides, and its inflow is their sum."
    )


def _condition(
    entry: Entry, fields: dict[str, Entry], corners: Floats, context: Context
) -> Value | Inflow | Convection:
    """Each formula is tried on its facets, which raises where it has no value."""
    given = [key for key in _CONDITIONS if key in fields]
    if len(given) != 1:
        raise entry.place.error(
            f"a boundary needs exactly one of {', '.join(_CONDITIONS)}, and has "
            f"{' and '.join(given) or 'none'}. An insulated one has `inflow: 0`."
        )
    midpoints = corners.mean(axis=1)
    if "value" in fields:
        potential = context.formula(fields["value"])
        potential(corners)
        return Value(potential)
    if "inflow" in fields:
        density = context.formula(fields["inflow"])
        density(midpoints)
        return Inflow(density)
    keys = ("coefficient", "ambient")
    parts = fields["convection"].fields(keys, required=keys)
    coefficient, ambient = (context.formula(parts[key]) for key in keys)
    ambient(midpoints)
    inner = coefficient(midpoints)
    # A formula that falls to zero at an end may miss it by rounding.
    wrong = [*midpoints[inner <= 0][:1], *corners[coefficient(corners) < -1e-12 * inner.max()][:1]]
    if wrong:
        raise coefficient.place.error(
            f"the coefficient must be positive, but is {float(coefficient(wrong[0])):.6g} at "
            f"{position(wrong[0])}. An insulated boundary has `inflow: 0`."
        )
    return Convection(coefficient, ambient)


def _floating(bodies: Ints, materials: tuple[Material, ...], context: Context) -> str:
    mesh = context.mesh
    inside = mesh.bodies == bodies[0]
    regions = [region.label for region in mesh.regions if inside[region.cells].any()]
    names = [material.name for material in materials if inside[material.cells].any()]
    named = f"regions: {listing(regions)}; " if regions else ""
    others = f" The same holds for {len(bodies) - 1:,} more." if len(bodies) > 1 else ""
    return " ".join(
        [
            f"the potential is fixed nowhere on the body of {listing(names)} ({named}"
            f"{context.extent(mesh.points[mesh.simplices[inside]])}).{others}",
            "Give one of its boundaries a `value` or `convection`.",
            *(mesh.warnings if mesh.bodies.any() else ()),
        ]
    )
