"""Read a mesh from any supported file."""

from pathlib import Path

from ddflux.readers.mesh.tagged import TaggedMesh


def read_mesh(path: str | Path) -> TaggedMesh:
    raise NotImplementedError
