"""The nodes, elements and sets of an Abaqus file, by their labels.

Each instance of a part numbers its nodes and elements anew, so a key here is a label with the
instance's number in its upper 32 bits.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from ddflux.core import Floats, InputError, Ints, TooLargeError, distinct, joined, rows_by_value
from ddflux.core.messages import quote
from ddflux.io.mesh.formats.abaqus_cards import GENERATORS, Card
from ddflux.io.mesh.formats.abaqus_elements import ElementType, element_rows, element_type
from ddflux.io.mesh.formats.numbers import parse_numbers
from ddflux.io.mesh.raw import MAX_ELEMENTS, Labels, check_groups, damaged
from ddflux.io.places import Remarks

MAX_ENTRIES = 10 * MAX_ELEMENTS  # instances and sets of sets can multiply a small file

# Keys. A GENERATE line stays a range, since it may span far more labels than are defined.
Part = Ints | range


@dataclass(frozen=True)
class Instance:
    number: int = 0
    name: str = ""
    rotation: Floats = field(default_factory=lambda: np.eye(3))
    shift: Floats = field(default_factory=lambda: np.zeros(3))

    @property
    def first_key(self) -> int:
        return self.number << 32


@dataclass
class LabelSet:
    name: str
    instance: Instance
    parts: list[Part] = field(default_factory=list)
    faces: list[str] = field(default_factory=list)  # for a surface, the face of each part


@dataclass
class Model:
    nodes: list[tuple[Ints, Floats]] = field(default_factory=list)
    elements: list[tuple[ElementType, Ints]] = field(default_factory=list)  # own key, nodes' keys
    sets: dict[tuple[str, int, str], LabelSet] = field(default_factory=dict)
    surfaces: list[tuple[Card, Instance]] = field(default_factory=list)  # read when all sets are
    instances: dict[str, Instance] = field(default_factory=dict)
    left_out: Counter[str] = field(default_factory=Counter)  # elements, by type
    remarks: Remarks = field(default_factory=Remarks)
    entries: int = 0
    _index: tuple[Labels, Ints] | None = None  # of the elements so far, and where each block starts

    def read(self, card: Card, instance: Instance) -> None:
        self.count(100)
        if card.keyword in ("NODE", "ELEMENT") and any("<" in run for run in card.data):
            raise not_applied(f"the *PARAMETER in {card.where}")
        if card.keyword == "NODE":
            self.read_nodes(card, instance)
        elif card.keyword == "ELEMENT":
            self.read_elements(card, instance)
        elif card.keyword == "ELCOPY":
            self.copy_elements(card, instance)
        elif card.keyword in ("NSET", "ELSET"):
            self.read_set(card, instance)
        elif card.keyword == "SURFACE":
            self.surfaces.append((card, instance))
        elif card.keyword == "MODELCHANGE":
            self.remarks.notes.append(f"{card.where} is not applied: every element is used.")
        elif card.keyword in GENERATORS and (card.keyword != "SYSTEM" or any(card.rows())):
            raise not_applied(card.where)

    def read_nodes(self, card: Card, instance: Instance) -> None:
        if card.choice("SYSTEM", ("RECTANGULAR",)) != "RECTANGULAR":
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
        if unread := card.parameters.keys() & {"OFFSET", "FILE", "SOLIDELEMENTNUMBERING"}:
            raise not_applied(f"{min(unread)} in {card.where}")
        name = "".join(card.required("TYPE").split()).upper()
        if kind := element_type(name):
            labels = element_rows(card, kind, self.remarks)
            rows = self.keys(labels.ravel(), instance, card).reshape(labels.shape)
            self.add_elements(kind, rows, card.parameters.get("ELSET", ""), instance)
        else:
            self.left_out[name] += sum(1 for _ in card.rows())
            self.extend("ELSET", card.parameters.get("ELSET", ""), instance)

    def copy_elements(self, card: Card, instance: Instance) -> None:
        shifts = [card.required(key) for key in ("ELEMENTSHIFT", "SHIFTNODES")]
        if "REFLECT" in card.parameters:
            raise not_applied(f"REFLECT in {card.where}")
        for kind, rows in list(self.elements_in(card.required("OLDSET"), instance, card)):
            labels = rows % 2**32 + np.repeat([int(shift) for shift in shifts], [1, kind.nodes])
            copies = self.keys(labels.ravel(), instance, card).reshape(rows.shape)
            self.add_elements(kind, copies, card.parameters.get("NEWSET", ""), instance)

    def add_elements(self, kind: ElementType, rows: Ints, name: str, instance: Instance) -> None:
        self.elements.append((kind, rows))
        self.extend("ELSET", name, instance, rows[:, 0])
        self._index = None

    def element_index(self) -> Labels:
        return self._indexed()[0]

    def _indexed(self) -> tuple[Labels, Ints]:
        if self._index is None:
            keys = [rows[:, 0] for _, rows in self.elements]
            self._index = Labels(joined(keys), "element"), np.cumsum([0, *map(len, keys)])
        return self._index

    def elements_in(
        self, name: str, instance: Instance, card: Card
    ) -> Iterator[tuple[ElementType, Ints]]:
        labels, starts = self._indexed()
        numbers = self.rows(self.members("ELSET", name, instance, card), labels)
        for block, own in rows_by_value(np.searchsorted(starts, numbers, "right") - 1).items():
            kind, rows = self.elements[block]
            yield kind, rows[numbers[own] - starts[block]]

    def read_set(self, card: Card, instance: Instance) -> None:
        kind, name = card.keyword, card.required(card.keyword)
        owner = instance
        if "INSTANCE" in card.parameters:
            if (wanted := card.required("INSTANCE").upper()) not in self.instances:
                raise damaged(f"{card.where} names the unknown instance {quote(wanted)}")
            owner = self.instances[wanted]
        parts = self.extend(kind, name, instance).parts
        if kind == "NSET" and "ELSET" in card.parameters:
            found = self.elements_in(card.required("ELSET"), owner, card)
            parts.append(distinct(joined(rows[:, 1:].ravel() for _, rows in found)))
        elif "GENERATE" in card.parameters:
            for row in card.rows():
                if len(row) not in (2, 3) or not all(_is_label(item) and int(item) for item in row):
                    raise damaged(f"{card.where} needs a first label, a last label and a step")
                first, last, step = (min(int(item), 2**32 - 1) for item in [*row, "1"][:3])
                parts.append(range(owner.first_key + first, owner.first_key + last + 1, step))
        else:
            items = [item for row in card.rows() for item in row if item]
            labels = np.array([int(item) for item in items if _is_label(item)], int)
            parts.append(self.keys(labels, owner, card))
            for item in dict.fromkeys(item for item in items if not _is_label(item)):
                parts += self.members(kind, item, owner, card)

    def read_surface(self, card: Card, instance: Instance) -> None:
        kind, name = card.choice("TYPE", ("ELEMENT", "NODE")), card.required("NAME")
        if card.parameters.keys() & {"COMBINE", "CROP"} or kind not in ("ELEMENT", "NODE"):
            self.remarks.notes.append(f"The surface {quote(name)} is derived, and is not read.")
            return
        for item, face, *_ in ([*row, ""] for row in card.rows()):
            parts = self.members("NSET" if kind == "NODE" else "ELSET", item, instance, card)
            surface = self.extend("NSET" if kind == "NODE" else "SURFACE", name, instance, *parts)
            surface.faces += [face.upper()] * len(parts)

    def members(self, kind: str, item: str, instance: Instance, card: Card) -> list[Part]:
        """The keys meant by a label or a set's name, either of which may follow `instance.`."""
        prefix, _, rest = item.upper().partition(".")
        if rest and prefix in self.instances:
            instance, item = self.instances[prefix], rest
        if _is_label(item):
            return [self.keys(np.array([int(item)]), instance, card)]
        if (kind, instance.number, item.upper()) not in self.sets:
            raise InputError(f"{card.where} names the unknown set {quote(item)}. Define it above.")
        parts = self.sets[kind, instance.number, item.upper()].parts
        keys = distinct(joined(part for part in parts if not isinstance(part, range)))
        self.count(len(keys) + 100 * len(parts))
        return [keys, *{part for part in parts if isinstance(part, range)}]

    def rows(self, parts: list[Part], labels: Labels) -> Ints:
        """Where the keys that are defined stand among these."""
        found = [labels.rows_or_missing(joined(p for p in parts if not isinstance(p, range)))]
        for span in {part for part in parts if isinstance(part, range)}:
            found.append(labels.rows_within(span))
            self.count(len(found[-1]))
        rows = distinct(joined(found))
        return rows[rows >= 0]

    def extend(self, kind: str, name: str, instance: Instance, *parts: Part) -> LabelSet:
        key = kind, instance.number, name.upper()
        found = self.sets.setdefault(key, LabelSet(name, instance))
        found.parts += parts
        check_groups(len(self.sets))
        return found

    def keys(self, labels: Ints | Floats, instance: Instance, card: Card) -> Ints:
        self.count(len(labels))
        if not ((labels >= 0) & (labels < 2**32) & (labels == labels.round())).all():
            raise damaged(f"{card.where} has a label that is no whole number from 0 to 2^32")
        return labels.astype(np.int64) + instance.first_key

    def count(self, entries: int) -> None:
        self.entries += entries
        if self.entries > MAX_ENTRIES:
            raise TooLargeError(f"its instances and sets expand to over {MAX_ENTRIES:,} entries.")


def not_applied(what: str) -> InputError:
    return InputError(
        f"{what} is not applied. Export every node and element as such: Abaqus/CAE does, if it "
        "imports the file and writes it again."
    )


def _is_label(item: str) -> bool:
    return item.isdecimal() and len(item) <= 18
