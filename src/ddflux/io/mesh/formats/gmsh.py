"""Gmsh's formats 2.2 and 4.1, as text or binary.

meshio's reader keeps one physical group of an entity and one group of a name, and fails on
parametric nodes, so the sections are read here.
"""

import re
from collections import defaultdict
from pathlib import Path

import numpy as np
from meshio.gmsh import gmsh_to_meshio_type

from ddflux.core import InputError, Ints
from ddflux.core.messages import quote
from ddflux.io.mesh.formats.numbers import Stream, parse_numbers
from ddflux.io.mesh.mesh_file import Group
from ddflux.io.mesh.raw import Labels, RawMesh, damaged, positions_by_value
from ddflux.io.mesh.shapes import Shape, shape_named, unsupported
from ddflux.io.opening import decode_name

_HEADER = re.compile(rb"\$MeshFormat\s+(\S+)[ \t]+([01])[ \t]+([48])[ \t\r]*\n")
_SECTION = re.compile(rb"\$(\w+)[ \t\r]*\n")
_NAME = re.compile(r"^[ \t]*(\d)[ \t]+-?(\d{1,18})[ \t]+(.*)", re.MULTILINE)


def read_gmsh(path: Path) -> RawMesh:
    return _Reader(path.read_bytes()).read()


class _Reader:
    def __init__(self, data: bytes) -> None:
        header = _HEADER.search(data)
        if not header:
            raise InputError(
                "this is not a Gmsh file, for it has no $MeshFormat. If it is an Ansys mesh, "
                "export it as Abaqus .inp."
            )
        version = decode_name(header[1])
        if version not in ("2", "2.0", "2.1", "2.2", "4.1"):
            raise InputError(f"Gmsh's format {quote(version)} is not read. Save it as 4.1 or 2.2.")
        self.data, self.start = data, header.start()
        self.modern, self.binary = version == "4.1", header[2] == b"1"
        order = ">" if data[header.end() : header.end() + 4] == b"\0\0\0\1" else "<"
        self.int, self.float = np.dtype(order + "i4"), np.dtype(order + "f8")
        self.size = np.dtype(f"{order}i{header[3].decode()}")
        self.mesh = RawMesh()
        self.nodes = Labels(np.empty(0, int), "node")
        # All three are keyed by dimension and tag.
        self.names: dict[tuple[int, int], str] = {}
        self.entity_groups: dict[tuple[int, int], list[int]] = {}
        self.members: dict[tuple[int, int], list[Ints]] = defaultdict(list)

    def read(self) -> RawMesh:
        offset = self.start
        while section := _SECTION.search(self.data, offset):
            name = section[1].decode()
            end = self.data.find(b"$End" + section[1], section.end())
            if end < 0:
                raise damaged(f"${name} has no $End{name}")
            self.section(name, self.data[section.end() : end])
            offset = end + 1
        for (dimension, tag), parts in sorted(self.members.items()):
            group_name = self.names.get((dimension, tag)) or None
            self.mesh.element_sets.append(Group(group_name, tag, np.concatenate(parts)))
        return self.mesh

    def section(self, name: str, body: bytes) -> None:
        if name == "PhysicalNames":
            for dimension, tag, text in _NAME.findall(decode_name(body)):
                self.names[int(dimension), int(tag)] = text.strip().strip('"').strip()
        elif name == "PartitionedEntities":
            raise InputError("the mesh is partitioned. Save it from Gmsh without partitions.")
        elif name == "Periodic":
            self.mesh.remarks.notes.append("Periodic links between nodes are not applied.")
        elif name in ("Nodes", "Elements") or (name == "Entities" and self.modern):
            self.numbers(name, body)

    def numbers(self, name: str, body: bytes) -> None:
        count = 0
        if not self.modern:  # the count is text in a binary file too
            line, _, body = body.lstrip().partition(b"\n")
            (count,) = Stream(parse_numbers(line, np.int64, name), name).integers(self.int, 1)
        dtype = np.int64 if name == "Elements" else float
        stream = Stream(body if self.binary else parse_numbers(body, dtype, f"${name}"), f"${name}")
        if name == "Entities":
            self.entities(stream)
        elif name == "Nodes":
            self.nodes_4(stream) if self.modern else self.nodes_2(stream, count)
        else:
            self.elements_4(stream) if self.modern else self.elements_2(stream, count)
        if stream.remaining(self.int):
            raise damaged(f"${name} holds more numbers than it declares")

    def entities(self, stream: Stream) -> None:
        for dimension, count in enumerate(stream.integers(self.size, 4)):
            for _ in range(count):
                (tag,) = stream.integers(self.int, 1)
                stream.take(self.float, 6 if dimension else 3)
                groups = stream.integers(self.int, *stream.integers(self.size, 1))
                self.entity_groups[dimension, tag] = [abs(group) for group in groups]
                if dimension:
                    stream.take(self.int, *stream.integers(self.size, 1))

    def nodes_4(self, stream: Stream) -> None:
        labels, points = [np.empty(0, int)], [np.empty((0, 3))]
        for _ in range(stream.integers(self.size, 4)[0]):
            dimension, _, parametric = stream.integers(self.int, 3)
            (count,) = stream.integers(self.size, 1)
            width = 3 + abs(dimension) if parametric else 3
            labels.append(stream.take(self.size, count))
            points.append(stream.take(self.float, count * width).reshape(count, width)[:, :3])
        self.nodes = Labels(np.concatenate(labels), "node")
        self.mesh.points = np.concatenate(points)

    def nodes_2(self, stream: Stream, count: int) -> None:
        if self.binary:
            rows = stream.take(np.dtype([("label", self.int), ("point", self.float, 3)]), count)
            labels, self.mesh.points = rows["label"].astype(int), rows["point"]
        else:
            rows = stream.take(self.float, 4 * count).reshape(count, 4)
            labels = Stream(rows[:, 0], "$Nodes").take(self.int, count)
            self.mesh.points = rows[:, 1:]
        self.nodes = Labels(labels, "node")

    def elements_4(self, stream: Stream) -> None:
        for _ in range(stream.integers(self.size, 4)[0]):
            dimension, entity, code = stream.integers(self.int, 3)
            (count,) = stream.integers(self.size, 1)
            shape, width = _element_type(code)
            rows = stream.take(self.size, count * (1 + width)).reshape(count, 1 + width)
            numbers = self.mesh.add(shape, self.nodes.rows(rows[:, 1:]))
            for tag in self.entity_groups.get((dimension, entity), ()):
                self.members[dimension, tag].append(numbers)

    def elements_2(self, stream: Stream, count: int) -> None:
        """An element in several groups is repeated; the copies are joined later."""
        while count > 0:
            first, second, tags = stream.peek(self.int, 3).tolist()
            if tags < 0 or (self.binary and second < 1):
                raise damaged("$Elements has a negative count")
            shape, width = _element_type(first if self.binary else second)
            width += tags
            if not self.binary:  # label, type, number of tags, tags, nodes
                rows = stream.take_alike(self.int, 3 + width, slice(1, 3), count)
            elif second == 1:  # type, count, number of tags, then label, tags, nodes
                rows = stream.take_alike(self.int, 4 + width, slice(0, 3), count)
            else:
                rows = stream.take(self.int, 3 + second * (1 + width))[3:].reshape(second, -1)
            rows = rows[:, -width:]
            numbers = self.mesh.add(shape, self.nodes.rows(rows[:, tags:]))
            for tag, positions in positions_by_value(abs(rows[:, 0])).items() if tags else ():
                if tag:
                    self.members[shape.dimension, tag].append(numbers[positions])
            count -= len(rows)


def _element_type(code: int) -> tuple[Shape, int]:
    """The shape, and the number of nodes."""
    if code not in gmsh_to_meshio_type:
        raise unsupported(f"Gmsh {code}")
    name = gmsh_to_meshio_type[code]
    shape = shape_named(name)
    return shape, int(re.sub(r"\D", "", name) or shape.corners)
