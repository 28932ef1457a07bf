"""VTK's legacy files of every version, as text or binary.

meshio's reader takes some integers for wider than they are, and fails on strings and metadata.
"""

import math
import re
from pathlib import Path
from urllib.parse import unquote

import numpy as np
from numpy.typing import NDArray

from ddflux.core import InputError, Ints
from ddflux.core.messages import quote
from ddflux.io.mesh.formats.cell_data import add_tags
from ddflux.io.mesh.formats.vtk_cells import add_cells
from ddflux.io.mesh.formats.vtk_words import Words
from ddflux.io.mesh.raw import RawMesh, check_size, damaged
from ddflux.io.opening import on_disk, plain_bytes

_HEADER = re.compile(rb"\s*# *vtk.*\n.*\n\s*(ASCII|BINARY)\s", re.IGNORECASE)
_STRUCTURED = ("STRUCTURED_POINTS", "STRUCTURED_GRID", "RECTILINEAR_GRID")
_WIDTHS = {"VECTORS": 3, "NORMALS": 3, "TENSORS": 9, "TENSORS6": 6}
_WIDTHS |= dict.fromkeys(("GLOBAL_IDS", "PEDIGREE_IDS", "EDGE_FLAGS"), 1)


def read_vtk(path: Path) -> RawMesh:
    data = on_disk(path).read_bytes()
    header = _HEADER.match(data)
    is_binary = bool(header and header[1].upper() == b"BINARY")
    if not is_binary:
        header = _HEADER.match(data := plain_bytes(data))
    if not header:
        raise damaged("it does not begin with VTK's three lines of version, title and encoding")
    return _Reader(Words(data, header.end(), is_binary)).read()


class _Reader:
    def __init__(self, words: Words) -> None:
        self.words, self.dataset = words, ""
        self.parts: dict[str, NDArray] = {}  # of the grid, by keyword
        self.arrays: dict[str, dict[str, NDArray]] = {"": {}, "CELL_DATA": {}, "POINT_DATA": {}}
        self.section, self.counts = "", {"": 0}

    def read(self) -> RawMesh:
        while keyword := self.words.word().upper():
            if not self.read_grid(keyword):
                self.read_data(keyword)
        if self.dataset in _STRUCTURED:
            self.fill_in_structure()
        mesh = RawMesh(self.parts["POINTS"].reshape(-1, 3))
        if "CELLS" in self.parts:
            types, nodes = (self.parts[key].astype(int) for key in ("CELL_TYPES", "CELLS"))
            if "OFFSETS" in self.parts:
                offsets = self.parts["OFFSETS"].astype(int)
                add_cells(mesh, types, offsets[:-1], np.diff(offsets), nodes)
            else:
                counts = _positions_of_counts(nodes)
                add_cells(mesh, types, counts + 1, nodes[counts], nodes)
        if self.counts.get("CELL_DATA", mesh.element_count) != mesh.element_count:
            raise damaged("its CELL_DATA is not for as many cells as it has")
        add_tags(mesh, self.arrays["CELL_DATA"], self.arrays[""])
        return mesh

    def read_grid(self, keyword: str) -> bool:
        words = self.words
        if keyword == "DATASET":
            self.dataset = words.word().upper()
            if self.dataset not in ("UNSTRUCTURED_GRID", *_STRUCTURED):
                raise InputError(
                    f"it holds {quote(self.dataset)}. Save it as an unstructured grid, after "
                    "ParaView's Clean to Grid."
                )
        elif keyword in ("POINTS", "X_COORDINATES", "Y_COORDINATES", "Z_COORDINATES"):
            count, width = int(words.word()), 3 if keyword == "POINTS" else 1
            self.parts[keyword] = words.values(words.word(), count * width, width)
        elif keyword in ("DIMENSIONS", "ORIGIN", "SPACING", "ASPECT_RATIO"):
            triple = np.array([float(words.word()) for _ in range(3)])
            self.parts[keyword.replace("ASPECT_RATIO", "SPACING")] = triple
        elif keyword == "CELLS":
            count, size = int(words.word()), int(words.word())
            if words.skip("OFFSETS"):
                self.parts["OFFSETS"] = words.values(words.word(), count)
            kind = words.word() if words.skip("CONNECTIVITY") else "int"
            self.parts[keyword] = words.values(kind, size)
        elif keyword == "CELL_TYPES":
            self.parts[keyword] = words.values("int", int(words.word()))
        else:
            return False
        return True

    def read_data(self, keyword: str) -> None:
        words, arrays, items = self.words, self.arrays[self.section], self.counts[self.section]
        if keyword in self.arrays:
            self.section, self.counts[keyword] = keyword, int(words.word())
            return
        name = unquote(words.word())
        if keyword == "FIELD":
            for _ in range(int(words.word())):
                if (name := unquote(words.word())) != "NULL_ARRAY":
                    width, count = int(words.word()), int(words.word())
                    arrays[name] = words.values(words.word(), width * count, width)
        elif keyword == "SCALARS":
            kind, width = words.word(), 1
            if not words.skip("LOOKUP_TABLE"):
                width = int(words.word())
                words.skip("LOOKUP_TABLE")
            words.word()
            arrays[name] = words.values(kind, width * items, width)
        elif keyword in ("LOOKUP_TABLE", "COLOR_SCALARS"):
            count = int(words.word()) * (4 if keyword == "LOOKUP_TABLE" else items)
            words.values("unsigned_char" if words.is_binary else "float", count)
        elif keyword in _WIDTHS or keyword == "TEXTURE_COORDINATES":
            width = _WIDTHS.get(keyword) or int(words.word())
            words.values(words.word(), width * items, width)
        else:
            raise damaged(f"it has {quote(keyword)} in place of a keyword")

    def fill_in_structure(self) -> None:
        """Spell out the points and cells of a grid, along which x runs fastest."""
        parts, sizes = self.parts, [int(size) for size in self.parts["DIMENSIONS"]]
        check_size(math.prod(max(size - 1, 1) for size in sizes))
        if self.dataset != "STRUCTURED_GRID":
            origin, steps = parts.get("ORIGIN", np.zeros(3)), parts.get("SPACING", np.ones(3))
            even = (origin[i] + steps[i] * np.arange(size) for i, size in enumerate(sizes))
            axes = [
                parts.get(f"{n}_COORDINATES", axis) for n, axis in zip("XYZ", even, strict=True)
            ]
            if [len(axis) for axis in axes] != sizes:
                raise damaged("its coordinates do not agree with its DIMENSIONS")
            parts["POINTS"] = np.stack(np.meshgrid(*axes[::-1], indexing="ij")[::-1], axis=-1)
        numbers = np.arange(math.prod(sizes)).reshape(sizes[::-1]).squeeze()
        cells = np.lib.stride_tricks.sliding_window_view(numbers, (2,) * numbers.ndim)
        parts["CELLS"], corners = cells.ravel(), 2**numbers.ndim
        parts["OFFSETS"] = np.arange(0, cells.size + 1, corners)
        parts["CELL_TYPES"] = np.full(cells.size // corners, (1, 3, 8, 11)[numbers.ndim])


def _positions_of_counts(cells: Ints) -> Ints:
    """Before version 5, each cell is its number of nodes and then those nodes."""
    positions, position, numbers = [], 0, cells.data
    while position < len(numbers):
        positions.append(position)
        position += 1 + max(numbers[position], 0)
    return np.array(positions, int)
