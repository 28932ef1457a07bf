"""The syntax of Abaqus input: keyword lines with their data, includes, and element types."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from ddflux.core import InputError, TooLargeError
from ddflux.io.mesh import shapes
from ddflux.io.mesh.raw import MAX_FILE_BYTES
from ddflux.io.opening import decode, reading

MAX_INCLUDES = 1_000
MAX_INCLUDE_DEPTH = 10

# A keyword line goes on in the next line if it ends in a comma and that line has a parameter.
_KEYWORD_LINE = re.compile(r"\n[ \t]*\*(.*(?:(?<=,)\n(?!\*).*=.*)*)")
_NODES_OF_SOLID = {4: "tetra", 10: "tetra", 5: "pyramid", 13: "pyramid", 6: "wedge", 15: "wedge"}
_SOLID = re.compile(r"(?:(?:D|DC|A|EM)?C3D|Q3D|SC)(4|5|6|8|10|13|15|20|27)[A-Z]*")
_SURFACE = re.compile(
    r"(?:CPS|CPEG?|(?:D|DC|A|EM)C2D|(?:D|DC|A)?CAX|D?S|STRI|(?:SF)?M3D|R3D)([34689])[A-Z]*5?"
)
_LINE = re.compile(r"(?:T[23]D|DCC?1D|R2D|RB[23]D)([23])[A-Z]*|B[23]([123])[A-Z]*")


@dataclass
class Card:
    keyword: str  # in upper case, without spaces
    parameters: dict[str, str]
    where: str
    data: list[str] = field(default_factory=list)  # runs of lines

    def required(self, parameter: str) -> str:
        if not self.parameters.get(parameter):
            raise InputError(f"{self.where} needs {parameter}=.")
        return self.parameters[parameter]

    def rows(self) -> Iterator[list[str]]:
        for run in self.data:
            for line in run.split("\n"):
                if line := line.strip().rstrip(", \t"):
                    yield [item.strip().strip('"') for item in line.split(",")]


def read_cards(path: Path) -> list[Card]:
    cards = [Card("", {}, "the start")]
    _read_into(cards, path, 0, [])
    return cards


def _read_into(cards: list[Card], path: Path, depth: int, sizes: list[int]) -> None:
    sizes.append(path.stat().st_size)
    if depth > MAX_INCLUDE_DEPTH or len(sizes) > MAX_INCLUDES or sum(sizes) > MAX_FILE_BYTES:
        raise TooLargeError(
            f"includes are limited to {MAX_INCLUDES:,} files, {MAX_FILE_BYTES:,} bytes and "
            f"{MAX_INCLUDE_DEPTH} levels. Check that no file includes itself."
        )
    start, *parts = _KEYWORD_LINE.split("\n" + decode(path.read_bytes()))
    cards[-1].data.append(start)
    line = start.count("\n") + 1
    for heading, data in zip(parts[::2], parts[1::2], strict=True):
        if heading.startswith("*"):  # a comment, which does not end the data above it
            cards[-1].data.append(heading.partition("\n")[2])
        else:
            card = _card(heading, f"line {line}" + (f" of {path.name}" if depth else ""))
            if card.keyword != "INCLUDE":
                cards.append(card)
            if card.keyword in ("INCLUDE", "NODE", "ELEMENT") and "INPUT" in card.parameters:
                included = path.parent / card.required("INPUT").replace("\\", "/")
                with reading(included, MAX_FILE_BYTES):
                    _read_into(cards, included, depth + 1, sizes)
        cards[-1].data.append(data)
        line += 1 + heading.count("\n") + data.count("\n")


def _card(heading: str, line: str) -> Card:
    keyword, *items = heading.split(",")
    pairs = (item.partition("=") for item in items)
    parameters = {key.strip().upper(): value.strip().strip('"') for key, _, value in pairs}
    keyword = "".join(keyword.split()).upper()
    return Card(keyword, parameters, f"*{keyword} on {line}")


def element_type(name: str) -> tuple[shapes.Shape, int]:
    """The shape and the number of nodes of a type such as DC3D10."""
    if match := _SOLID.fullmatch(name):
        nodes = int(match[1])
        return shapes.shape_named(_NODES_OF_SOLID.get(nodes, "hexahedron")), nodes
    if match := _SURFACE.fullmatch(name):
        nodes = int(match[1])
        return (shapes.TRIANGLE if nodes in (3, 6) else shapes.QUADRILATERAL), nodes
    if match := _LINE.fullmatch(name):
        return (shapes.CURVED_LINE, 3) if match[1] == "3" or match[2] == "2" else (shapes.LINE, 2)
    raise shapes.unsupported(f"Abaqus {name}")
