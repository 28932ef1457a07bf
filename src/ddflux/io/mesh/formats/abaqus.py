"""Abaqus input files, with their parts, instances, sets and surfaces.

meshio's reader knows no heat transfer elements, surfaces or instances, and keeps only the last
*NODE block, so the file is read here.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import takewhile
from pathlib import Path

import numpy as np

from ddflux.core import Code, InputError, Ints, joined
from ddflux.core.messages import counted, listing, quote
from ddflux.io.mesh.formats.abaqus_cards import Card, read_cards
from ddflux.io.mesh.formats.abaqus_model import Instance, LabelSet, Model, Part, not_applied
from ddflux.io.mesh.formats.numbers import parse_numbers
from ddflux.io.mesh.mesh_file import NOT_REVOLVED, Group
from ddflux.io.mesh.raw import EXPORT, Block, RawMesh, damaged
from ddflux.io.mesh.shapes import FACE_SHAPES

_SIDES = ("SPOS", "SNEG", "SP", "SN")  # of a shell or a plane element


def read_abaqus(path: Path) -> RawMesh:
    model = _assemble(read_cards(path))
    if not model.nodes:
        raise InputError(f"this is no Abaqus mesh, for it has no *NODE. {EXPORT}")
    mesh = RawMesh(remarks=model.remarks)
    points = np.concatenate([np.empty((0, 3)), *(points for _, points in model.nodes)])
    nodes = mesh.set_nodes(joined(keys for keys, _ in model.nodes), points)
    elements = model.element_index()
    for kind, rows in model.elements:
        mesh.add(kind.shape, nodes.rows(rows[:, 1 : 1 + kind.shape.corners]))
        mesh.higher_order |= kind.nodes > kind.shape.corners and len(rows) > 0
    is_shell = joined(np.full(len(rows), kind.is_shell) for kind, rows in model.elements) > 0
    blocks = list(mesh.by_shape())

    for name, sets in _named(model, "NSET"):
        found = model.rows([part for each in sets for part in each.parts], nodes)
        mesh.node_sets.append(Group(name, None, found))
    for name, sets in _named(model, "ELSET"):
        found = model.rows([part for each in sets for part in each.parts], elements)
        mesh.element_sets.append(Group(name, None, found))
    for name, sets in _named(model, "SURFACE"):
        by_face: dict[str, list[Part]] = defaultdict(list)
        for each in sets:
            for face, part in zip(each.faces, each.parts, strict=True):
                by_face[face].append(part)
        for face, parts in by_face.items():
            found = model.rows(parts, elements)
            for shells in (False, True):
                alike = found[is_shell[found] == shells]
                mesh.element_sets += _faces(mesh, blocks, alike, name, face, shells)
    for instance in model.instances.values() if len(model.instances) > 1 else ():
        own = model.rows([range(instance.first_key, instance.first_key + 2**32)], elements)
        mesh.element_sets.append(Group(instance.name, None, own))
    mesh.remarks.notes += (
        f"Left out: {counted(count, 'element')} of type {name}, being neither cells nor facets."
        for name, count in model.left_out.items()
    )

    if axisymmetric := sorted({kind.name for kind, _ in model.elements if "CAX" in kind.name}):
        text = (
            f"Its elements ({listing(axisymmetric)}) are axisymmetric, but the problem is solved "
            f"in the plane. {NOT_REVOLVED}"
        )
        if axisymmetric == ["CAX4P"]:  # meshio writes every plain quadrilateral so
            mesh.remarks.notes.append(text)
        else:
            mesh.remarks.warn(Code.AXISYMMETRIC_MESH, text)
    return mesh


def _assemble(cards: list[Card]) -> Model:
    model = Model()
    parts: dict[str, list[Card]] = {}
    assembled = any(card.keyword == "INSTANCE" for card in cards)
    remaining = iter(cards)
    for card in remaining:
        if card.keyword not in ("PART", "INSTANCE"):
            model.read(card, Instance())
            continue
        inner = _until(remaining, "END" + card.keyword)
        if "LIBRARY" in card.parameters or "INSTANCE" in card.parameters:
            raise not_applied(f"{card.where}, which is imported from another analysis,")
        name = card.required("NAME")
        if card.keyword == "PART":
            parts[name.upper()] = inner
        elif (part := card.required("PART").upper()) in parts:
            inner = parts[part] + inner
        else:
            raise damaged(f"{card.where} names the unknown part {quote(part)}")
        if card.keyword == "INSTANCE" or not assembled:
            if name.upper() in model.instances:
                raise damaged(f"{card.where} repeats the name {quote(name)}")
            instance = model.instances[name.upper()] = _placed(card, len(model.instances) + 1)
            for each in inner:
                model.read(each, instance)
    if parts and not assembled and (len(parts) > 1 or not model.elements):
        raise damaged("it has parts, but no *INSTANCE that places them")
    for card, instance in model.surfaces:
        model.read_surface(card, instance)
    return model


def _until(cards: Iterator[Card], keyword: str) -> list[Card]:
    return list(takewhile(lambda card: card.keyword != keyword, cards))


def _placed(card: Card, number: int) -> Instance:
    """A shift, then a turn in degrees about the axis from one point to another."""
    texts = (" ".join(item or "0" for item in row) for row in card.rows())
    lines = [parse_numbers(text, float, card.where) for text in texts]
    if len(lines) > 2 or any(len(line) > most for line, most in zip(lines, (3, 7), strict=False)):
        raise damaged(f"{card.where} needs a shift and at most one rotation")
    shift = np.pad(lines[0], (0, 3 - len(lines[0]))) if lines else np.zeros(3)
    if len(lines) < 2:
        return Instance(number, card.required("NAME"), shift=shift)
    start, end, (degrees,) = np.split(np.pad(lines[1], (0, 7 - len(lines[1]))), [3, 6])
    if not np.linalg.norm(end - start) > 0:
        raise damaged(f"{card.where} has a rotation with no axis")
    cross = np.cross(np.eye(3), (end - start) / np.linalg.norm(end - start))
    angle = np.radians(degrees)
    rotation = np.eye(3) + np.sin(angle) * cross + (1 - np.cos(angle)) * cross @ cross
    return Instance(number, card.required("NAME"), rotation, rotation @ (shift - start) + start)


def _named(model: Model, kind: str) -> Iterator[tuple[str, list[LabelSet]]]:
    """A plain name means the assembly's set if there is one, else that set of every instance."""
    alike: dict[str, list[LabelSet]] = defaultdict(list)
    for (its_kind, _, name), found in model.sets.items():
        # Abaqus/CAE spells out each surface in helper sets such as _Top_S1.
        if its_kind == kind and name and not re.fullmatch(r"_.*_([SE]\d|SPOS|SNEG)", name):
            alike[name].append(found)
    for sets in alike.values():
        yield sets[0].name, [each for each in sets if not each.instance.number] or sets
        if len(sets) > 1 or len(model.instances) > 1:
            yield from ((f"{s.instance.name}.{s.name}", [s]) for s in sets if s.instance.number)


