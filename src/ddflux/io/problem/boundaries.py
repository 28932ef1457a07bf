"""The section `boundaries`, and the check that it fixes the potential of every body."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ddflux.core import Code, Ints, blamed
from ddflux.core.messages import counted, listing, quote
from ddflux.core.quantities import PLACE
from ddflux.equilibrium.boundaries import Boundary, Contact, Inflow
from ddflux.equilibrium.conduction import floating_bodies, joints_of
from ddflux.io.problem.conditions import KINDS, read_condition, require_compatible
from ddflux.io.problem.contacts import contact_facets
from ddflux.io.problem.context import Context
from ddflux.io.problem.entry import Entry
from ddflux.io.problem.magnetic import boundary_fields, with_outer
from ddflux.io.problem.materials import MaterialEntry
from ddflux.io.problem.properties import fitted
from ddflux.io.problem.selection import Selector
from ddflux.mesh.defects import seam_warning
from ddflux.mesh.geometry import facet_midpoints
from ddflux.mesh.topology import is_inner
from ddflux.problem.contacts import paired
from ddflux.problem.magnetic import MAGNETIC

BOUNDARY_KEYS = (*KINDS, "between", "where")


def read_boundaries(
    section: Entry, materials: Mapping[str, MaterialEntry], context: Context
) -> dict[str, Boundary]:
    entries = section.mapping("bottom: {value: 100}")
    fields = {
        name: boundary_fields(entry, BOUNDARY_KEYS, context) for name, entry in entries.items()
    }
    for own in fields.values():
        if "between" in own and "contact" not in own:
            raise own["between"].place.error(
                "`between` places a contact. Add one, as in `contact: {conductance: 80}`."
            )
    plain = {name: entry for name, entry in entries.items() if "contact" not in fields[name]}
    cells = {name: material.cells for name, material in materials.items()}
    contacts = {
        name: _contact(name, entry, fields[name], cells, context)
        for name, entry in entries.items()
        if name not in plain
    }
    if (joints := joints_of(contacts.values())).size:
        _excuse_seams(joints, context)
    found = _plain_boundaries(plain, fields, joints, context)
    for name, contact in contacts.items():
        found[name] = contact
        _require_apart(name, entries[name], found, context)
    # Heat that is stored fixes the level too.
    held = with_outer(found, context).values()
    if not context.is_transient and (floating := floating_bodies(context.mesh, held)):
        raise section.place.error(_floating(floating, materials, context))
    return {name: found[name] for name in entries if name in found}


def fitted_boundaries(boundaries: Mapping[str, Boundary]) -> dict[str, Boundary]:
    return {name: boundary.mapped(fitted) for name, boundary in boundaries.items()}


def _contact(
    name: str, entry: Entry, fields: dict[str, Entry], cells: Mapping[str, Ints], context: Context
) -> Boundary:
    require_compatible(entry, fields)
    facets, sides = contact_facets(name, entry, fields, cells, context)
    contact = read_condition(fields, facets, context)
    assert isinstance(contact, Contact)
    with blamed(entry.place):
        return paired(context.mesh, cells, replace(contact, sides=sides))


def _excuse_seams(joints: Ints, context: Context) -> None:
    """Parts in contact may have their own vertices. Only another seam is still warned of."""
    remarks = context.remarks
    remarks.warnings[:] = [each for each in remarks.warnings if each.code != Code.UNJOINED_CELLS]
    if seam := seam_warning(context.mesh, joints):
        remarks.warn(Code.UNJOINED_CELLS, f"{context.file.path.name}: {seam}")


def _require_apart(name: str, entry: Entry, found: dict[str, Boundary], context: Context) -> None:
    for other, boundary in found.items():
        if other != name and len(both := np.intersect1d(boundary.faces, found[name].faces)):
            raise entry.place.error(
                f"{quote(name)} and {quote(other)} both pick {counted(len(both), 'inner facet')} "
                f"({context.extent(context.mesh.facets[:, both])}). Narrow the contact with "
                "`where`, or remove one of them."
            )


def _plain_boundaries(
    entries: dict[str, Entry], fields: dict[str, dict[str, Entry]], joints: Ints, context: Context
) -> dict[str, Boundary]:
    mesh = context.mesh
    wheres = {name: fields[name]["where"] for name in entries if "where" in fields[name]}

    # A boundary wholly inside the body is a wire or a film. One that is partly outside is mostly
    # the rim of a region, whose interfaces should go on conducting.
    groups, left_out = [], {}
    for group in context.file.boundaries:
        inner = is_inner(mesh, group.members)
        groups.append(group if inner.all() else replace(group, members=group.members[~inner]))
        left_out[groups[-1]] = len(group.members) - len(groups[-1].members)

    outer = np.setdiff1d(mesh.boundary_facets(), joints)
    selector = Selector(context, mesh.facets, outer, "outer facet", groups, "boundary")
    boundaries = {}
    for name, facets in selector.share_out(entries, wheres).items():
        entry = entries[name]
        require_compatible(entry, fields[name])
        boundaries[name] = read_condition(fields[name], facets, context)
        if is_inner(mesh, facets).any():
            _remark_on_inner(name, entry, boundaries[name], context)
        named = [] if name in wheres or name.lower() == "all" else selector.named(name, entry)
        if inside := sum(left_out[group] for group in named):
            context.remarks.warn(
                Code.INNER_FACETS,
                f"{entry.place}: the condition holds on the outer facets of {quote(name)} only, "
                f"and not on its {counted(inside, 'facet')} inside the body.",
            )
    return boundaries


def _remark_on_inner(name: str, entry: Entry, boundary: Boundary, context: Context) -> None:
    is_steady_inflow = isinstance(boundary, Inflow) and boundary.arguments <= {PLACE}
    midpoints = facet_midpoints(context.mesh, boundary.facets)
    if is_steady_inflow and not boundary.terms(midpoints).inflow.any():
        raise entry.place.error(
            f"{quote(name)} lies inside the body, where `inflow: 0` would not insulate. Remove "
            "the entry, or split the mesh there. For a resistance, give a `contact`."
        )
    context.remarks.notes.append(
        f"{entry.place}: {quote(name)} lies inside the body. The potential is the same on both "
        "of its sides, and its inflow is their sum."
    )


def _floating(
    floating: list[Ints], materials: Mapping[str, MaterialEntry], context: Context
) -> str:
    file, inside = context.file, np.isin(np.arange(context.mesh.nelements), floating[0])
    regions = [region.label for region in file.regions if inside[region.members].any()]
    names = [name for name, material in materials.items() if inside[material.cells].any()]
    named = f"regions: {listing(regions)}; " if regions else ""
    others = f" The same holds for {len(floating) - 1:,} more." if len(floating) > 1 else ""
    seams = "" if inside.all() else "".join(f" {warning}" for warning in file.remarks.warnings)
    fixing = "a `value`" if context.physics == MAGNETIC else "a `value` or `convection`"
    return (
        f"the potential is fixed nowhere on the body of {listing(names)} ({named}"
        f"{context.extent(file.mesh.t[:, inside])}).{others} "
        f"Give one of its boundaries {fixing}.{seams}"
    )
