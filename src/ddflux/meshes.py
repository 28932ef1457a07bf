"""Meshes: scikit-fem's classes, with a numbering of facets that is quick on millions of cells."""

import numpy as np
from skfem import Mesh, MeshQuad, MeshTet, MeshTri

from ddflux.arrays import Floats, Ints
from ddflux.checks import require_count
from ddflux.errors import InputError


def _number_columns(vertices: Ints) -> tuple[Ints, Ints]:
    """The distinct columns in lexical order, and each column's place among them."""
    order = np.lexsort(vertices[::-1])
    ordered = vertices[:, order]
    is_new = np.concatenate([[True], (ordered[:, 1:] != ordered[:, :-1]).any(axis=0)])
    place = np.empty(len(order), dtype=np.int32)
    place[order] = np.cumsum(is_new) - 1
    return np.ascontiguousarray(ordered[:, is_new]), place


class _QuickFacets:
    @staticmethod
    def build_entities(t: Ints, indices: list[list[int]], sort: bool = True) -> tuple[Ints, Ints]:
        # The same numbering as scikit-fem's, which sorts columns as opaque records.
        if indices is None or not sort:
            return Mesh.build_entities(t, indices, sort)
        entities, place = _number_columns(np.sort(np.hstack([t[i] for i in indices]), axis=0))
        return entities, place.reshape(len(indices), -1)


class Triangles(_QuickFacets, MeshTri):
    pass


class Tetrahedra(_QuickFacets, MeshTet):
    pass


def simplex_mesh(points: Floats, cells: Ints) -> Mesh:
    """A mesh from points (n, d) and cells (m, d + 1). Both keep their order."""
    kind = Triangles if points.shape[1] == 2 else Tetrahedra
    return kind(np.ascontiguousarray(points.T), np.ascontiguousarray(cells.T))


def unit_square(n: int, quadrilaterals: bool = False) -> Mesh:
    """The unit square in n × n squares, each cut by the same diagonal unless kept whole."""
    require_count("n", n)
    ticks = np.linspace(0.0, 1.0, n + 1)
    return (MeshQuad if quadrilaterals else Triangles).init_tensor(ticks, ticks)


def unit_cube(n: int) -> Mesh:
    """The unit cube in n³ cubes of six tetrahedra."""
    require_count("n", n)
    ticks = np.linspace(0.0, 1.0, n + 1)
    return Tetrahedra.init_tensor(ticks, ticks, ticks)


def facet_indices(mesh: Mesh, vertices: Ints) -> Ints:
    """The mesh's numbers of the facets whose vertices are the rows of `vertices`."""
    known = mesh.facets.shape[1]
    distinct, place = _number_columns(np.hstack([mesh.facets, np.sort(vertices, axis=1).T]))
    if distinct.shape[1] != known:
        raise InputError("Some of these vertices form no facet of the mesh. Check the boundary.")
    return place[known:]


def facet_areas(mesh: Mesh, facets: Ints) -> Floats:
    corners = mesh.p[:, mesh.facets[:, facets]]
    edges = corners[:, 1:] - corners[:, :1]
    if mesh.dim() == 2:
        return np.linalg.norm(edges[:, 0], axis=0)
    return np.linalg.norm(np.cross(edges[:, 0], edges[:, 1], axis=0), axis=0) / 2


def facet_midpoints(mesh: Mesh, facets: Ints) -> Floats:
    return mesh.p[:, mesh.facets[:, facets]].mean(axis=1)


def centroids(mesh: Mesh) -> Floats:
    return mesh.p[:, mesh.t].mean(axis=1)
