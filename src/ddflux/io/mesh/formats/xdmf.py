"""XDMF files of versions 2 and 3: one unstructured grid, or several on the same points.

meshio's reader takes only one grid, and rounds coordinates that are given as text.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from xml.etree.ElementTree import Element

import h5py
import numpy as np
from meshio.xdmf.common import xdmf_idx_to_meshio_type, xdmf_to_meshio_type
from numpy.typing import NDArray

from ddflux.core import InputError, Ints, joined
from ddflux.core.messages import listing, quote
from ddflux.io.mesh.formats.cell_data import add_tags
from ddflux.io.mesh.formats.numbers import Stream, parse_typed
from ddflux.io.mesh.formats.xml_tree import child, parse_xml
from ddflux.io.mesh.raw import PARAVIEW, RawMesh, check_bytes, damaged
from ddflux.io.mesh.shapes import nodes_of, shape_named, unsupported
from ddflux.io.opening import on_disk

_TYPES = {name.lower(): cell_type for name, cell_type in xdmf_to_meshio_type.items()}
_LISTS = {"polyvertex": 1, "polyline": 2, "polygon": 3}  # these tell their number of nodes
_KINDS = {"float": "f", "int": "i", "uint": "u", "char": "i1", "uchar": "u1", "short": "i2"}
_MOST_LINKS = 10
_REMEDY = f"{PARAVIEW}."


def read_xdmf(path: Path) -> RawMesh:
    file = _File(path)
    grids = [grid for domain in file.root.findall("Domain") for grid in _grids(domain)]
    shapes = [file.points(each) for grid in grids for each in grid.findall("Geometry")]
    if not shapes:
        raise InputError(f"it has no grid with a <Geometry> of its own. {_REMEDY}")
    if not all(np.array_equal(points, shapes[0]) for points in shapes):
        titles = listing(grid.get("Name", "no name") for grid in grids)
        raise InputError(f"it holds grids with different points ({titles}). {_REMEDY}")
    mesh = RawMesh(shapes[0])
    names: dict[str, NDArray] = {}
    # Tags of cells and tags of facets come in grids of their own, and are chosen apart.
    arrays: dict[int, dict[str, NDArray]] = defaultdict(dict)
    elements: dict[str, Ints] = {}
    first = None
    for grid in grids:
        start, topology = len(mesh.blocks), grid.find("Topology")
        if topology is not None:
            file.add_cells(mesh, topology)
        blocks = mesh.blocks[start:] or first or []  # a grid of results includes the mesh's cells
        first = first or blocks
        dimension = max((block.shape.dimension for block in blocks), default=0)
        for each in grid.findall("Attribute"):
            if each.get("Center", "").lower() == "cell":
                name = each.get("Name", "")
                name += f" of {grid.get('Name', len(elements))}" if name in elements else ""
                arrays[dimension][name] = file.values(child(each, "DataItem"))
                elements[name] = joined(block.numbers for block in blocks)
        names |= _group_names(grid)
    for alike in arrays.values():
        add_tags(mesh, alike, names, elements)
    return mesh


def _grids(parent: Element) -> Iterator[Element]:
    """The single grids; of a series in time, only the first."""
    inner = parent.findall("Grid")
    for grid in inner[:1] if parent.get("CollectionType", "").lower() == "temporal" else inner:
        if grid.get("GridType", "").lower() == "subset":
            raise InputError(f"it has a grid that is a subset of another. {_REMEDY}")
        yield from _grids(grid) if grid.find("Grid") is not None else [grid]


def _group_names(grid: Element) -> dict[str, NDArray]:
    """Older versions of meshio keep Gmsh's names here."""
    text = "".join(each.text or "" for each in grid.findall("Information"))
    maps = parse_xml(text.encode()).findall("*[@key][@dim]") if "<main" in text else []
    return {m.attrib["key"]: np.array([int(m.text or 0), int(m.attrib["dim"])]) for m in maps}


