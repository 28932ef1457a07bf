"""The keys `scale` and `geometry`, which say what body the mesh stands for."""

from dataclasses import replace

from ddflux.core import Code, blamed
from ddflux.io.mesh.mesh_file import NOT_REVOLVED, MeshFile
from ddflux.io.places import Remarks
from ddflux.io.problem.entry import Entry
from ddflux.mesh.measure import Revolved

SCALES = 1e-12, 1e12
_LENGTHS = {"m": 1.0, "cm": 1e-2, "mm": 1e-3, "um": 1e-6, "µm": 1e-6, "in": 0.0254}


def read_scale(entry: Entry) -> float:
    if entry.content is None:
        return 1.0
    if (text := entry.text("a number, such as 0.001 for a mesh in mm")) in _LENGTHS:
        raise entry.place.error(
            f"expected a number. From {text} to metres, it is {_LENGTHS[text]}."
        )
    if not SCALES[0] <= (scale := entry.positive()) <= SCALES[1]:
        raise entry.place.error(f"expected a number between {SCALES[0]:g} and {SCALES[1]:g}.")
    return scale


def scaled(file: MeshFile, scale: float) -> MeshFile:
    """A copy, since a sweep keeps the file for its next job."""
    if scale == 1:
        return file
    plane = file.plane and replace(file.plane, level=file.plane.level * scale)
    return replace(file, mesh=replace(file.mesh, doflocs=file.mesh.p * scale), plane=plane)


def mesh_remarks(file: MeshFile, geometry: str | None) -> Remarks:
    """A problem that names its geometry needs no reminder of the mesh's kind of element."""
    notes, warnings = file.remarks.notes, file.remarks.warnings
    return Remarks(
        [note for note in notes if not (geometry and note.endswith(NOT_REVOLVED))],
        [each for each in warnings if not (geometry and each.code == Code.AXISYMMETRIC_MESH)],
    )


def require_revolvable(entry: Entry, file: MeshFile) -> None:
    with blamed(entry.place):
        Revolved(file.mesh)
