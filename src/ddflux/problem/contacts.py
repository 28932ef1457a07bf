"""A problem's contacts: which face of each comes first, and what is read off them."""

from collections.abc import Mapping

import numpy as np
from skfem import Mesh

from ddflux.core import Floats, InputError, Ints
from ddflux.core.messages import choose, counted, number, position, quote
from ddflux.data.material import Material
from ddflux.data.piecewise import by_cell
from ddflux.equilibrium.boundaries import Boundary, Contact
from ddflux.mesh.geometry import centres, facet_midpoints
from ddflux.mesh.joints import facing_facets, forwardness
from ddflux.mesh.locate import Locator
from ddflux.mesh.measure import Measure
from ddflux.mesh.topology import is_inner

# Two faces differ at a probe if they are this share of the potential's range apart.
DIFFERENT = 1e-6
# A contact that conducts this many times as well as the parts beside it counts as perfect. One that
# did better would cost more digits in the equations than it changes in the answer.
PERFECT = 1e7


def is_unparted(boundary: Boundary) -> bool:
    return isinstance(boundary, Contact) and boundary.opposite is None


def paired(mesh: Mesh, cells: Mapping[str, Ints], boundary: Boundary) -> Boundary:
    """A contact with its two faces, once the mesh is parted there. Others stay as they are."""
    if not isinstance(boundary, Contact) or boundary.opposite is not None:
        return boundary
    if is_inner(mesh, boundary.facets).any():
        return boundary
    opposite = facing_facets(mesh, boundary.facets)
    if len(alone := boundary.facets[opposite < 0]):
        raise InputError(
            f"a contact lies between two cells, but nothing faces {counted(len(alone), 'facet')} "
            f"of it, the first at {_place(mesh, alone)}. Both sides need the same facets there: in "
            "Gmsh, join the parts with BooleanFragments. For a resistance to a known temperature, "
            "give a convection."
        )
    joints = np.unique(np.sort([boundary.facets, opposite], axis=0), axis=1)
    materials = _materials(mesh, cells, joints)
    if boundary.sides is None:
        rank = np.where(materials[0] == materials[1], -forwardness(mesh, joints), materials)
    else:
        wanted = _numbers(boundary.sides, list(cells))
        if len(wrong := joints[0, (np.sort(materials.T) != sorted(wanted)).any(axis=1)]):
            raise InputError(
                f"the contact does not lie between {' and '.join(map(quote, boundary.sides))} at "
                f"{_place(mesh, wrong)}. Check its facets, or leave the sides out."
            )
        rank = materials != wanted[0]
    return boundary.facing(*np.where(rank[0] <= rank[1], joints, joints[::-1]))


def limited(
    measure: Measure, cells: Mapping[str, Ints], materials: Mapping[str, Material], contact: Contact
) -> Contact:
    """With the conductance beyond which it is perfect."""
    mesh, area = measure.mesh, measure.areas(contact.facets).sum()
    width = np.ptp(mesh.p[:, mesh.facets[:, contact.facets]], axis=(1, 2)).max()
    depths = np.minimum([measure.volumes[own].sum() / area for own in cells.values()], width)
    parts = np.array([np.median(materials[name].weight) for name in cells]) / depths
    beside = parts[_materials(mesh, cells, contact.faces.reshape(2, -1))]
    return contact.limited(PERFECT * float(beside.min(axis=0).max()))


def direction_note(mesh: Mesh, cells: Mapping[str, Ints], name: str, contact: Contact) -> str:
    """Which way the flow across it counts."""
    joints, names = contact.faces.reshape(2, -1), list(cells)
    materials = _materials(mesh, cells, joints)
    first, second = (quote(names[each]) for each in materials[:, 0])
    if first == second or np.ptp(materials, axis=1).any():
        beside = centres(mesh, mesh.t[:, mesh.f2t[0, joints[:, 0]]]).T
        first, second = (f"the side of {position(each)}" for each in beside)
    return f"The flow across {quote(name)} counts from {first} to {second}."


def probe_notes(
    mesh: Mesh, joints: Ints, probes: Mapping[str, Floats], potential: Floats
) -> list[str]:
    """For the probes that lie on a contact, where the potential has two values."""
    locator, notes = Locator(mesh), []
    for name, point in probes.items():
        first, second = (
            locator.locate(np.asarray(point), side).interpolate(potential)
            for side in mesh.f2t[0, joints]
        )
        if abs(first - second) > DIFFERENT * np.ptp(potential):
            notes.append(
                f"The probe {quote(name)} lies on a contact, and has the value of its first side. "
                f"The other side has {number(second, 6)}. Move it a hair to choose a side."
            )
    return notes


def _materials(mesh: Mesh, cells: Mapping[str, Ints], facets: Ints) -> Ints:
    return by_cell(list(np.arange(len(cells))), list(cells.values()))[mesh.f2t[0, facets]]


def _numbers(sides: tuple[str, str], names: list[str]) -> list[int]:
    if not isinstance(sides, tuple | list) or len(sides) != 2 or sides[0] == sides[1]:
        raise InputError("give its sides as the names of two different materials.")
    return [names.index(n if n in names else choose("material", n, names)) for n in sides]


def _place(mesh: Mesh, facets: Ints) -> str:
    return position(facet_midpoints(mesh, facets)[:, 0])
