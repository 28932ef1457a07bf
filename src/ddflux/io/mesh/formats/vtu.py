"""VTK's XML files of unstructured grids, in every encoding.

meshio's reader mixes up appended arrays, keeps one piece, and fails on strings and on LZ4.
"""

import base64
import lzma
import re
import zlib
from itertools import pairwise
from pathlib import Path
from xml.etree.ElementTree import Element

import lz4.block
import numpy as np
from numpy.typing import NDArray

from ddflux.core import InputError, Ints, joined
from ddflux.core.messages import quote
from ddflux.io.mesh.formats.cell_data import add_tags
from ddflux.io.mesh.formats.numbers import Stream, parse_typed
from ddflux.io.mesh.formats.vtk_cells import add_cells
from ddflux.io.mesh.formats.xml_tree import child, parse_xml
from ddflux.io.mesh.raw import RawMesh, check_bytes, damaged
from ddflux.io.opening import on_disk

_NUMERIC = re.compile(r"U?Int(?:8|16|32|64)|Float(?:32|64)")
_APPENDED = re.compile(rb"(<AppendedData[^>]*>)\s*_")
_UNPACKERS = {  # none gives more than the size that is declared
    "vtkZLibDataCompressor": lambda block, size: zlib.decompressobj().decompress(block, size),
    "vtkLZMADataCompressor": lambda block, size: lzma.LZMADecompressor().decompress(block, size),
    "vtkLZ4DataCompressor": lambda block, size: lz4.block.decompress(block, size),
}


def read_vtu(path: Path) -> RawMesh:
    file = _File(on_disk(path).read_bytes())
    grid = child(file.root, "UnstructuredGrid")
    pieces = [p for p in grid.findall("Piece") if int(p.attrib["NumberOfCells"])]
    if not pieces:
        return RawMesh()
    points, types, sizes, nodes, arrays = zip(*map(file.piece, pieces), strict=True)
    mesh, counts = RawMesh(np.concatenate(points)), [len(each) for each in points]
    every = joined(own + first for own, first in zip(nodes, np.cumsum([0, *counts]), strict=False))
    if len(pieces) > 1:
        mesh.points, rows = _merged(mesh.points, np.repeat(np.arange(len(pieces)), counts))
        every = rows[every]
        mesh.remarks.notes.append(f"Its {len(pieces)} pieces are joined where their points meet.")
    cell_sizes = joined(sizes)
    add_cells(mesh, joined(types), np.cumsum(cell_sizes) - cell_sizes, cell_sizes, every)
    tags = {name: np.concatenate([own[name] for own in arrays]) for name in arrays[0]}
    add_tags(mesh, tags, file.arrays(grid, "FieldData"))
    return mesh


def _merged(points: NDArray, pieces: Ints) -> tuple[NDArray, Ints]:
    """The points with one copy of those that several pieces share, and the row of each."""
    _, first, place = np.unique(points, axis=0, return_index=True, return_inverse=True)
    place = place.ravel()
    is_shared = np.bincount(place, pieces != pieces[first[place]])[place] > 0
    originals = np.where(is_shared, first[place], np.arange(len(points)))
    kept, rows = np.unique(originals, return_inverse=True)
    return points[kept], rows


class _File:
    def __init__(self, data: bytes) -> None:
        start = _APPENDED.search(data)  # raw bytes follow, which are no XML
        self.root = parse_xml(
            data[: start.end(1)] + b"</AppendedData></VTKFile>" if start else data
        )
        self.order = ">" if self.root.get("byte_order") == "BigEndian" else "<"
        self.size = np.dtype(
            self.order + ("u8" if self.root.get("header_type") == "UInt64" else "u4")
        )
        self.appended = memoryview(data)[start.end() : data.rfind(b"</App")] if start else b""
        offsets = {int(each.attrib["offset"]) for each in self.root.iterfind(".//*[@offset]")}
        self.ends = dict(pairwise([*sorted(offsets), None]))

    def piece(self, piece: Element) -> tuple[NDArray, Ints, Ints, Ints, dict[str, NDArray]]:
        """Its points, its cells' types, sizes and nodes, and their data."""
        stored = child(child(piece, "Points"), "DataArray")
        shape = int(piece.attrib["NumberOfPoints"]), int(stored.get("NumberOfComponents", 3))
        points, cells = self.values(stored).reshape(shape), self.arrays(piece, "Cells")
        types, ends, nodes = (
            cells[key].astype(int) for key in ("types", "offsets", "connectivity")
        )
        arrays, count = self.arrays(piece, "CellData"), int(piece.attrib["NumberOfCells"])
        if any(len(values) != count for values in (types, ends, *arrays.values())):
            raise damaged(f"an array does not have one value for each of {count:,} cells")
        if ends[-1] > len(nodes) or nodes.min() < 0 or nodes.max() >= len(points):
            raise damaged("a cell uses a point that is not defined")
        return points, types, np.diff(ends, prepend=0), nodes[: ends[-1]], arrays

    def arrays(self, parent: Element, section: str) -> dict[str, NDArray]:
        """Those with one number for each item; no other can hold tags."""
        return {
            each.get("Name", ""): self.values(each)
            for each in parent.iterfind(f"{section}/DataArray")
            if _NUMERIC.fullmatch(each.attrib["type"])
            and int(each.get("NumberOfComponents") or 1) == 1
        }

    def values(self, array: Element) -> NDArray:
        dtype = np.dtype(self.order + np.dtype(array.attrib["type"].lower()).str[1:])
        where, form = f"the array {quote(array.get('Name', ''))}", array.get("format", "ascii")
        text = (array.text or "") + "".join(inner.tail or "" for inner in array)
        if form == "ascii":
            return parse_typed(text, dtype, where, int(array.get("NumberOfComponents") or 1))
        data, is_encoded = text.encode(), True
        if form == "appended":
            offset = int(array.attrib["offset"])
            data = bytes(self.appended[offset : self.ends[offset]])
            is_encoded = child(self.root, "AppendedData").get("encoding") != "raw"
        if is_encoded:  # the header may be encoded apart from the data, with its own padding
            data = b"".join(base64.b64decode(part + b"==") for part in data.split(b"="))
        return np.frombuffer(self.unpacked(Stream(data, where)), dtype)

    def unpacked(self, stream: Stream) -> bytes:
        byte, compressor = np.dtype("u1"), self.root.get("compressor")
        if not compressor:
            return stream.take(byte, *stream.integers(self.size, 1)).tobytes()
        if compressor not in _UNPACKERS:
            raise InputError(f"it is packed by {quote(compressor)}. Save it with zlib or unpacked.")
        count, full, last = stream.integers(self.size, 3)
        check_bytes((count - 1) * full + (last or full))
        blocks = [stream.take(byte, size).tobytes() for size in stream.integers(self.size, count)]
        sizes = [full] * (count - 1) + [last or full]
        try:
            return b"".join(map(_UNPACKERS[compressor], blocks, (max(size, 1) for size in sizes)))
        except (zlib.error, lzma.LZMAError, lz4.block.LZ4BlockError) as error:
            raise damaged(f"{stream.where} cannot be unpacked") from error
