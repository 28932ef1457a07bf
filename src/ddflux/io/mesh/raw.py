"""A mesh as its file gives it: what each format's reader fills in."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from ddflux.core import Floats, InputError, Ints, TooLargeError, rows_by_value
from ddflux.io.mesh.mesh_file import Group
from ddflux.io.mesh.shapes import Shape
from ddflux.io.places import Remarks

MAX_FILE_BYTES = 2_000_000_000
MAX_ELEMENTS = 20_000_000
MAX_GROUPS = 20_000
PARAVIEW = "Open it in ParaView, apply Merge Blocks, and save it as .vtu"
EXPORT = "Export the mesh from its program in Gmsh's format, as Abaqus .inp or as .vtu."


@dataclass(frozen=True, eq=False)
class Block:
    shape: Shape
    corners: Ints  # (k, shape.corners) rows of the points
    numbers: Ints  # (k,) each element's number among all of the mesh


@dataclass
class RawMesh:
    points: Floats = field(default_factory=lambda: np.empty((0, 3)))
    blocks: list[Block] = field(default_factory=list)
    element_sets: list[Group] = field(default_factory=list)
    node_sets: list[Group] = field(default_factory=list)
    remarks: Remarks = field(default_factory=Remarks)
    element_count: int = 0
    higher_order: bool = False

    def add(self, shape: Shape, nodes: Ints, numbers: Ints | None = None) -> Ints:
        """Add elements of any order, and return their numbers: by default the next ones."""
        check_size(self.element_count + len(nodes))
        if nodes.ndim != 2 or nodes.shape[1] < shape.corners:
            raise damaged(f"its {shape.plural} have too few nodes")
        if numbers is None:
            numbers = np.arange(self.element_count, self.element_count + len(nodes))
        if len(nodes):
            self.blocks.append(Block(shape, nodes[:, : shape.corners].astype(np.int64), numbers))
            self.element_count += len(nodes)
            self.higher_order |= nodes.shape[1] > shape.corners
        return numbers

    def set_nodes(self, labels: Ints, points: Floats) -> "Labels":
        """Take these points. A label may be repeated, with the same point."""
        _, first, inverse = np.unique(labels, return_index=True, return_inverse=True)
        repeats = np.flatnonzero(first[inverse] != np.arange(len(labels)))
        moved = repeats[(points[repeats] != points[first[inverse[repeats]]]).any(axis=1)]
        if len(moved):
            raise InputError(
                f"node {labels[moved[0]] % 2**32} is defined twice, in different places. Give each "
                "node a number of its own."
            )
        first.sort()
        self.points = points[first]
        return Labels(labels[first], "node")

    def by_shape(self) -> Iterator[Block]:
        """The same elements, in one block for each shape."""
        for shape in dict.fromkeys(block.shape for block in self.blocks):
            alike = [block for block in self.blocks if block.shape is shape]
            corners = np.concatenate([block.corners for block in alike])
            yield Block(shape, corners, np.concatenate([block.numbers for block in alike]))


class Labels:
    """Finds rows by the labels that a file gives them, which may be sparse and in any order."""

    def __init__(self, labels: Ints, noun: str) -> None:
        self.noun = noun
        self.order = np.argsort(labels, kind="stable")
        self.sorted = labels[self.order]
        repeated = self.sorted[1:][np.diff(self.sorted) == 0]
        if len(repeated):
            raise damaged(f"{noun} {repeated[0] % 2**32} is defined twice")

    def rows(self, labels: Ints) -> Ints:
        rows = self.rows_or_missing(labels)
        if (rows < 0).any():
            raise damaged(f"{self.noun} {labels[rows < 0][0] % 2**32} is used but not defined")
        return rows

    def rows_within(self, span: range) -> Ints:
        """As `rows_or_missing`, but a wide range costs only as much as the labels in it."""
        ranks = slice(*np.searchsorted(self.sorted, [span.start, span.stop]))
        if len(span) < len(self.sorted[ranks]):
            return self.rows_or_missing(np.arange(span.start, span.stop, span.step))
        return self.order[ranks][(self.sorted[ranks] - span.start) % span.step == 0]

    def rows_or_missing(self, labels: Ints) -> Ints:
        """An unknown label gives -1."""
        count = len(self.sorted)
        if count == 0:
            return np.full(labels.shape, -1)
        gapless = int(self.sorted[-1]) - int(self.sorted[0]) == count - 1
        ranks = labels - self.sorted[0] if gapless else np.searchsorted(self.sorted, labels)
        ranks = ranks.clip(0, count - 1)
        return np.where(self.sorted[ranks] == labels, self.order[ranks], -1)


def positions_by_value(values: Ints) -> dict[int, Ints]:
    check_groups(len(np.unique(values)))
    return rows_by_value(values)


def check_size(elements: int) -> None:
    if elements > MAX_ELEMENTS:
        raise TooLargeError(f"the mesh has more than {MAX_ELEMENTS:,} elements. Coarsen it.")


def check_bytes(size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise TooLargeError(f"an array unpacks to over {MAX_FILE_BYTES:,} bytes. Coarsen the mesh.")


def check_groups(groups: int) -> None:
    if groups > MAX_GROUPS:
        raise TooLargeError(f"the mesh has more than {MAX_GROUPS:,} groups. Join some of them.")


def damaged(cause: str) -> InputError:
    return InputError(f"the file is damaged or cut short: {cause}. Save the mesh again.")
