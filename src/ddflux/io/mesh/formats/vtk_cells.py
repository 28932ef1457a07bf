"""VTK's cell types, which its XML and legacy files share."""

import numpy as np

from ddflux.core import Ints, rows_by_value
from ddflux.io.mesh import shapes
from ddflux.io.mesh.raw import RawMesh, check_size, damaged

_SHAPES = {
    code: shape
    for shape, codes in {
        shapes.POINT: (1, 2),
        shapes.LINE: (3, 21, 35, 68, 75),
        shapes.TRIANGLE: (5, 22, 34, 69, 76),
        shapes.QUADRILATERAL: (8, 9, 23, 28, 30, 70, 77),
        shapes.TETRAHEDRON: (10, 24, 71, 78),
        shapes.PYRAMID: (14, 27, 37, 74, 81),
        shapes.WEDGE: (13, 26, 31, 32, 73, 80),
        shapes.HEXAHEDRON: (11, 12, 25, 29, 33, 72, 79),
    }.items()
    for code in codes
}
# With few enough nodes, a polyline, a strip or a polygon is a plain element.
_SHORT = {(4, 2): 3, (6, 3): 5, (7, 3): 5, (7, 4): 9}
_NAMES = {4: "polyline", 6: "triangle strip", 7: "polygon", 42: "polyhedron"}
# Pixels and voxels list their corners row by row, and a cloud of points needs only one.
_CORNERS = {2: [0], 8: [0, 1, 3, 2], 11: [0, 1, 3, 2, 4, 5, 7, 6]}


def add_cells(mesh: RawMesh, types: Ints, starts: Ints, sizes: Ints, nodes: Ints) -> None:
    """Cell i has `sizes[i]` of the `nodes`, from `starts[i]` on. The cells keep their order."""
    check_size(len(types))
    is_listed = (starts >= 0) & (sizes >= 0) & (starts + sizes <= len(nodes))
    if len(types) != len(sizes) or not is_listed.all():
        raise damaged("its lists of cells, of their types and of their nodes do not agree")
    for given, alike in rows_by_value(types).items():
        for size, rows in rows_by_value(sizes[alike]).items():
            code, numbers = _SHORT.get((given, size), given), alike[rows]
            if code not in _SHAPES:
                raise shapes.unsupported(_NAMES.get(code, f"VTK type {code}"))
            if size < _SHAPES[code].corners:
                raise damaged(f"its {_SHAPES[code].plural} have too few nodes")
            columns = _CORNERS.get(code, np.arange(size))
            mesh.add(_SHAPES[code], nodes[starts[numbers, None] + columns], numbers)
