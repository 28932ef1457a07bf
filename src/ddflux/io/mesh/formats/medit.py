"""Medit's files, as text or binary.

meshio's reader rounds coordinates, and fails on higher orders and on keywords it does not know.
"""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from meshio.medit._medit_internal import medit_codes
from numpy.typing import NDArray

from ddflux.core import InputError, joined
from ddflux.io.mesh import shapes
from ddflux.io.mesh.formats.cell_data import add_tags
from ddflux.io.mesh.formats.numbers import Stream, parse_numbers, single_if_exact
from ddflux.io.mesh.raw import EXPORT, RawMesh
from ddflux.io.opening import on_disk, plain_bytes

_SHAPES = {
    "Edges": shapes.LINE,
    "Triangles": shapes.TRIANGLE,
    "Quadrilaterals": shapes.QUADRILATERAL,
    "Tetrahedra": shapes.TETRAHEDRON,
    "Pyramids": shapes.PYRAMID,
    "Prisms": shapes.WEDGE,
    "Hexahedra": shapes.HEXAHEDRON,
}
_SYNONYMS = {"Hexaedra": "Hexahedra", "Pentahedra": "Prisms", "Quadrangles": "Quadrilaterals"}
_ELEMENTS = re.compile(rf"({'|'.join(_SHAPES)})(?:[PQ]\d)?")
_KEYWORDS = {code: name.removeprefix("Gmf") for code, (name, *_) in medit_codes.items()}
_WIDTHS = {name.removeprefix("Gmf"): len(fields) for name, _, fields in medit_codes.values()}
_SPELLINGS = {name.lower(): name for name in _WIDTHS} | {k.lower(): v for k, v in _SYNONYMS.items()}
_KEYWORD = re.compile(rb"([A-Za-z](?<![\w.].)\w*)")  # but not the e of 1e5

Section = tuple[str, NDArray | None]  # a keyword with its rows, if they are needed


def read_medit(path: Path) -> RawMesh:
    data = on_disk(path).read_bytes()
    order = {b"\1\0\0\0": "<", b"\0\0\0\1": ">"}.get(data[:4])
    mesh, references, keyword = RawMesh(), [], ""
    for keyword, rows in _binary(data, order) if order else _text(plain_bytes(data)):
        if re.search(r"Poly(?:gons|hedra)", keyword):
            raise shapes.unsupported(f"Medit {keyword}")
        if keyword.endswith("Ordering"):
            raise InputError(f"{keyword} is not applied. Save the mesh with first-order elements.")
        if keyword == "End":
            break
        if rows is not None and (elements := _ELEMENTS.fullmatch(keyword)):
            mesh.add(_SHAPES[elements[1]], rows[:, :-1] - 1)
            references.append(rows[:, -1])
        elif rows is not None:
            if len(mesh.points):
                raise InputError("it has two lists of Vertices. Save each mesh in its own file.")
            mesh.points = rows
    if not len(mesh.points):
        raise InputError(f"this is not a Medit file, for it has no Vertices. {EXPORT}")
    if keyword != "End":  # some programs write none
        mesh.remarks.notes.append("The file has no End, so check that it is complete.")
    add_tags(mesh, {"medit:ref": joined(references)}, {})
    return mesh


def _text(data: bytes) -> Iterator[Section]:
    _, *parts = _KEYWORD.split(re.sub(rb'#.*|".*"', b"", data))
    dimension, whole, is_single = 3, np.dtype(int), False
    for word, body in zip(parts[::2], parts[1::2], strict=True):
        keyword = _SPELLINGS.get(word.decode().lower(), word.decode())
        if keyword == "Dimension":
            dimension = int(body)
        elif keyword == "MeshVersionFormatted":
            is_single = float(body) < 2
        if keyword != "Vertices" and not _ELEMENTS.fullmatch(keyword):
            yield keyword, None
            continue
        dtype, width = (float, dimension + 1) if keyword == "Vertices" else (int, _WIDTHS[keyword])
        stream = Stream(parse_numbers(body, dtype, keyword), keyword)
        (count,) = stream.integers(whole, 1)
        if keyword != "Vertices" and count > 0 and body.strip().count(b"\n") == count:
            # Gmsh writes every node of a higher order, whatever the keyword says.
            width = len(body.rstrip().rpartition(b"\n")[2].split())
        rows = stream.take(np.dtype(dtype), count * width).reshape(count, width)
        stream.finish(whole)
        if keyword == "Vertices":
            rows = single_if_exact(rows[:, :-1]) if is_single else rows[:, :-1]
        yield keyword, rows


def _binary(data: bytes, order: str) -> Iterator[Section]:
    stream, code = Stream(data, "a section"), np.dtype(order + "i4")
    _, version = stream.integers(code, 2)
    if not 1 <= version <= 4:
        raise InputError(f"Medit's version {version} is not read. Save the mesh as text.")
    real, position, whole = (
        np.dtype(f"{order}{kind}{8 if version >= since else 4}")
        for kind, since in (("f", 2), ("i", 3), ("i", 4))
    )
    dimension = 3
    while (keyword := _KEYWORDS.get(stream.integers(code, 1)[0], "")) != "End":
        (following,) = stream.integers(position, 1)
        if keyword == "Dimension":
            (dimension,) = stream.integers(code, 1)
        elif keyword == "Vertices":
            vertex = np.dtype([("point", real, dimension), ("reference", whole)])
            yield keyword, stream.take(vertex, *stream.integers(whole, 1))["point"]
        elif _ELEMENTS.fullmatch(keyword):
            (count,), width = stream.integers(whole, 1), _WIDTHS[keyword]
            yield keyword, stream.take(whole, count * width).reshape(count, width)
        else:
            yield keyword, None
            stream.take(np.dtype("u1"), following - stream.offset)
    yield keyword, None