def _faces(
    mesh: RawMesh, blocks: list[Block], numbers: Ints, name: str, face: str, are_shells: bool
) -> Iterator[Group]:
    """Add these elements' faces as elements of their own. With none named, the free ones."""
    dimension = max((block.shape.dimension for block in blocks), default=0)
    side = int(face[1]) if re.fullmatch(r"[SE][1-9]", face) else 0
    # CalculiX counts a shell's two sides as its faces 1 and 2, and then its edges.
    hidden = 2 if are_shells and face.startswith("S") else 0
    for block in blocks if len(numbers) else ():
        rows = np.searchsorted(block.numbers, numbers).clip(max=len(block.numbers) - 1)
        rows, faces = rows[block.numbers[rows] == numbers], block.shape.faces
        if not len(rows):
            continue
        is_facet = block.shape.dimension < dimension and not face
        if is_facet or not faces or face in _SIDES or 0 < side <= hidden:
            yield Group(name, None, block.numbers[rows])
        elif face in ("", "EDGE") or 0 < side - hidden <= len(faces):
            for corners in [faces[side - hidden - 1]] if side else faces:
                added = mesh.add(FACE_SHAPES[len(corners)], block.corners[rows][:, corners])
                yield Group(name, None, added, outer_only=not side)
        else:
            raise InputError(
                f"the surface {quote(name)} names the unknown face {quote(face)} of a "
                f"{block.shape.name}. Give each face by its number, as in S1."
            )
