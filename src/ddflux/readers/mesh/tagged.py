"""A mesh of triangles or tetrahedra with the regions and boundaries that its file names."""

from dataclasses import dataclass
from pathlib import Path

from ddflux.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Group:
    """A part of a mesh, known by a name, by a tag number, or by both."""

    name: str | None
    tag: int | None

    @property
    def label(self) -> str:
        return self.name or str(self.tag)


@dataclass(frozen=True, eq=False)
class Region(Group):
    cells: Ints  # rising row numbers of `TaggedMesh.simplices`


@dataclass(frozen=True, eq=False)
class FacetGroup(Group):
    facets: Ints  # (k, d) vertex indices, rising within each row
    interior: Bools  # (k,) true where the facet lies between two cells


@dataclass(frozen=True)
class Plane:
    """The file's coordinate `axis` equals `level`. A 2D mesh's points hold the other two."""

    axis: int = 2
    level: float = 0.0


@dataclass(frozen=True, eq=False)
class TaggedMesh:
    """Every point is used and no cell is flat. Cells have either orientation.

    Groups may overlap, and need not cover the mesh.
    """

    path: Path
    points: Floats  # (n, d), d = 2 or 3
    simplices: Ints  # (cells, d + 1)
    regions: tuple[Region, ...]
    boundaries: tuple[FacetGroup, ...]
    outer_facets: Ints  # (k, d) the facets of one cell only, in lexical order, each row rising
    bodies: Ints  # (cells,) numbers from 0; cells that are joined through facets share one
    outer_cells: Ints  # (k,) the cell of each outer facet
    notes: tuple[str, ...]  # sentences on how the file was read
    warnings: tuple[str, ...] = ()  # sentences on what may make an answer wrong
    plane: Plane | None = None  # where a 2D mesh lies in its file; None in 3D

    @property
    def dimension(self) -> int:
        return self.points.shape[1]

    @property
    def axes(self) -> str:
        """The file's names for the columns of `points`."""
        return "xyz".replace("xyz"[self.plane.axis], "") if self.plane else "xyz"
