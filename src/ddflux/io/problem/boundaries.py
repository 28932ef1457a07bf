"""The section `boundaries`, and the check that it fixes the potential of every body."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from ddflux.core import Code, Ints
from ddflux.core.messages import counted, listing, position, quote
from ddflux.equilibrium.boundaries import Boundary, Convection, Inflow, Tabulated, Value
from ddflux.equilibrium.conduction import floating_bodies
from ddflux.io.problem.context import Context
from ddflux.io.problem.entry import Entry
from ddflux.io.problem.materials import MaterialEntry
from ddflux.io.problem.selection import Selector
from ddflux.mesh.geometry import facet_midpoints
from ddflux.mesh.topology import is_inner


def read_boundaries(
    section: Entry, materials: Mapping[str, MaterialEntry], context: Context
) -> dict[str, Boundary]:
    mesh = context.mesh
    entries = section.mapping("bottom: {value: 100}")
    fields = {name: entry.fields(BOUNDARY_KEYS) for name, entry in entries.items()}
    wheres = {name: found["where"] for name, found in fields.items() if "where" in found}

    # A boundary wholly inside the body is a wire or a film. One that is partly outside is mostly
    # the rim of a region, whose interfaces should go on conducting.
    groups, left_out = [], {}
    for group in context.file.boundaries:
        inner = is_inner(mesh, group.members)
        groups.append(group if inner.all() else replace(group, members=group.members[~inner]))
        left_out[groups[-1]] = len(group.members) - len(groups[-1].members)

    outer = mesh.boundary_facets()
    selector = Selector(context, mesh.facets, outer, "outer facet", groups, "boundary")
    boundaries = {}
    for name, facets in selector.share_out(entries, wheres).items():
        entry = entries[name]
        boundaries[name] = _boundary(entry, fields[name], facets, context)
        if is_inner(mesh, facets).any():
            _remark_on_inner(name, entry, boundaries[name], context)
        named = [] if name in wheres or name.lower() == "all" else selector.named(name, entry)
        if inside := sum(left_out[group] for group in named):
            context.remarks.warn(
                Code.INNER_FACETS,
                f"{entry.place}: the condition holds on the outer facets of {quote(name)} only, "
                f"and not on its {counted(inside, 'facet')} inside the body.",
            )
    if floating := floating_bodies(mesh, boundaries.values()):
        raise section.place.error(_floating(floating, materials, context))
    return boundaries


def _remark_on_inner(name: str, entry: Entry, boundary: Boundary, context: Context) -> None:
    terms = boundary.terms(facet_midpoints(context.mesh, boundary.facets))
    if not (boundary.fixes_level or terms.inflow.any()):
        raise entry.place.error(
            f"{quote(name)} lies inside the body, where `inflow: 0` would not insulate. Remove "
            "the entry, or split the mesh there."
        )
    context.remarks.notes.append(
        f"{entry.place}: {quote(name)} lies inside the body. The potential is the same on both "
        "of its sides, and its inflow is their sum."
    )


def _boundary(entry: Entry, fields: dict[str, Entry], facets: Ints, context: Context) -> Boundary:
    given = [key for key in _KINDS if key in fields]
    if len(given) != 1:
        whole = " To change its kind, override the whole boundary, as with {inflow: 5}."
        raise entry.place.error(
            f"a boundary needs exactly one of {', '.join(_KINDS)}, and has "
            f"{' and '.join(given) or 'none'}. An insulated one has `inflow: 0`."
            + (whole if given and entry.place.is_override else "")
        )
    boundary = _KINDS[given[0]](fields[given[0]], facets, context)
    Tabulated(boundary, context.mesh)  # raises where a formula has no value
    return boundary


def _convection(entry: Entry, facets: Ints, context: Context) -> Convection:
    keys = ("coefficient", "ambient")
    parts = entry.fields(keys, required=keys)
    coefficient, ambient = (context.formula(parts[key]) for key in keys)
    corners = context.mesh.p.T[context.mesh.facets.T[facets]]
    midpoints = corners.mean(axis=1)
    inner = coefficient(midpoints)
    # A formula that falls to zero at an end may miss it by rounding.
    wrong = [*midpoints[inner <= 0][:1], *corners[coefficient(corners) < -1e-12 * inner.max()][:1]]
    if wrong:
        raise coefficient.place.error(
            f"the coefficient must be positive, but is {float(coefficient(wrong[0])):.6g} at "
            f"{position(wrong[0])}. An insulated boundary has `inflow: 0`."
        )
    return Convection(facets, coefficient.quantity, ambient.quantity)


_KINDS: dict[str, Callable[[Entry, Ints, Context], Boundary]] = {
    "value": lambda entry, facets, context: Value(facets, context.formula(entry).quantity),
    "inflow": lambda entry, facets, context: Inflow(facets, context.formula(entry).quantity),
    "convection": _convection,
}
BOUNDARY_KEYS = (*_KINDS, "where")


def _floating(
    floating: list[Ints], materials: Mapping[str, MaterialEntry], context: Context
) -> str:
    file, inside = context.file, np.isin(np.arange(context.mesh.nelements), floating[0])
    regions = [region.label for region in file.regions if inside[region.members].any()]
    names = [name for name, material in materials.items() if inside[material.cells].any()]
    named = f"regions: {listing(regions)}; " if regions else ""
    others = f" The same holds for {len(floating) - 1:,} more." if len(floating) > 1 else ""
    seams = "" if inside.all() else "".join(f" {warning}" for warning in file.remarks.warnings)
    return (
        f"the potential is fixed nowhere on the body of {listing(names)} ({named}"
        f"{context.extent(file.mesh.t[:, inside])}).{others} "
        f"Give one of its boundaries a `value` or `convection`.{seams}"
    )
