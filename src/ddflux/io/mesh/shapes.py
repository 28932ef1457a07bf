"""The shapes of elements. In every format an element lists its corners first."""

from dataclasses import dataclass
from string import ascii_lowercase, digits

from ddflux.core import InputError
from ddflux.core.messages import quote


@dataclass(frozen=True)
class Shape:
    name: str
    plural: str
    dimension: int
    corners: int
    faces: tuple[tuple[int, ...], ...] = ()  # all oriented alike, and in Abaqus's order


POINT = Shape("point", "points", 0, 1)
LINE = Shape("line", "lines", 1, 2)
# Programs disagree on which of three nodes is the middle one, so all three are kept.
CURVED_LINE = Shape("curved line", "curved lines", 1, 3)
TRIANGLE = Shape("triangle", "triangles", 2, 3, ((0, 1), (1, 2), (2, 0)))
QUADRILATERAL = Shape("quadrilateral", "quadrilaterals", 2, 4, ((0, 1), (1, 2), (2, 3), (3, 0)))
TETRAHEDRON = Shape("tetrahedron", "tetrahedra", 3, 4, ((0, 1, 2), (0, 3, 1), (1, 3, 2), (2, 3, 0)))
PYRAMID = Shape(
    "pyramid", "pyramids", 3, 5, ((0, 1, 2, 3), (0, 4, 1), (1, 4, 2), (2, 4, 3), (3, 4, 0))
)
WEDGE = Shape(
    "wedge", "wedges", 3, 6, ((0, 1, 2), (3, 5, 4), (0, 3, 4, 1), (1, 4, 5, 2), (2, 5, 3, 0))
)
HEXAHEDRON = Shape(
    "hexahedron",
    "hexahedra",
    3,
    8,
    ((0, 1, 2, 3), (4, 7, 6, 5), (0, 4, 5, 1), (1, 5, 6, 2), (2, 6, 7, 3), (3, 7, 4, 0)),
)

FACE_SHAPES = {2: LINE, 3: TRIANGLE, 4: QUADRILATERAL}
_SOLIDS = TETRAHEDRON, PYRAMID, WEDGE, HEXAHEDRON
_BY_NAME = {shape.name: shape for shape in (*FACE_SHAPES.values(), *_SOLIDS)}
_BY_NAME |= {"vertex": POINT, "quad": QUADRILATERAL, "tetra": TETRAHEDRON}


def shape_named(cell_type: str) -> Shape:
    """The shape of one of meshio's cell types, such as `tetra10`."""
    return _BY_NAME[cell_type.rstrip(digits)]


def nodes_of(cell_type: str) -> int:
    return int(cell_type.lstrip(ascii_lowercase) or shape_named(cell_type).corners)


def unsupported(cell_type: str) -> InputError:
    return InputError(
        f"it has elements of type {quote(cell_type)}, which cannot be used. Save the mesh with "
        "triangles, quadrilaterals, tetrahedra, pyramids, wedges or hexahedra."
    )
