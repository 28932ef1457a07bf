"""Making meshes, whose numbering of facets is quick on millions of cells."""

import numpy as np
from skfem import Mesh, MeshQuad, MeshTet, MeshTri

from ddflux.core import Floats, Ints, require_count, row_keys
from ddflux.core.rows import first_of_runs, sorted_columns


class _QuickFacets:
    """The same numbering as scikit-fem's, which sorts columns as opaque records."""

    @staticmethod
    def build_entities(t: Ints, indices: list[list[int]], sort: bool = True) -> tuple[Ints, Ints]:
        if indices is None or not sort:
            return Mesh.build_entities(t, indices, sort)
        corners = sorted_columns(np.hstack([t[i] for i in indices]))
        order = (keys := row_keys(corners.T)).argsort()
        is_first, place = first_of_runs(keys[order]), np.empty(len(order), dtype=np.int32)
        place[order] = np.cumsum(is_first, dtype=np.int32) - 1
        return corners.take(order[is_first], axis=1), place.reshape(len(indices), -1)

    @staticmethod
    def build_inverse(t: Ints, mapping: Ints) -> Ints:
        """Of several values for one place, the last stays."""
        cells = np.tile(np.arange(t.shape[1], dtype=np.int32), len(mapping))
        first, last = inverse = np.zeros((2, mapping.max() + 1), dtype=np.int32)
        first[mapping.ravel()[::-1].copy()], last[mapping.ravel()] = cells[::-1].copy(), cells
        last[first == last] = -1
        return inverse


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
