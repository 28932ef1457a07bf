"""Moving axes from a table's rows into its head, as the algorithms stand in Table 3."""

from typing import NamedTuple

from pipeline.aggregate.headings import phrase, short_phrase
from pipeline.jobs.axes import SETTING_GROUPS

# A table that would be emptier than this keeps its rows.
LEAST_FILLED = 0.5
Place = tuple[str, ...]


class Crossing(NamedTuple):
    keys: dict[str, list[str]]  # the axes that stay in the rows
    # By block and label, which of the former rows each new row shows.
    sources: dict[str, dict[str, list[int | None]]]


def cross(keys: dict[str, list[str]], blocks: list[str], beside: list[str]) -> Crossing | None:
    """`keys` are the entries of each axis. Nothing, if the rows do not make a grid."""
    blocks = [axis for axis in blocks if axis in keys]
    beside = [axis for axis in beside if axis in keys and axis not in blocks]
    if not (blocks or beside):
        return None
    rows = [dict(zip(keys, row, strict=True)) for row in zip(*keys.values(), strict=True)]
    moved = [*blocks, *beside]
    staying = [axis for axis in keys if axis not in moved and _owner(axis) not in moved]
    cells: dict[tuple[str, str], dict[Place, int]] = {}
    for number, row in enumerate(rows):
        head = _label(row, blocks, moved), _label(row, beside, moved)
        cells.setdefault(head, {})[tuple(row[axis] for axis in staying)] = number

    # An empty axis does not apply: the known law's result stands beside every data set's.
    places = list(dict.fromkeys(tuple(row[axis] for axis in staying) for row in rows))
    masks = sorted({tuple(map(bool, place)) for place in places}, reverse=True)
    wider = {
        place: [tuple(e * m for e, m in zip(place, mask, strict=True)) for mask in masks]
        for place in places
    }
    covered = {other for place in places for other in wider[place] if other != place}
    places = [place for place in places if place not in covered]

    sources: dict[str, dict[str, list[int | None]]] = {}
    for (block, label), own in cells.items():
        found = [
            next((own[p] for p in (place, *wider[place]) if p in own), None) for place in places
        ]
        sources.setdefault(block, {})[label] = found
    shown = [row for block in sources.values() for found in block.values() for row in found]
    if len(set(shown) - {None}) < len(rows) or shown.count(None) > (1 - LEAST_FILLED) * len(shown):
        return None
    return Crossing({axis: [p[i] for p in places] for i, axis in enumerate(staying)}, sources)


def _owner(axis: str) -> str | None:
    """The axis that this one is a setting of."""
    return "algorithm" if axis == "gamma" else SETTING_GROUPS.get(axis.partition(".")[0])


def _label(row: dict[str, str], axes: list[str], moved: list[str]) -> str:
    words = []
    for axis in (axis for axis in axes if row[axis]):
        name = short_phrase(axis, row[axis])
        own = [phrase(a, v) for a, v in row.items() if v and _owner(a) == axis and a not in moved]
        words.append(f"{name} ({', '.join(own)})" if own else name)
    return ", ".join(words)
