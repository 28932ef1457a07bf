"""VTU, VTK, XDMF and Medit files, with guards where meshio would lose cells or print."""

import io
import mmap
import re
import warnings
from contextlib import redirect_stderr
from pathlib import Path

import meshio
import numpy as np
from meshio._mesh import topological_dimension

from ddflux.core import InputError
from ddflux.core.messages import shorten
from ddflux.io.mesh.formats.cell_data import add_tags
from ddflux.io.mesh.raw import RawMesh, damaged
from ddflux.io.mesh.shapes import shape_named, unsupported

# meshio parses these two types, but then fails for want of their dimension.
topological_dimension.update(wedge15=3, pyramid13=3)


def read_through_meshio(path: Path, module: str) -> RawMesh:
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        _refuse_known_losses(data, module)
        open_ended = path.suffix.lower() == ".mesh" and b"End" not in data[-4096:]
    parsed, complaints = _parse(path, module)
    mesh = RawMesh(parsed.points)
    if open_ended:  # some programs write no End
        mesh.remarks.notes.append("The file has no End, so check that it is complete.")
    for complaint in complaints:
        if dropped := re.search(r"cannot handle \((type \d+)", complaint):
            raise unsupported(f"VTK {dropped[1]}")
        if "End-of-file" in complaint:
            raise damaged("it has no end mark")
        if skipped := re.search(r"Gmf(\w+[PQ]\d) type", complaint):
            raise unsupported(f"Medit {skipped[1]}")
        mesh.remarks.notes.append(f"A part of the file was not read: {complaint}")
    for block in parsed.cells:
        shape = shape_named(block.type, len(block.data[0]) if len(block.data) else 3)
        mesh.add(shape, np.atleast_2d(block.data))
    arrays = {
        name: np.concatenate([np.ravel(part) for part in parts])
        for name, parts in parsed.cell_data.items()
        if parts
    }
    add_tags(mesh, arrays, parsed.field_data)
    return mesh


def _refuse_known_losses(data: mmap.mmap, module: str) -> None:
    if module == "vtu" and data.find(b"<Piece") != data.rfind(b"<Piece"):
        raise InputError(
            "it holds several pieces. Join them, with ParaView's Clean to Grid for instance."
        )
    if module == "vtk" and re.search(rb"DATASET\s+POLYDATA", data[:1024]):
        raise InputError(
            "it holds POLYDATA. Save it as an unstructured grid, after ParaView's Clean to Grid."
        )
    if module == "medit" and data[:4] == b"MFEM":
        raise InputError("this is MFEM's format, not Medit's. Save the mesh as VTK or Gmsh.")


def _parse(path: Path, module: str) -> tuple[meshio.Mesh, list[str]]:
    """Call the format's own reader, because `meshio.read` ends the process on a bad file."""
    printed = io.StringIO()
    try:
        with redirect_stderr(printed), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            parsed = getattr(meshio, module).read(str(path))
    except FileNotFoundError as error:
        missing = re.search(r"name = '(.*?)'", str(error))
        raise InputError(
            f"its data is in {missing[1] if missing else error.filename}, which is missing. "
            "Keep the two files together."
        ) from error
    except Exception as error:  # on a bad file, meshio raises whatever its parsing runs into
        if isinstance(error, KeyError) and error.args[0] in ("pixel", "penta_prism", "hexa_prism"):
            raise unsupported(error.args[0]) from error
        detail = shorten(str(error)) or type(error).__name__
        raise InputError(
            f"it cannot be read as {module.upper()} ({detail}). It is damaged, cut short, or not "
            "one unstructured grid. Save the mesh again."
        ) from error
    text = re.sub(r"\x1b\[[0-9;]*m", "", " ".join(printed.getvalue().split()))
    return parsed, [part.strip() for part in dict.fromkeys(text.split("Warning:")) if part.strip()]
