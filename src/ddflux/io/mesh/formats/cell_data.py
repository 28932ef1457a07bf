"""Regions and boundaries in formats that store them as a number on each element."""

import numpy as np
from numpy.typing import NDArray

from ddflux.core import Ints
from ddflux.core.messages import listing, quote
from ddflux.io.mesh.mesh_file import Group
from ddflux.io.mesh.raw import RawMesh, positions_by_value

MAX_VALUES = 256  # an array of unknown purpose with more values than this is no tag

_TAG_ARRAYS = (
    *("gmsh:physical", "medit:ref", "cellentityids", "mat_id", "material", "materials"),
    *("materialid", "materialids", "material_id", "region", "regions", "regionid", "region_id"),
    *("subdomain", "subdomains", "cell_tags", "name_to_read", "attribute", "marker", "tag", "tags"),
)
_NO_TAG_ARRAYS = ("gmsh:geometrical", "vtkghosttype", "vtkoriginalcellids")


def add_tags(
    mesh: RawMesh,
    arrays: dict[str, NDArray],
    names: dict[str, NDArray],
    elements: dict[str, Ints] | None = None,
) -> None:
    """One array gives the tag numbers; any other gives groups with names such as `layer=2`.

    `names` maps a name to its tag and dimension, as in a mesh converted from Gmsh. `elements` holds
    those to which each array belongs: by default all.
    """
    elements = elements or dict.fromkeys(arrays, np.arange(mesh.element_count))
    candidates = {
        name: tags
        for name, values in arrays.items()
        if (tags := _as_tags(name, values, len(elements[name]))) is not None
    }
    known = [name for usual in _TAG_ARRAYS for name in candidates if name.lower() == usual]
    chosen = next(iter(known or (candidates if len(candidates) == 1 else ())), None)
    if chosen is not None:
        _add_numbered(mesh, elements[chosen], candidates.pop(chosen), chosen, names)
        mesh.remarks.notes.append(f"Tag numbers are taken from the cell data {quote(chosen)}.")
    for name, tags in candidates.items():
        for tag, positions in positions_by_value(tags).items():
            mesh.element_sets.append(Group(f"{name}={tag}", None, elements[name][positions]))
    if candidates:
        mesh.remarks.notes.append(
            f"The cell data {listing(candidates)} gives groups with names of the form array=value."
        )


def _as_tags(name: str, values: NDArray, count: int) -> Ints | None:
    if name.lower() in _NO_TAG_ARRAYS or values.size != count or values.dtype.kind not in "biuf":
        return None
    if values.dtype.kind == "f" and not ((abs(values) < 2**31) & (values.round() == values)).all():
        return None
    tags = values.ravel().astype(np.int64)
    return tags if name.lower() in _TAG_ARRAYS or len(np.unique(tags)) <= MAX_VALUES else None


def _add_numbered(
    mesh: RawMesh, elements: Ints, tags: Ints, array: str, names: dict[str, NDArray]
) -> None:
    named = {tuple(np.ravel(key).tolist()): name for name, key in names.items()}
    dimensions = np.empty(mesh.element_count, int)
    for block in mesh.blocks:
        dimensions[block.numbers] = block.shape.dimension
    untagged = {"gmsh:physical": 0, "cellentityids": -1}.get(array.lower())
    for dimension, alike in positions_by_value(dimensions[elements]).items():
        for tag, positions in positions_by_value(tags[alike]).items():
            if tag != untagged:
                name = named.get((tag, dimension))
                mesh.element_sets.append(Group(name, tag, elements[alike[positions]]))