class _File:
    def __init__(self, path: Path) -> None:
        self.path, self.root = path, parse_xml(on_disk(path).read_bytes())

    def points(self, geometry: Element) -> NDArray:
        geometry = self.linked(geometry)
        kind = geometry.get("GeometryType", geometry.get("Type", "XYZ")).upper()
        if kind in ("X_Y", "X_Y_Z"):
            return np.column_stack([self.values(i).ravel() for i in geometry.findall("DataItem")])
        if kind not in ("XY", "XYZ"):
            raise InputError(f"its grid is a structured one, of type {quote(kind)}. {_REMEDY}")
        values = self.values(child(geometry, "DataItem"))
        is_table = values.ndim == 2 and values.shape[1] in (2, 3)
        return values if is_table else values.reshape(-1, len(kind))

    def add_cells(self, mesh: RawMesh, topology: Element) -> None:
        topology = self.linked(topology)
        kind = topology.get("TopologyType", topology.get("Type", "")).lower()
        if kind.endswith("mesh") or "Order" in topology.attrib:
            raise InputError(f"its cells are structured, or have an order of their own. {_REMEDY}")
        values, base = self.values(child(topology, "DataItem")), int(topology.get("BaseOffset", 0))
        stream, whole = Stream(values.ravel(), "the topology"), np.dtype(int)
        if kind != "mixed":
            given = int(topology.get("NodesPerElement", values.shape[1] if values.ndim == 2 else 0))
            name = _cell_type(kind, given)
            rows = stream.take(whole, values.size).reshape(-1, max(given, nodes_of(name)))
            if int(topology.get("NumberOfElements", len(rows))) > len(rows):
                raise damaged("its topology holds fewer cells than it declares")
            mesh.add(shape_named(name), rows - base)
        while stream.remaining(whole):  # a type's number, perhaps a count, and the nodes
            code, count = stream.peek(whole, 2).astype(int).tolist()
            kind = next((name for name, own in _LISTS.items() if own == code), "")
            name = _cell_type(kind, count) if kind else xdmf_idx_to_meshio_type.get(code)
            if name is None:
                raise unsupported(f"XDMF {code}")
            lead = 2 if kind else 1
            rows = stream.take_alike(whole, lead + nodes_of(name), slice(0, lead), values.size)
            mesh.add(shape_named(name), rows[:, lead:] - base)

    def values(self, item: Element) -> NDArray:
        item = self.linked(item)
        if (kind := item.get("ItemType", "Uniform")).lower() != "uniform":
            raise InputError(f"it has data of the type {quote(kind)}, which is not read. {_REMEDY}")
        text, form = (item.text or "").strip(), item.get("Format", "XML").upper()
        if form.startswith("H"):
            name, _, inner = text.rpartition(":")
            with h5py.File(self.beside(name), "r") as file:
                check_bytes(file[inner].nbytes)
                return file[inner][()]
        kind = _KINDS[item.get("NumberType", item.get("DataType", "Float")).lower()]
        order = ">" if item.get("Endian", "").lower() == "big" else "<"
        dtype = np.dtype(order + (kind + item.get("Precision", "4"))[:2])
        shape = [int(size) for size in item.attrib["Dimensions"].split()]
        if form == "XML":
            return parse_typed(text, dtype, "a <DataItem>", shape[-1] if shape[1:] else 1).reshape(
                shape
            )
        stored = np.memmap(self.beside(text), dtype, "r", int(item.get("Seek", 0)), tuple(shape))
        return np.array(stored)

    def linked(self, element: Element) -> Element:
        """What a Reference leads to."""
        for _ in range(_MOST_LINKS):
            if "Reference" not in element.attrib:
                return element
            link = element.text if element.get("Reference") == "XML" else element.get("Reference")
            element = child(self.root, re.sub(r"^(?:/Xdmf)?(?=/)", ".", (link or "").strip()))
        raise damaged("its references lead in a circle")

    def beside(self, name: str) -> Path:
        name = name.strip().replace("\\", "/")
        path = on_disk(self.path.parent / name, self.path.resolve().parent / name)
        if not path.is_file():
            raise InputError(
                f"its data is in {path}, which is missing. Keep the two files together."
            )
        return path


def _cell_type(kind: str, nodes: int) -> str:
    """meshio's name for it."""
    short = {("polygon", 3): "triangle", ("polygon", 4): "quad"}.get((kind, nodes))
    if not short and (kind not in _TYPES or nodes > _LISTS.get(kind, nodes)):
        raise unsupported(f"XDMF {kind}")
    return short or _TYPES[kind]
