"""Abaqus's types of element, and the lines that list an element's nodes."""

import re
from dataclasses import dataclass

import numpy as np

from ddflux.core import Ints
from ddflux.io.mesh import shapes
from ddflux.io.mesh.formats.abaqus_cards import Card
from ddflux.io.mesh.formats.numbers import parse_numbers
from ddflux.io.mesh.raw import damaged
from ddflux.io.places import Remarks

_NODES_OF_SOLID = {4: "tetra", 10: "tetra", 5: "pyramid", 13: "pyramid", 6: "wedge", 15: "wedge"}
_SOLID = re.compile(r"(?:(?:D|DC|A|E|EM)?C3D|[QF]3D|SC|CSS)(4|5|6|8|10|13|15|20|27)[A-Z]*")
_SHELL = r"D?S|STRI|(?:SF)?M3D"
_SURFACE = re.compile(
    rf"(?:CPS|CPEG?|(?:D|DC|A|EM)C2D|(?:D|DC|A)?CAX|R3D|(?P<shell>{_SHELL}))([34689])[A-Z]*5?"
)
_LINE = re.compile(
    r"(?:T[23]D|DCC?1D|R2D|RAX|RB[23]D)([23])[A-Z]*|(?:B[23]|PIPE[23]|D?SAX|MAX)([123])[A-Z]*"
)
# Masses, springs, couplings and links, which fill no space.
_DISCRETE = re.compile(
    r"MASS|ROTARYI|HEATCAP|D|DGAP|(?:SPRING|DASHPOT|GAP|CONN|DCOUP|JOINT|ITS|P[CD]3D|FRAME)\w*"
)


@dataclass(frozen=True)
class ElementType:
    name: str
    shape: shapes.Shape
    nodes: int
    is_shell: bool = False


def element_type(name: str) -> ElementType | None:
    """A type such as DC3D10, or None if it can be neither a cell nor a facet."""
    if match := _SOLID.fullmatch(name):
        nodes = int(match[1])
        return ElementType(
            name, shapes.shape_named(_NODES_OF_SOLID.get(nodes, "hexahedron")), nodes
        )
    if match := _SURFACE.fullmatch(name):
        shape = shapes.TRIANGLE if match[2] in "36" else shapes.QUADRILATERAL
        return ElementType(name, shape, int(match[2]), bool(match["shell"]))
    if match := _LINE.fullmatch(name):
        shape = shapes.CURVED_LINE if match[1] == "3" or match[2] == "2" else shapes.LINE
        return ElementType(name, shape, shape.corners)
    if _DISCRETE.fullmatch(name):
        return None
    raise shapes.unsupported(f"Abaqus {name}")


def element_rows(card: Card, kind: ElementType, remarks: Remarks) -> Ints:
    """Labels, each with its nodes. An element goes on over lines until it has enough of them."""
    text, width = "\n".join(card.data), 1 + kind.nodes
    labels = parse_numbers(text.replace(",", " "), np.int64, card.where)
    lines = [line for line in map(str.strip, text.split("\n")) if line.strip(", ")]
    counts = [len(line.replace(",", " ").split()) for line in lines]
    if all(count == width for count in counts):
        return labels.reshape(-1, width)
    # Gmsh writes every node of a higher order, on as many lines as its commas join.
    ends = np.cumsum(counts)[[not line.endswith(",") for line in lines]]
    sizes = set(np.diff(ends, prepend=0).tolist())
    is_even = len(sizes) == 1 and len(ends) > 1 and not lines[-1].endswith(",")
    starts = ends - ends[0] if is_even and counts[0] >= width else _starts(counts, width, card)
    if len(starts) * width < len(labels):
        remarks.notes.append(f"{card.where} lists more nodes than the {kind.nodes} that are used.")
    return labels[np.add.outer(starts, np.arange(width))]


def _starts(counts: list[int], width: int, card: Card) -> Ints:
    starts, position, lacking = [], 0, 0
    for count in counts:
        if not lacking:
            starts.append(position)
        position += count
        # Surplus nodes after a short line are the next element's, and so a node is missing.
        if (lacking := lacking - count if lacking else max(width - count, 0)) < 0:
            break
    if lacking:
        raise damaged(f"{card.where} needs {width - 1} nodes for each element")
    return np.array(starts)
