"""Which cells or facets each entry picks: by name, by tag number, by position, or as `all`."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ddflux.core import Code, Floats, Ints, distinct
from ddflux.core.messages import counted, extent, listing, quote, simplified, unknown
from ddflux.io.mesh.mesh_file import LOST_GROUPS, Group
from ddflux.io.problem.context import Context
from ddflux.io.problem.entry import INTEGER, Entry
from ddflux.mesh.geometry import centres


@dataclass(frozen=True)
class Selector:
    context: Context
    corners: Ints  # (vertices, items) of the mesh's cells or facets
    exposed: Ints  # the items among which `where` and `all` pick
    noun: str
    groups: Sequence[Group]
    group_noun: str

    @cached_property
    def _midpoints(self) -> Floats:
        return centres(self.context.mesh, self.corners[:, self.exposed]).T

    @cached_property
    def _index(self) -> dict[str | int | None, list[Group]]:
        """The groups by tag, and by simplified name."""
        index: dict[str | int | None, list[Group]] = defaultdict(list)
        for group in self.groups:
            index[group.tag].append(group)
            index[group.name and simplified(group.name)].append(group)
        return index

    def _alike(self, name: str) -> list[Group]:
        return self._index.get(simplified(name), [])

    def share_out(self, entries: dict[str, Entry], wheres: dict[str, Entry]) -> dict[str, Ints]:
        """The rows that each entry picks. None is empty, and no two overlap.

        `all` is left out if named groups leave it nothing. Beside a `where`, that is refused, since
        it is the mark of a condition that picks too much, as one in other units does.
        """
        names = sorted(entries, key=lambda name: name.lower() == "all")
        owners = np.full(self.corners.shape[1], -1)
        picked = {}
        for number, name in enumerate(names):
            entry = entries[name]
            if name.lower() == "all":
                rows = self._rest(name, entry, wheres.get(name), owners)
                if not len(rows):
                    text = f"`all` picks no {self.noun}, since the other entries leave none."
                    if wheres:
                        raise entry.place.error(f"{text} Narrow a `where`, or remove this entry.")
                    if entry.overrides:
                        raise entry.overrides[0].error(f"{text} Name one of those instead.")
                    self.context.remarks.notes.append(f"{entry.place}: {text} It is not used.")
                    continue
            elif name in wheres:
                rows = self._by_position(name, wheres[name])
            elif found := self.named(name, entry):
                rows = self._rows(found)
            else:
                finding = self.unknown(name, wheres if entry.overrides else ())
                raise entry.place.error(f"{finding} Or add `where` to pick by position.")
            if len(taken := rows[owners[rows] >= 0]):
                other = names[owners[taken[0]]]
                both = taken[owners[taken] == owners[taken[0]]]
                raise entry.place.error(
                    f"{quote(name)} and {quote(other)} both pick {counted(len(both), self.noun)} "
                    f"({self.context.extent(self.corners[:, both])}). Narrow one of them, or write "
                    "`all` for what no other entry picks."
                )
            owners[rows], picked[name] = number, rows
        return {name: picked[name] for name in entries if name in picked}

    def named(self, name: str, entry: Entry) -> list[Group]:
        """A bare number is a tag first, and a quoted one is a name first."""
        alike = self._alike(name)
        by_name = [group for group in alike if group.name == name]
        by_tag = self._index.get(int(name), []) if INTEGER.fullmatch(name) else []
        if by_name and by_tag and by_name != by_tag and not entry.key_quoted:
            self.context.remarks.warn(
                Code.AMBIGUOUS_NAME,
                f"{entry.place}: {name} is taken as a tag number, but is also the name of another "
                f"{self.group_noun}. Put it in quotes to mean that one.",
            )
            return by_tag
        return by_name or by_tag or (alike if len({group.name for group in alike}) == 1 else [])

    def _by_position(self, name: str, where: Entry) -> Ints:
        condition = self.context.condition(where)
        rows = self.exposed[condition(self._midpoints) == 1]
        if not len(rows):
            raise where.place.error(
                f"{quote(condition.text)} picks no {self.noun}. It is tested at their midpoints, "
                f"which have {extent(self._midpoints, self.context.file.axes)}."
                + self.context.scale_hint
            )
        namesakes = [group for group in self._alike(name) if group.name == name != "all"]
        if namesakes and not np.isin(rows, self._rows(namesakes)).all():
            self.context.remarks.warn(
                Code.AMBIGUOUS_NAME,
                f"{where.place}: `where` picks from the whole mesh, also outside the mesh's own "
                f"{self.group_noun} {quote(name)}. Give the entry another name if that is meant.",
            )
        return rows

    def _rest(self, name: str, entry: Entry, where: Entry | None, owners: Ints) -> Ints:
        rows = self._by_position(name, where) if where else self.exposed
        rows = rows[owners[rows] < 0]
        namesakes = [group for group in self.groups if (group.name or "").lower() == "all"]
        if namesakes and not np.isin(rows, self._rows(namesakes)).all():
            self.context.remarks.warn(
                Code.AMBIGUOUS_NAME,
                f"{entry.place}: `all` means every {self.noun} that no other entry picks, not the "
                f"mesh's {self.group_noun} of that name. Use its tag number for that one.",
            )
        return rows

    def _rows(self, groups: list[Group]) -> Ints:
        return distinct(np.concatenate([group.members for group in groups]))

    def unknown(self, name: str, labels: Iterable[str] = ()) -> str:
        """An override may also have meant one of the `labels` that the file gives to a `where`."""
        choices = dict.fromkeys([*(group.label for group in self.groups), *labels, "all"])
        message = unknown(self.group_noun, name, choices)
        if tags := [f"{g.tag} ({g.name})" for g in self.groups if g.name and g.tag is not None]:
            message += f" Tag numbers: {listing(tags)}."
        file = self.context.file
        if any(name == group.label for group in (*file.regions, *file.boundaries)):
            other = "boundary" if self.group_noun == "region" else "region"
            message += f" In this mesh, {quote(name)} is a {other}."
        if file.path.suffix.lower().startswith(".msh") and not (file.regions or file.boundaries):
            message += f" The mesh has no groups. {LOST_GROUPS}"
        return message
