"""Read a mesh from any supported file. Each format's libraries load only when it is met."""

from importlib import import_module
from pathlib import Path

import numpy as np

from ddflux.core import InputError, TooLargeError
from ddflux.core.messages import shorten, unknown
from ddflux.io.mesh.foreign import refuse_foreign
from ddflux.io.mesh.mesh_file import MeshFile
from ddflux.io.mesh.raw import MAX_FILE_BYTES, RawMesh, damaged
from ddflux.io.opening import reading

_FORMATS = {  # the module in `formats` that reads each ending
    **dict.fromkeys((".msh", ".msh2", ".msh4"), "gmsh"),
    ".inp": "abaqus",
    **dict.fromkeys((".med", ".rmed", ".mmed"), "med"),
    ".vtu": "vtu",
    ".vtk": "vtk",
    **dict.fromkeys((".xdmf", ".xmf"), "xdmf"),
    **dict.fromkeys((".mesh", ".meshb"), "medit"),
}
MESH_SUFFIXES = tuple(_FORMATS)
# Files with these endings may keep a part of the mesh in other files.
SPLIT_SUFFIXES = tuple(suffix for suffix, name in _FORMATS.items() if name in ("abaqus", "xdmf"))


def read_mesh(path: str | Path) -> MeshFile:
    from ddflux.io.mesh.assemble import assemble

    path = Path(path)
    with reading(path, MAX_FILE_BYTES):
        try:
            return assemble(_read_raw(path), path)
        except TooLargeError:
            raise
        except InputError:
            refuse_foreign(path)  # many programs share the endings .msh, .mesh and .inp
            raise


def reader_module(path: Path) -> str:
    suffix = path.suffix.lower()
    if suffix not in _FORMATS:
        raise InputError(unknown("ending of a mesh file", suffix, _FORMATS))
    return f"ddflux.io.mesh.formats.{_FORMATS[suffix]}"


def _read_raw(path: Path) -> RawMesh:
    module = reader_module(path)
    read = getattr(import_module(module), f"read_{module.rpartition('.')[2]}")
    try:
        with np.errstate(all="ignore"):  # points that are not finite are refused later
            return read(path)
    except (InputError, PermissionError):
        raise
    except KeyError as error:
        raise damaged(f"a part is missing or unknown ({shorten(str(error))})") from error
    # A count that is no number, an array of another size than declared, or a broken HDF5 file.
    except (ArithmeticError, OSError, RuntimeError, SyntaxError, TypeError, ValueError) as error:
        raise damaged(f"its parts do not fit together ({shorten(str(error))})") from error
