"""Formats that are not read, or not under another's ending: their names, and what to do."""

import re
import shlex
from dataclasses import dataclass
from pathlib import Path

from ddflux.core import InputError
from ddflux.io.mesh.raw import PARAVIEW
from ddflux.io.opening import on_disk

_HEAD_BYTES = 100_000
_NO_MARK = rb"(?!)"  # never matches

_GMSH = "Convert it with `gmsh {name} -0 -save_all -o {stem}.msh`"
# Nastran's properties become no physical groups, but Medit's format keeps them as tags.
_FROM_NASTRAN = (
    "with `gmsh {name} -0 -o {stem}.mesh` or, if Gmsh reports errors, with "
    "`meshio convert {name} {stem}.vtu`"
)
_MESHIO = "Convert it with `meshio convert {name} {stem}.vtu`"


@dataclass(frozen=True)
class _Format:
    noun: str
    endings: str
    content: bytes  # a pattern that is found near the start, and in no table
    remedy: str  # if empty, the format is read, and only its ending is wrong


_FORMATS = (
    _Format("a Gmsh mesh", ".msh .msh2 .msh4", rb"^\W{0,9}\$MeshFormat\s", ""),
    _Format("a legacy VTK file", ".vtk", rb"\A\W*# vtk DataFile", ""),
    _Format("a VTU file", ".vtu", rb"<VTKFile[^>]*type=.UnstructuredGrid", ""),
    _Format("an XDMF file", ".xdmf .xmf", rb"<Xdmf[\s>]", ""),
    _Format("a Medit mesh", ".mesh .meshb", rb"^ *MeshVersionFormatted\s", ""),
    _Format("a MED file", ".med .rmed .mmed", rb"(?s)\A\x89HDF.*ENS_MAA", ""),
    _Format(
        "an LS-DYNA model",
        ".k .key .dyn",
        rb"^\*(?:KEYWORD\b|ELEMENT_S)",
        "Export it from LS-PrePost as Abaqus .inp",
    ),
    _Format(
        "Abaqus or CalculiX input, such as cgx writes",
        ".inp",
        rb"(?i)^\*(?:node|element) *(?:,.*)?\s+\d+ *,",
        "",
    ),
    _Format("a mesh in Gmsh's format 1", ".msh1", rb"\A\s*\$NOD\s", _GMSH),
    _Format(
        "a Netgen mesh",
        ".vol",
        rb"^mesh3d\s+dimension\s",
        "Export it from Netgen in its `Abaqus Format` as .inp, or its `Gmsh2 Format` as .msh",
    ),
    _Format(
        "an Exodus mesh",
        ".e .exo .ex2 .exii .g .gen",
        rb"(?s)\A(?:CDF|\x89HDF).*num_el_blk",
        PARAVIEW + ", or export it from Cubit as Abaqus .inp",
    ),
    _Format(
        "a Nastran model",
        ".bdf .nas",
        rb"^(?:BEGIN BULK|GRID\*?(?: *,| {3}) *\d+[ ,].*\d*\.)",
        "Convert it " + _FROM_NASTRAN,
    ),
    _Format(
        "an I-DEAS universal file (UNV)",
        ".unv",
        rb"(?s)\A\s*-1\s.*^ +(?:2411|781) *\r?$",
        _GMSH + ", or export it from Salome as .med",
    ),
    _Format(
        "a COMSOL file",
        ".mphtxt .mphbin .mph",
        rb"^\d+ Mesh # class|^# Created by COMSOL[^\n]*\s+# Major",
        "Export the mesh from COMSOL as Nastran .nas, and convert that "
        + _FROM_NASTRAN.replace("{name}", "{stem}.nas"),
    ),
    _Format(
        "an Ansys Fluent mesh",
        ".cas .cas.h5 .msh.h5",
        rb"^\((?:10|[23]010) *\([0-9a-f]+ +[0-9a-f]+ +[0-9a-f]+ ",
        PARAVIEW + ", or export it from Fluent as Abaqus .inp",
    ),
    _Format(
        "an Ansys Mechanical model",
        ".cdb",
        rb"(?i)^nblock,",
        "Export the mesh from Workbench as Abaqus .inp",
    ),
    _Format(
        "a Gambit mesh",
        ".neu",
        rb"\*\* GAMBIT NEUTRAL FILE",
        "Import it in Fluent, and export it as Abaqus .inp",
    ),
    _Format("a CGNS file", ".cgns", rb"CGNSLibraryVersion", PARAVIEW),
    _Format("an OpenFOAM case", ".foam", rb"^FoamFile\s", PARAVIEW),
    _Format(
        "one of VTK's other formats",
        ".vtp .vti .vtr .vts .vtm .pvtu .pvtp .pvd .vtkhdf",
        rb"<VTKFile",
        PARAVIEW,
    ),
    _Format("an MFEM mesh", "", rb"\AMFEM ", "Save it from MFEM with PrintVTK, as .vtk"),
    _Format("an SU2 mesh", ".su2", rb"^NDIME *= *[23]", _MESHIO),
    _Format("a DOLFIN mesh", "", rb"<dolfin[\s>]", _MESHIO),
    _Format("a TetGen mesh", ".node .ele", _NO_MARK, _MESHIO),
    _Format("an AFLR mesh", ".ugrid", _NO_MARK, _MESHIO),
    _Format("a Kratos mesh", ".mdpa", rb"^Begin Nodes", _MESHIO),
    _Format("a FLAC3D mesh", ".f3grid", rb"^\* GRIDPOINTS", _MESHIO),
    _Format("a PERMAS mesh", ".post .dato", rb"^\$STRUCTURE\s+\$COOR", _MESHIO),
    _Format("a Tecplot mesh", "", rb"(?i)\b(?:ZONETYPE *= *FE|F *= *FE(?:POINT|BLOCK))", _MESHIO),
    _Format("an AVS mesh", ".avs .ucd", rb"^\d+ +\d+ +(?:tri|quad|tet|hex) +\d+ +\d", PARAVIEW),
    _Format(
        "a CalculiX or Abaqus result",
        ".frd .odb",
        rb"\A +1C.*\s+1U",
        "Name the .inp file that it was computed from",
    ),
    _Format(
        "a surface or a CAD geometry",
        ".stl .obj .ply .off .step .stp .iges .igs .brep .geo",
        rb"\Asolid.*\s+facet normal|\AISO-10303-21|\Aply\s+format",
        "Mesh the body in Gmsh, and save it as .msh",
    ),
    _Format("a file packed with gzip", ".gz", rb"\A\x1f\x8b\x08", "Unpack it with `gunzip {name}`"),
)


def refuse_foreign(path: Path) -> None:
    """Raise if the content, or else the ending, is that of a format not read under this name."""
    with on_disk(path).open("rb") as file:
        head = file.read(_HEAD_BYTES)
    named = [each for each in _FORMATS if path.name.lower().endswith(tuple(each.endings.split()))]
    shown = [each for each in _FORMATS if re.search(each.content, head, re.MULTILINE)]
    found = next(iter([each for each in shown if each in named] + shown + named), None)
    if found is None or (found in named and not found.remedy):
        return
    name, steps = path.name, []
    # Converters go by the ending too.
    if found not in named and found.endings and (not found.remedy or "{name}" in found.remedy):
        name = path.stem + found.endings.split()[0]
        steps.append(f"Give it the ending {Path(name).suffix}.")
    if found.remedy:
        steps.append(found.remedy.format(name=shlex.quote(name), stem=shlex.quote(path.stem)) + ".")
    unread = ", which is not read" if found.remedy else ""
    raise InputError(f"this is {found.noun}{unread}. {' '.join(steps)}")
