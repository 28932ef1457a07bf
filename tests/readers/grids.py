"""Small meshes of the tests' own making, and measures that do not use the readers' code."""

import math
import struct

import meshio
import numpy as np

SQUARE = np.array([[0.0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]])
CUBE = np.vstack([SQUARE, np.add(SQUARE, [0, 0, 1])])


def grid(*counts):
    """The unit square or cube in quadrilaterals or hexahedra."""
    axes = np.meshgrid(*(np.linspace(0, 1, count + 1) for count in counts), indexing="ij")
    numbers = np.arange(axes[0].size).reshape(axes[0].shape)
    corners = CUBE[: 2 ** len(counts), : len(counts)].astype(int)
    columns = [numbers[tuple(map(slice, corner, corner + counts))].ravel() for corner in corners]
    return np.column_stack([axis.ravel() for axis in axes]), np.column_stack(columns)


def save(path, points, cells, **data):
    points = np.pad(points, ((0, 0), (0, 3 - np.shape(points)[1])))
    meshio.write(path, meshio.Mesh(points, [(k, np.array(rows)) for k, rows in cells], **data))
    return path


def measure(points, simplices):
    edges = points[simplices[:, 1:]] - points[simplices[:, :1]]
    gram = np.linalg.det(edges @ edges.transpose(0, 2, 1))
    return np.sqrt(gram).sum() / math.factorial(edges.shape[1])


def regions(file):
    return {
        g.label: round(measure(file.mesh.p.T, file.mesh.t.T[g.members]), 9) for g in file.regions
    }


def boundaries(file):
    return {
        g.label: round(measure(file.mesh.p.T, file.mesh.facets.T[g.members]), 9)
        for g in file.boundaries
    }


# A 2 × 1 plate with sparse node labels: a quadrilateral on the left, two triangles on the right.
_NODES = {10: (0, 0), 20: (1, 0), 35: (2, 0), 40: (2, 1), 7: (1, 1), 60: (0, 1), 99: (5, 5)}
_NAMES = [(1, 1, "left"), (1, 2, "right"), (1, 5, "mid line"), (2, 1, "left"), (2, 2, "Kühler")]
_ENTITIES = [  # dimension, element type, physical groups, elements
    (1, 1, [1, 8], [(60, 10)]),
    (1, 1, [2, 8], [(35, 40)]),
    (1, 1, [5], [(20, 7)]),
    (2, 3, [1, 7], [(10, 20, 7, 60)]),
    (2, 2, [2, 7], [(20, 35, 40), (20, 7, 40)]),
]


def gmsh_plate(version, binary):
    def row(layout, *values):
        return struct.pack("<" + layout, *values) if binary else text(*values)

    def text(*values):
        return " ".join(map(str, values)).encode() + b"\n"

    sections = {
        "MeshFormat": text(version, int(binary), 8) + (row("i", 1) if binary else b""),
        "PhysicalNames": text(len(_NAMES)) + b"".join(text(d, t, f'"{n}"') for d, t, n in _NAMES),
    }
    if version == "2.2":
        nodes = [row("i3d", label, x, y, 0) for label, (x, y) in _NODES.items()]
        elements = [
            row(f"{6 + len(e)}i", code, 1, 2, 1, group, 1, *e)
            if binary
            else text(1, code, 2, group, 1, *e)
            for _, code, groups, members in _ENTITIES
            for e in members
            for group in groups
        ]
        sections["Nodes"] = text(len(nodes)) + b"".join(nodes)
        sections["Elements"] = text(len(elements)) + b"".join(elements)
    else:
        sections["Entities"] = row("4q", 0, 3, 2, 0)
        sections["Nodes"] = row("4q", 1, 7, 7, 99) + row("3iq", 2, 3, 1, 7) + row("7q", *_NODES)
        sections["Nodes"] += b"".join(row("5d", x, y, 0, 0.5, 0.5) for x, y in _NODES.values())
        sections["Elements"] = row("4q", 5, 6, 1, 6)
        for tag, (dimension, code, groups, members) in enumerate(_ENTITIES):
            sections["Entities"] += row(
                f"i6dq{len(groups)}iq", tag, *[0] * 6, len(groups), *groups, 0
            )
            sections["Elements"] += row("3iq", dimension, tag, code, len(members))
            sections["Elements"] += b"".join(row(f"{1 + len(e)}q", 1, *e) for e in members)
    return b"".join(
        f"${name}\n".encode() + body + b"\n" * binary + f"$End{name}\n".encode()
        for name, body in sections.items()
    )
