"""A mesh of triangles or tetrahedra with the regions and boundaries that its file names."""

from dataclasses import dataclass
from pathlib import Path

from skfem import Mesh

from ddflux.core import Ints
from ddflux.io.places import Remarks
from ddflux.mesh.geometry import Plane, axis_names

NOT_REVOLVED = "For a body of revolution, add `geometry: axisymmetric` to the problem."
LOST_GROUPS = (
    "Gmsh loses them if it saves format 2.2 with Mesh.SaveAll. Turn that off, or save format 4.1."
)


@dataclass(frozen=True, eq=False)
class Group:
    """A part of a mesh, known by a name, by a tag number, or by both."""

    name: str | None
    tag: int | None
    members: Ints  # the numbers of its cells or facets; in a raw mesh, of its elements or nodes
    outer_only: bool = False  # for a raw mesh: leave out the facets that lie inside

    @property
    def label(self) -> str:
        return self.name or str(self.tag)


@dataclass(frozen=True, eq=False)
class MeshFile:
    """Every point is used and no cell is flat. Groups may overlap, and need not cover the mesh."""

    path: Path
    mesh: Mesh
    regions: tuple[Group, ...]
    boundaries: tuple[Group, ...]
    plane: Plane | None  # where a 2D mesh lies in its file
    remarks: Remarks

    @property
    def axes(self) -> str:
        return axis_names(self.plane)
