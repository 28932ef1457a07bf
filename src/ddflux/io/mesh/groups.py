"""A file's element sets and node sets, as regions of cells and groups of facets."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import combinations

import numpy as np
from skfem import Mesh

from ddflux.core import Bools, Code, Ints, distinct, find_rows
from ddflux.core.messages import counted, listing
from ddflux.io.mesh.mesh_file import Group
from ddflux.io.mesh.raw import Block, RawMesh
from ddflux.mesh.topology import find_facets, is_inner


class _Images:
    """What became of each element: any number of cells, or of facets."""

    def __init__(self, elements: Ints, images: Ints, element_count: int) -> None:
        self.images = images[np.argsort(elements, kind="stable")]
        self.counts = np.bincount(elements, minlength=element_count)
        self.ends = np.cumsum(self.counts)

    def of(self, elements: Ints) -> Ints:
        counts = self.counts[elements]
        offsets = np.repeat(self.ends[elements] - np.cumsum(counts), counts)
        return self.images[offsets + np.arange(len(offsets))]


def regions(raw: RawMesh, elements: Ints, cells: Ints) -> tuple[Group, ...]:
    """`cells[i]` is a part of the element `elements[i]`."""
    images = _Images(elements, cells, raw.element_count)
    return _joined((each, images.of(each.members)) for each in raw.element_sets)


def boundaries(
    raw: RawMesh, blocks: list[Block], renumbered: Ints, mesh: Mesh
) -> tuple[Group, ...]:
    """`blocks` use the mesh's point numbers, and `renumbered` maps the file's to those, or -1."""
    images = _facet_images(raw, blocks, mesh)

    def facets_of(each: Group) -> Ints:
        rows = images.of(each.members)
        return rows[~is_inner(mesh, rows)] if each.outer_only else rows

    found = _joined((each, facets_of(each)) for each in raw.element_sets)
    taken = {group.name for group in found}
    return found + (_from_node_sets(raw, taken, blocks, renumbered, mesh) if raw.node_sets else ())


def _joined(sets: Iterable[tuple[Group, Ints]]) -> tuple[Group, ...]:
    parts: dict[tuple[str | None, int | None], list[Ints]] = defaultdict(list)
    for each, members in sets:
        if len(members):
            parts[each.name, each.tag].append(members)
    return tuple(Group(*known, distinct(np.concatenate(rows))) for known, rows in parts.items())


def _facet_images(raw: RawMesh, blocks: list[Block], mesh: Mesh) -> _Images:
    """An element covers those facets that can be made from its corners."""
    dimension = mesh.dim()
    elements, rows = [np.empty(0, int)], [np.empty((0, dimension), int)]
    for block in blocks:
        if block.shape.dimension == dimension - 1:
            for corners in combinations(range(block.shape.corners), dimension):
                complete = (block.corners[:, corners] >= 0).all(axis=1)
                rows.append(block.corners[complete][:, corners])
                elements.append(block.numbers[complete])
    found = find_facets(mesh, np.concatenate(rows))
    images = _Images(np.concatenate(elements)[found >= 0], found[found >= 0], raw.element_count)
    for block in blocks:
        if block.shape.dimension < dimension:
            _tell_left_out(raw, block, images.counts[block.numbers] == 0, dimension)
    return images


def _tell_left_out(raw: RawMesh, block: Block, left_out: Bools, dimension: int) -> None:
    if not left_out.any():
        return
    elements = counted(int(left_out.sum()), f"{block.shape.name} element")
    marked = np.zeros(raw.element_count, bool)
    marked[block.numbers[left_out]] = True
    groups = listing(dict.fromkeys(s.label for s in raw.element_sets if marked[s.members].any()))
    if block.shape.dimension < dimension - 1:
        raw.remarks.notes.append(
            f"Left out: {elements}, being neither cells nor facets in {dimension}D "
            f"(groups: {groups})."
        )
    else:
        raw.remarks.warn(
            Code.DETACHED_ELEMENTS,
            f"Left out: {elements} on no facet of a cell (groups: {groups}). If a part of the "
            "body is missing, save its cells too; Gmsh saves only those in a physical group.",
        )


def _from_node_sets(
    raw: RawMesh, taken: set[str | None], blocks: list[Block], renumbered: Ints, mesh: Mesh
) -> tuple[Group, ...]:
    """A node set stands for the outer faces of which it holds every corner."""
    outer = mesh.boundary_facets()
    faces = _whole_faces(blocks, mesh.facets.T[outer])
    found, unused = [], []
    starting = _Images(faces[:, 0], np.arange(len(faces)), mesh.p.shape[1])
    member = np.zeros(mesh.p.shape[1], bool)
    for each in raw.node_sets:
        if each.name in taken:
            continue
        points = renumbered[each.members]
        points = points[points >= 0]
        member[points] = True
        started = starting.of(points)
        rows = outer[started[member[faces[started]].all(axis=1)]]
        member[points] = False
        if len(rows):
            found.append((each, rows))
        else:
            unused.append(each.label)
    if found:
        raw.remarks.notes.append(
            "These node sets stand for the outer faces of which they hold every corner: "
            f"{listing(dict.fromkeys(each.label for each, _ in found))}."
        )
    if unused:
        raw.remarks.notes.append(f"These node sets cover no outer face: {listing(unused)}.")
    return _joined(found)


def _whole_faces(blocks: list[Block], outer_facets: Ints) -> Ints:
    """Each outer facet's corners, with the fourth corner where it is half of a face."""
    faces = np.column_stack([outer_facets, outer_facets[:, 0]])
    on_surface = np.zeros(max(int(block.corners.max()) for block in blocks) + 1, bool)
    on_surface[outer_facets] = True
    for block in blocks:
        for face in (face for face in block.shape.faces if len(face) == 4):
            quads = block.corners[:, face]
            quads = np.sort(quads[on_surface[quads].all(axis=1)], axis=1)
            halves = np.concatenate([np.delete(quads, corner, axis=1) for corner in range(4)])
            found = find_rows(halves, outer_facets)
            faces[found[found >= 0], -1] = quads.T.ravel()[found >= 0]
    return faces
