"""The nodes, elements and sets of an Abaqus file, by their labels.

Each instance of a part numbers its nodes and elements anew, so a key here is a label with the
instance's number in its upper 32 bits.
"""

from dataclasses import dataclass, field

import numpy as np

from ddflux.core import Floats, InputError, Ints, TooLargeError, joined
from ddflux.core.messages import quote
from ddflux.io.mesh.formats.abaqus_cards import Card, element_type
from ddflux.io.mesh.formats.numbers import parse_numbers
from ddflux.io.mesh.raw import MAX_ELEMENTS, check_groups, damaged
from ddflux.io.mesh.shapes import Shape

MAX_ENTRIES = 10 * MAX_ELEMENTS  # instances and sets of sets can multiply a small file

_GENERATORS = ("NGEN", "NFILL", "NCOPY", "NMAP", "ELGEN", "ELCOPY", "SYSTEM")


@dataclass(frozen=True)
class Instance:
    number: int = 0
    name: str = ""
    rotation: Floats = field(default_factory=lambda: np.eye(3))
    shift: Floats = field(default_factory=lambda: np.zeros(3))


@dataclass
class LabelSet:
    name: str
    instance: Instance
    parts: list[Ints] = field(default_factory=list)
    faces: list[str] = field(default_factory=list)  # for a surface, the face of each part

    def keys(self) -> Ints:
        return np.unique(joined(self.parts))


@dataclass
class Model:
    nodes: list[tuple[Ints, Floats]] = field(default_factory=list)
    elements: list[tuple[Shape, Ints]] = field(default_factory=list)  # own key, then nodes' keys
    sets: dict[tuple[str, int, str], LabelSet] = field(default_factory=dict)
    instances: dict[str, Instance] = field(default_factory=dict)
    types: set[str] = field(default_factory=set)
    entries: int = 0

    def read(self, card: Card, instance: Instance) -> None:
        self.count(100)
        if card.keyword == "NODE":
            self.read_nodes(card, instance)
        elif card.keyword == "ELEMENT":
            self.read_elements(card, instance)
        elif card.keyword in ("NSET", "ELSET"):
            self.read_set(card, instance)
        elif card.keyword == "SURFACE":
            self.read_surface(card, instance)
        elif card.keyword in _GENERATORS and any(card.rows()):
            raise InputError(f"{card.where} is not applied. Export every node and element as such.")

    def read_nodes(self, card: Card, instance: Instance) -> None:
        if card.parameters.get("SYSTEM", "R").upper() != "R":
            raise InputError(f"{card.where} is not in Cartesian coordinates. Export it in those.")
        rows = [[item or "0" for item in [*row, "", "", ""][:4]] for row in card.rows()]
        text = " ".join(item for row in rows for item in row).lower().replace("d", "e")
        values = parse_numbers(text, float, card.where)
        if len(values) != 4 * len(rows):
            raise damaged(f"{card.where} needs commas between its numbers")
        keys = self.keys(values[::4], instance, card)
        points = values.reshape(-1, 4)[:, 1:] @ instance.rotation.T + instance.shift
        self.nodes.append((keys, points))
        self.extend("NSET", card.parameters.get("NSET", ""), instance, keys)

    def read_elements(self, card: Card, instance: Instance) -> None:
        type_name = card.required("TYPE").upper()
        shape, nodes = element_type(type_name)
        labels = parse_numbers(" ".join(card.data).replace(",", " "), np.int64, card.where)
        if len(labels) % (1 + nodes):
            raise damaged(f"{card.where} needs {nodes} nodes for each element")
        rows = self.keys(labels, instance, card).reshape(-1, 1 + nodes)
        self.types.add(type_name)
        self.elements.append((shape, rows))
        self.extend("ELSET", card.parameters.get("ELSET", ""), instance, rows[:, 0])

    def read_set(self, card: Card, instance: Instance) -> None:
        kind, name = card.keyword, card.required(card.keyword)
        owner = instance
        if "INSTANCE" in card.parameters:
            if (wanted := card.required("INSTANCE").upper()) not in self.instances:
                raise damaged(f"{card.where} names the unknown instance {quote(wanted)}")
            owner = self.instances[wanted]
        if kind == "NSET" and "ELSET" in card.parameters:
            members = self.members("ELSET", card.required("ELSET"), owner, card)
            for _, rows in self.elements:
                self.extend(kind, name, instance, rows[np.isin(rows[:, 0], members), 1:].ravel())
        elif "GENERATE" in card.parameters:
            for row in card.rows():
                if len(row) not in (2, 3) or not all(_is_label(item) and int(item) for item in row):
                    raise damaged(f"{card.where} needs a first label, a last label and a step")
                first, last, step = map(int, [*row, "1"][:3])
                self.count(len(range(first, last + 1, step)))
                labels = np.arange(first, last + 1, step)
                self.extend(kind, name, instance, self.keys(labels, owner, card))
        else:
            items = [item for row in card.rows() for item in row if item]
            labels = np.array([int(item) for item in items if _is_label(item)], int)
            self.extend(kind, name, instance, self.keys(labels, owner, card))
            for item in dict.fromkeys(item for item in items if not _is_label(item)):
                self.extend(kind, name, instance, self.members(kind, item, owner, card))

    def read_surface(self, card: Card, instance: Instance) -> None:
        kind, name = card.parameters.get("TYPE", "ELEMENT").upper(), card.required("NAME")
        if card.parameters.keys() & {"COMBINE", "CROP"} or kind not in ("ELEMENT", "NODE"):
            return  # derived and analytical surfaces are not offered as boundaries
        for item, face, *_ in ([*row, ""] for row in card.rows()):
            members = self.members("NSET" if kind == "NODE" else "ELSET", item, instance, card)
            surface = self.extend("NSET" if kind == "NODE" else "SURFACE", name, instance, members)
            surface.faces.append(face.upper())

    def members(self, kind: str, item: str, instance: Instance, card: Card) -> Ints:
        """The keys meant by a label or a set's name, either of which may follow `instance.`."""
        prefix, _, rest = item.upper().partition(".")
        if rest and prefix in self.instances:
            instance, item = self.instances[prefix], rest
        if _is_label(item):
            return self.keys(np.array([int(item)]), instance, card)
        if (kind, instance.number, item.upper()) not in self.sets:
            raise damaged(f"{card.where} names the unknown set {quote(item)}")
        keys = self.sets[kind, instance.number, item.upper()].keys()
        self.count(len(keys))
        return keys

    def extend(self, kind: str, name: str, instance: Instance, keys: Ints) -> LabelSet:
        key = kind, instance.number, name.upper()
        found = self.sets.setdefault(key, LabelSet(name, instance))
        found.parts.append(keys)
        check_groups(len(self.sets))
        return found

    def keys(self, labels: Ints | Floats, instance: Instance, card: Card) -> Ints:
        self.count(len(labels))
        if not ((labels >= 0) & (labels < 2**32) & (labels == labels.round())).all():
            raise damaged(f"{card.where} has a label that is no whole number from 0 to 2^32")
        return labels.astype(np.int64) + (instance.number << 32)

    def count(self, entries: int) -> None:
        self.entries += entries
        if self.entries > MAX_ENTRIES:
            raise TooLargeError(f"its instances and sets expand to over {MAX_ENTRIES:,} entries.")


def _is_label(item: str) -> bool:
    return item.isdecimal() and len(item) <= 18
