"""Read a mesh from any supported file. Each format's libraries load only when it is met."""

from pathlib import Path

from ddflux.core import InputError
from ddflux.core.messages import unknown
from ddflux.io.mesh.mesh_file import MeshFile
from ddflux.io.mesh.raw import MAX_FILE_BYTES, RawMesh
from ddflux.io.opening import reading

_MESHIO_MODULES = {
    ".vtu": "vtu",
    ".vtk": "vtk",
    ".xdmf": "xdmf",
    ".xmf": "xdmf",
    ".mesh": "medit",
    ".meshb": "medit",
}
MESH_SUFFIXES = (".msh", ".msh2", ".msh4", ".inp", ".med", *_MESHIO_MODULES)


def read_mesh(path: str | Path) -> MeshFile:
    from ddflux.io.mesh.assemble import assemble

    path = Path(path)
    with reading(path, MAX_FILE_BYTES):
        return assemble(_read_raw(path), path)


def _read_raw(path: Path) -> RawMesh:
    suffix = path.suffix.lower()
    if suffix not in MESH_SUFFIXES:
        raise InputError(unknown("ending of a mesh file", suffix, MESH_SUFFIXES))
    if suffix in _MESHIO_MODULES:
        from ddflux.io.mesh.formats.through_meshio import read_through_meshio

        return read_through_meshio(path, _MESHIO_MODULES[suffix])
    if suffix == ".inp":
        from ddflux.io.mesh.formats.abaqus import read_abaqus

        return read_abaqus(path)
    if suffix == ".med":
        from ddflux.io.mesh.formats.med import read_med

        return read_med(path)
    from ddflux.io.mesh.formats.gmsh import read_gmsh

    return read_gmsh(path)
