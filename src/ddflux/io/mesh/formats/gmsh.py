"""Gmsh's formats 2.2 and 4.1, as text or binary.

meshio's reader keeps one physical group of an entity and one group of a name, and fails on
parametric nodes, so the sections are read here.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ddflux.core import Floats, InputError, Ints, joined
from ddflux.core.messages import listing, quote
from ddflux.io.mesh.formats.gmsh_types import element_type
from ddflux.io.mesh.formats.numbers import Stream, parse_numbers
from ddflux.io.mesh.mesh_file import LOST_GROUPS, Group
from ddflux.io.mesh.raw import EXPORT, RawMesh, damaged, positions_by_value
from ddflux.io.opening import decode_name, on_disk, plain_bytes

_HEADER = re.compile(rb"\$MeshFormat\s+(\S+)[ \t]+([01])[ \t]+([48])[ \t\r]*\n")
_CONVERT = "Save it as 4.1 or 2.2: `gmsh OLD.msh -0 -o NEW.msh` does that."
_SECTION = re.compile(rb"\$(\w+)[ \t\r]*\n")
_NAME = re.compile(r"^[ \t]*(\d)[ \t]+-?(\d{1,18})[ \t]+(.*)", re.MULTILINE)


def read_gmsh(path: Path) -> RawMesh:
    data = on_disk(path).read_bytes()
    header = _HEADER.search(data)
    if not (header and header[2] == b"1"):
        header = _HEADER.search(data := plain_bytes(data))
    if not header:
        raise InputError(f"this is not a Gmsh file, for it has no $MeshFormat. {EXPORT}")
    return _Reader(data, header).read()


class _Reader:
    def __init__(self, data: bytes, header: re.Match[bytes]) -> None:
        version = decode_name(header[1])
        if not re.fullmatch(r"2(?:\.[012]?0*)?|4\.10*", version):
            raise InputError(f"Gmsh's format {quote(version)} is not read. {_CONVERT}")
        self.data, self.start = data, header.start()
        self.modern, self.binary = version[0] == "4", header[2] == b"1"
        order = ">" if data[header.end() : header.end() + 4] == b"\0\0\0\1" else "<"
        self.int, self.float = np.dtype(order + "i4"), np.dtype(order + "f8")
        self.size = np.dtype(f"{order}i{header[3].decode()}")
        self.mesh = RawMesh()
        self.labels: list[Ints] = []
        self.points: list[Floats] = [np.empty((0, 3))]
        # All three are keyed by dimension and tag.
        self.names: dict[tuple[int, int], str] = {}
        self.entity_groups: dict[tuple[int, int], set[int]] = defaultdict(set)
        self.members: dict[tuple[int, int], list[Ints]] = defaultdict(list)

    def read(self) -> RawMesh:
        """Any section may be repeated, so the elements wait for all nodes and entities."""
        sections = list(self.sections())
        for name, span in sections:
            self.section(name, span)
        self.nodes = self.mesh.set_nodes(joined(self.labels), np.concatenate(self.points))
        for name, span in sections:
            if name == "Elements":
                self.numbers(name, self.data[span])
        for (dimension, tag), parts in sorted(self.members.items()):
            group_name = self.names.get((dimension, tag)) or None
            self.mesh.element_sets.append(Group(group_name, tag, np.concatenate(parts)))
        if self.names and not self.members and not self.modern:
            self.mesh.remarks.notes.append(
                f"No element is in the groups that it names ({listing(self.names.values())}). "
                + LOST_GROUPS
            )
        return self.mesh

    def sections(self) -> Iterator[tuple[str, slice]]:
        offset = self.start
        while section := _SECTION.search(self.data, offset):
            name = section[1].decode()
            end = self.data.find(b"$End" + section[1], section.end())
            if end < 0:
                raise damaged(f"${name} has no $End{name}")
            yield name, slice(section.end(), end)
            offset = end + 1

    def section(self, name: str, span: slice) -> None:
        if name == "PhysicalNames":
            for dimension, tag, text in _NAME.findall(decode_name(self.data[span])):
                self.names[int(dimension), int(tag)] = text.strip().strip('"').strip()
        elif name == "PartitionedEntities":
            raise InputError("the mesh is partitioned. Save it from Gmsh without partitions.")
        elif name == "Periodic":
            self.mesh.remarks.notes.append("Periodic links between nodes are not applied.")
        elif name in ("Nodes", "ParametricNodes") or (name == "Entities" and self.modern):
            self.numbers(name, self.data[span])

    def numbers(self, name: str, body: bytes) -> None:
        count = 0
        if not self.modern:  # the count is text in a binary file too
            line, _, body = body.lstrip().partition(b"\n")
            (count,) = Stream(parse_numbers(line, np.int64, name), name).integers(self.int, 1)
            if name == "ParametricNodes":
                body = b"".join(self.without_parameters(body))
        dtype = np.int64 if name == "Elements" else float
        stream = Stream(body if self.binary else parse_numbers(body, dtype, f"${name}"), f"${name}")
        if name == "Entities":
            self.entities(stream)
        elif name == "Elements":
            self.elements_4(stream) if self.modern else self.elements_2(stream, count)
        else:
            self.nodes_4(stream) if self.modern else self.nodes_2(stream, count)
        stream.finish(self.int)

    def without_parameters(self, body: bytes) -> Iterator[bytes]:
        """Each node's label and point. Its entity's dimension and tag follow, then u and v."""
        if not self.binary:
            yield from (b" ".join([*line.split()[:4], b""]) for line in body.splitlines())
        offset = 0
        while self.binary and offset + 36 <= len(body):
            yield body[offset : offset + 28]
            dimension = max(body[offset + 28 : offset + 32])  # in either order of bytes
            offset += 36 + 8 * (dimension % 3)

    def entities(self, stream: Stream) -> None:
        for dimension, count in enumerate(stream.integers(self.size, 4)):
            for _ in range(count):
                (tag,) = stream.integers(self.int, 1)
                stream.take(self.float, 6 if dimension else 3)
                groups = stream.integers(self.int, *stream.integers(self.size, 1))
                self.entity_groups[dimension, tag].update(map(abs, groups))
                if dimension:
                    stream.take(self.int, *stream.integers(self.size, 1))

    def nodes_4(self, stream: Stream) -> None:
        for _ in range(stream.integers(self.size, 4)[0]):
            dimension, _, parametric = stream.integers(self.int, 3)
            (count,) = stream.integers(self.size, 1)
            width = 3 + abs(dimension) if parametric else 3
            self.labels.append(stream.take(self.size, count))
            self.points.append(stream.take(self.float, count * width).reshape(count, width)[:, :3])

    def nodes_2(self, stream: Stream, count: int) -> None:
        if self.binary:
            rows = stream.take(np.dtype([("label", self.int), ("point", self.float, 3)]), count)
            labels, points = rows["label"], rows["point"]
        else:
            rows = stream.take(self.float, 4 * count).reshape(count, 4)
            labels, points = Stream(rows[:, 0], "$Nodes").take(self.int, count), rows[:, 1:]
        self.labels.append(labels)
        self.points.append(points)

    def elements_4(self, stream: Stream) -> None:
        for _ in range(stream.integers(self.size, 4)[0]):
            dimension, entity, code = stream.integers(self.int, 3)
            (count,) = stream.integers(self.size, 1)
            shape, width = element_type(code)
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
            shape, width = element_type(first if self.binary else second)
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
