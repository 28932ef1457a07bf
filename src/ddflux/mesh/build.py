"""Making meshes, whose numbering of facets is quick on millions of cells."""

import numpy as np
from skfem import Mesh, MeshQuad, MeshTet, MeshTri

from ddflux.core import Floats, Ints, require_count, row_keys


class _QuickFacets:
    """The same numbering as scikit-fem's, which sorts columns as opaque records."""

    @staticmethod
    def build_entities(t: Ints, indices: list[list[int]], sort: bool = True) -> tuple[Ints, Ints]:
        if indices is None or not sort:
            return Mesh.build_entities(t, indices, sort)
        corners = np.sort(np.hstack([t[i] for i in indices]), axis=0)
        _, first, place = np.unique(row_keys(corners.T), return_index=True, return_inverse=True)
        return corners.take(first, axis=1), place.astype(np.int32).reshape(len(indices), -1)


class Triangles(_QuickFacets, MeshTri):
    pass


class Tetrahedra(_QuickFacets, MeshTet):
    pass


def simplex_mesh(points: Floats, cells: Ints) -> Mesh:
    """A mesh from points (n, d) and cells (m, d + 1). Both keep their order, as do the corners."""
    kind = Triangles if points.shape[1] == 2 else Tetrahedra
    return kind(np.ascontiguousarray(points.T), np.ascontiguousarray(cells.T), sort_t=False)


def unit_square(n: int, quadrilaterals: bool = False) -> Mesh:
    """The unit square in n × n squares: `quadrilaterals`, or each cut by the same diagonal."""
    require_count("n", n)
    ticks = np.linspace(0.0, 1.0, n + 1)
    return (MeshQuad if quadrilaterals else Triangles).init_tensor(ticks, ticks)


def unit_cube(n: int) -> Mesh:
    """The unit cube in n³ cubes of six tetrahedra."""
    require_count("n", n)
    ticks = np.linspace(0.0, 1.0, n + 1)
    return Tetrahedra.init_tensor(ticks, ticks, ticks)
