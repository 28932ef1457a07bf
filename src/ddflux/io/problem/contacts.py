"""The facets of a contact: those `between` two materials, or a boundary of the mesh."""

from collections.abc import Mapping

import numpy as np

from ddflux.core import Ints, blamed, distinct, joined
from ddflux.core.messages import choose, extent, quote
from ddflux.io.problem.context import Context
from ddflux.io.problem.entry import Entry
from ddflux.io.problem.selection import Selector
from ddflux.mesh.geometry import facet_midpoints
from ddflux.mesh.joints import facing_facets
from ddflux.mesh.topology import is_inner

_SHARED = (
    "The two sides need the same facets where they touch. In Gmsh, join the parts with "
    "BooleanFragments or Coherence."
)


def contact_facets(
    name: str, entry: Entry, fields: dict[str, Entry], cells: Mapping[str, Ints], context: Context
) -> tuple[Ints, tuple[str, str] | None]:
    """And the names of the two sides, if they are given."""
    sides = _sides(fields["between"], cells) if "between" in fields else None
    if sides:
        facets = _between(fields["between"], sides, cells, context)
    else:
        facets = _named(name, entry, context)
    if "where" in fields:
        condition = context.condition(fields["where"])
        midpoints = facet_midpoints(context.mesh, facets).T
        if not len(facets := facets[condition(midpoints) == 1]):
            raise condition.place.error(
                f"{quote(condition.text)} picks no facet of the contact. It is tested at their "
                f"midpoints, which have {extent(midpoints, context.file.axes)}."
            )
    return facets, sides


def _sides(entry: Entry, cells: Mapping[str, Ints]) -> tuple[str, str]:
    names = [item.text("a material's name") for item in entry.items()]
    with blamed(entry.place):
        names = [n if n in cells else choose("material", n, cells) for n in names[:3]]
    if len(names) != 2 or names[0] == names[1]:
        raise entry.place.error("expected the names of two different materials, as in [a, b].")
    return names[0], names[1]


def _between(
    entry: Entry, sides: tuple[str, str], cells: Mapping[str, Ints], context: Context
) -> Ints:
    first, second = (distinct(context.mesh.t2f[:, cells[name]]) for name in sides)
    outer = first[~is_inner(context.mesh, first)]
    matching = outer[np.isin(facing_facets(context.mesh, outer), second)]
    facets = np.union1d(np.intersect1d(first, second), matching)
    if not len(facets):
        raise entry.place.error(
            f"{quote(sides[0])} and {quote(sides[1])} have no facet in common. {_SHARED}"
        )
    return facets


def _named(name: str, entry: Entry, context: Context) -> Ints:
    mesh, groups = context.mesh, context.file.boundaries
    selector = Selector(context, mesh.facets, np.empty(0, int), "facet", groups, "boundary")
    remedy = "Name the two materials, as in `between: [a, b]`."
    if not (found := selector.named(name, entry)):
        raise entry.place.error(f"{selector.unknown(name)} {remedy}")
    facets = np.unique(joined(group.members for group in found))
    if not (inner := is_inner(mesh, facets)).any():
        if (facing_facets(mesh, facets) >= 0).any():  # the parts have their own vertices
            return facets
        raise entry.place.error(
            f"a contact lies inside the body, but {quote(name)} is on its outside. {_SHARED} For "
            "a resistance to a known temperature, give `convection`."
        )
    if not inner.all():
        context.remarks.notes.append(
            f"{entry.place}: the contact holds on the inner facets of {quote(name)} only."
        )
    return facets[inner]
