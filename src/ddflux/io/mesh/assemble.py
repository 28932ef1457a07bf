"""From a mesh as its file gives it to a checked mesh of simplices."""

from pathlib import Path

import numpy as np

from ddflux.core import Code, Floats, InputError, Ints, row_keys
from ddflux.core.messages import counted
from ddflux.core.rows import sorted_columns
from ddflux.io.mesh import groups
from ddflux.io.mesh.flatten import coordinates
from ddflux.io.mesh.mesh_file import MeshFile
from ddflux.io.mesh.raw import Block, RawMesh, check_groups, check_size, damaged
from ddflux.io.mesh.split import Pieces, split
from ddflux.io.places import Remarks
from ddflux.mesh.build import simplex_mesh
from ddflux.mesh.defects import refuse_overlaps, seam_warning
from ddflux.mesh.geometry import axis_names


def assemble(raw: RawMesh, path: Path) -> MeshFile:
    check_groups(len(raw.element_sets) + len(raw.node_sets))
    notes = raw.remarks.notes
    blocks = list(raw.by_shape())
    dimension = _dimension(blocks)
    used = _used_points(raw, blocks, dimension)
    points, plane = coordinates(raw.points, used, dimension)
    renumbered = np.full(len(raw.points), -1)
    renumbered[used] = np.arange(len(used))
    blocks = [Block(block.shape, renumbered[block.corners], block.numbers) for block in blocks]

    if raw.higher_order:
        notes.append(
            "Only the corners of second-order and higher cells are used: edges are straight."
        )
    elif len(used) < len(raw.points):
        notes.append(f"Left out: {counted(len(raw.points) - len(used), 'point')} in no cell.")
    if plane and plane.axis != 2:
        kept_axes = ", ".join(axis_names(plane))
        notes.append(
            f"The mesh lies in the plane {'xyz'[plane.axis]} = {plane.level:.6g}. Formulas use the "
            f"file's x, y and z; vectors, probes and results have the components ({kept_axes})."
        )

    pieces = _split_all(points, [b for b in blocks if b.shape.dimension == dimension], notes)
    kept, cells = _distinct(pieces.simplices)
    if len(kept) < len(cells):
        repeats = counted(len(cells) - len(kept), "repeated cell")
        notes.append(f"Counted once: {repeats}. Some formats repeat a cell for its groups.")
    mesh = simplex_mesh(pieces.points, pieces.simplices[kept])
    refuse_overlaps(mesh)
    regions = groups.regions(raw, pieces.elements, cells)
    boundaries = groups.boundaries(raw, blocks, renumbered, mesh)
    if seam := seam_warning(mesh):
        raw.remarks.warn(Code.UNJOINED_CELLS, seam)
    remarks = Remarks([f"{path.name}: {note}" for note in notes])
    for warning in raw.remarks.warnings:
        remarks.warn(warning.code, f"{path.name}: {warning}")
    return MeshFile(path, mesh, regions, boundaries, plane, remarks)


def _dimension(blocks: list[Block]) -> int:
    dimension = max((block.shape.dimension for block in blocks), default=0)
    if dimension < 2:
        held = " and ".join(block.shape.plural for block in blocks)
        raise InputError(
            f"it has no cells in 2D or 3D{', only ' + held if held else ''}. Mesh the surface or "
            "the volume; in Gmsh, put it in a physical group too, or it is not saved."
        )
    return dimension


def _used_points(raw: RawMesh, blocks: list[Block], dimension: int) -> Ints:
    used = np.zeros(len(raw.points) if raw.points.ndim else 0, bool)
    for block in blocks:
        if block.corners.min() < 0 or block.corners.max() >= len(used):
            raise damaged(f"a {block.shape.name} uses a point that is not defined")
        if block.shape.dimension == dimension:
            used[block.corners] = True
    return np.flatnonzero(used)


def _split_all(points: Floats, blocks: list[Block], notes: list[str]) -> Pieces:
    """The simplices, in the order of the file's elements."""
    simplices, elements = [], []
    given = len(points)
    for block in blocks:
        pieces = split(points, block)
        points = pieces.points
        simplices.append(pieces.simplices)
        elements.append(pieces.elements)
        check_size(sum(map(len, simplices)))
        if block.shape.corners > block.shape.dimension + 1:
            cells = counted(len(block.corners), block.shape.name, block.shape.plural)
            parts = "triangles" if block.shape.dimension == 2 else "tetrahedra"
            notes.append(f"Split {cells} into {len(pieces.simplices):,} {parts}.")
    if len(points) > given:
        notes.append(f"Added a centre point to {counted(len(points) - given, 'distorted cell')}.")
    numbers = np.concatenate(elements)
    order = np.argsort(numbers, kind="stable")
    return Pieces(points, np.concatenate(simplices)[order], numbers[order])


def _distinct(simplices: Ints) -> tuple[Ints, Ints]:
    """The rows to keep, in their order, and the position among those of every row."""
    keys = row_keys(sorted_columns(simplices.T).T)
    _, first, inverse = np.unique(keys, return_index=True, return_inverse=True)
    kept = np.zeros(len(keys), bool)
    kept[first] = True
    return np.flatnonzero(kept), (np.cumsum(kept) - 1)[first[inverse]]
