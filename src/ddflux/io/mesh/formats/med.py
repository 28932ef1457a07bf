"""Salome's MED files. Each element or node has one family, and a family lists its groups.

meshio's reader fails on names with accents and on families with no group, so h5py is used here.
"""

from collections import defaultdict
from pathlib import Path

import h5py
import numpy as np

from ddflux.core import InputError, Ints
from ddflux.core.messages import listing
from ddflux.io.mesh import shapes
from ddflux.io.mesh.mesh_file import Group
from ddflux.io.mesh.raw import RawMesh, check_bytes, check_size, damaged, positions_by_value
from ddflux.io.opening import decode_name, on_disk

_NAME_BYTES = 80
_REMEDY = "Import the file in Salome's Mesh module, select one mesh, and export that as MED."
_SHAPES = {
    code: shape
    for shape, codes in {
        shapes.POINT: "PO1 BAL",
        shapes.LINE: "SE2 SE3 SE4",
        shapes.TRIANGLE: "TR3 TR6 TR7",
        shapes.QUADRILATERAL: "QU4 QU8 QU9",
        shapes.TETRAHEDRON: "TE4 T10",
        shapes.PYRAMID: "PY5 P13",
        shapes.WEDGE: "PE6 P15 P18",
        shapes.HEXAHEDRON: "HE8 H20 H27",
    }.items()
    for code in codes.split()
}


def read_med(path: Path) -> RawMesh:
    with h5py.File(on_disk(path), "r") as file:
        try:
            return _read(file)
        except AttributeError as error:  # h5py gives None for a link that leads nowhere
            raise damaged("a part is missing") from error


def _read(file: h5py.File) -> RawMesh:
    name = _only(file.get("ENS_MAA", {}), "meshes")
    stored = file["ENS_MAA"][name]
    if stored.attrs.get("TYP"):
        raise InputError(f"its mesh is a structured grid. {_REMEDY}")
    step = stored if "NOE" in stored else stored[_only(stored, "time steps")]
    families = step["FAS"] if "FAS" in step else file.get("FAS", {}).get(name, {})

    check_bytes(step["NOE/COO"].nbytes)
    mesh = RawMesh(step["NOE/COO"][()].reshape(int(stored.attrs["ESP"]), -1).T)
    element_families = [np.empty(0, int)]
    for code, block in step.get("MAI", {}).items():
        if code not in _SHAPES:
            raise shapes.unsupported(f"MED {code}")
        if "NOD" not in block:
            raise InputError(f"its cells are given by their faces, not by their nodes. {_REMEDY}")
        count = int(block["NOD"].attrs["NBR"])
        check_size(count)
        if count:
            mesh.add(_SHAPES[code], block["NOD"][()].reshape(-1, count).T - 1)
            given = block["FAM"][()] if "FAM" in block else np.zeros(count, int)
            element_families.append(given.reshape(count))

    mesh.element_sets = _groups(np.concatenate(element_families), families.get("ELEME", {}))
    if "FAM" in step["NOE"]:
        groups = _groups(step["NOE/FAM"][()].reshape(len(mesh.points)), families.get("NOEUD", {}))
        mesh.node_sets = [group for group in groups if group.name]
    return mesh


def _only(parent: h5py.Group, plural: str) -> str:
    if len(parent) != 1:
        raise InputError(
            f"it holds {len(parent)} {plural} ({listing(parent)}), and must hold one. {_REMEDY}"
        )
    return next(iter(parent))


def _groups(numbers: Ints, families: h5py.Group) -> list[Group]:
    """A family is known by its number too."""
    members = positions_by_value(numbers)
    members.pop(0, None)
    named: dict[str, list[int]] = defaultdict(list)
    for family in families.values():
        number = int(family.attrs["NUM"])
        names = family["GRO/NOM"][()].tobytes() if "GRO" in family and number in members else b""
        for start in range(0, len(names), _NAME_BYTES):
            name = decode_name(names[start : start + _NAME_BYTES].partition(b"\0")[0]).strip()
            named[name].append(number)
    groups = [
        Group(name, own[0] if len(own) == 1 else None, np.concatenate([members[n] for n in own]))
        for name, own in named.items()
        if name
    ]
    tagged = {group.tag for group in groups}
    return groups + [Group(None, tag, rows) for tag, rows in members.items() if tag not in tagged]
