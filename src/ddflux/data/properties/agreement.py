"""How tables compare with each other, and which of them seem to be in another unit."""

from collections.abc import Callable, Iterator, Sequence
from itertools import combinations, pairwise
from statistics import median_low
from typing import NamedTuple

import numpy as np

from ddflux.core import Caveat, Code, Floats
from ddflux.core.messages import number, shorten
from ddflux.core.temperatures import ABSOLUTE_ZERO
from ddflux.data.properties.scale import Scale
from ddflux.data.properties.tables import Rows

# Laboratories do not differ by this factor. Tables that only adjoin may, at a change of phase.
APART, APART_AT_A_JOINT = np.log(1.5), np.log(5.0)
# A table may be in the other unit of temperature if it misses the others by this share, and if
# that unit makes the miss this many times smaller.
LEAST_MISS, GAIN = 0.12, 4.0
# Unless it is far off, that unit must also mend its shape: by this factor, and by this share.
SHAPE_GAIN, LEAST_SHAPE = 1.5, 0.01
# Tables are compared at so many temperatures.
POINTS = 15
# The slope at a table's end is taken over this share of its rows.
END = 0.25


class Odd(NamedTuple):
    """A table that contradicts the others. It is left out if they outvote it."""

    table: int
    is_outvoted: bool
    warning: Caveat


def overlap(first: Rows, second: Rows, shift: float = 0.0) -> Floats:
    """The first's logarithm less the second's, where both have rows. `shift` warms the first."""
    own, other = first.temperature + shift, second.temperature
    low, high = max(own[0], other[0]), min(own[-1], other[-1])
    if low > high:
        return np.empty(0)
    # At the rows of either, so that only one of the two is interpolated.
    at = np.union1d(own, other)
    at = at[(low <= at) & (at <= high)]
    at = at[np.unique(np.linspace(0, len(at) - 1, POINTS).round().astype(int))]
    origin = min(own[0], other[0])
    origin = 0.0 if origin > 0 else origin - (max(own[-1], other[-1]) - origin or 1.0)
    one, two = (
        np.interp(np.log(at - origin), np.log(t - origin), np.log(rows.value))
        for t, rows in ((own, first), (other, second))
    )
    return one - two


def step_between(colder: Rows, warmer: Rows, scale: Scale) -> float:
    """How far the logarithm steps up from one to the next, beyond what their end slopes explain."""
    slopes = []
    for rows, side in ((colder, -1), (warmer, 1)):
        ends = np.arange(len(rows))[::side][[0, min(max(int(END * len(rows)), 1), len(rows) - 1)]]
        if width := np.diff(scale.place(rows.temperature[ends]))[0]:
            slopes.append(np.diff(np.log(rows.value[ends]))[0] / width)
    gap = np.diff(scale.place(np.r_[colder.temperature[-1], warmer.temperature[0]]))[0]
    step = np.log(warmer.value[0] / colder.value[-1])
    # Across a long gap, the slope may be any that properties have.
    slopes += [slope + sign * gap for slope in slopes for sign in (-1, 1)]
    return float(step - np.clip(step, gap * min(slopes), gap * max(slopes))) if slopes else 0.0


def odd_tables(
    tables: Sequence[Rows], names: Sequence[str], unit: str | None, scale: Scale
) -> Iterator[Odd]:
    left = list(tables)
    while len(left) > 1:
        odd = _shifted(left, names, unit) or _scaled(left, names, scale)
        if not odd:
            return
        yield odd
        if not odd.is_outvoted:
            return
        left = [rows for rows in left if rows.table != odd.table]


def _mean_size(ratios: Floats) -> float:
    return float(abs(ratios).mean())


def _shifted(tables: list[Rows], names: Sequence[str], unit: str | None) -> Odd | None:
    def misses(
        rows: Rows, shift: float, size: Callable[[Floats], float] = _mean_size
    ) -> list[float]:
        found = (overlap(rows, other, shift) for other in tables if other is not rows)
        return sorted(float(size(ratios)) for ratios in found if len(ratios) > 2)

    def is_offset(rows: Rows, shift: float) -> bool:
        """Whether a laboratory's own factor explains the miss about as well as the shift."""
        before, after = (median_low(misses(rows, each, np.std)) for each in (0.0, shift))
        return before < SHAPE_GAIN * after + LEAST_SHAPE

    shifts = {"°C": -ABSOLUTE_ZERO["C"], "K": ABSOLUTE_ZERO["C"]}
    gains = []
    for rows in tables:
        # One other table that is odd itself must not make this one look so.
        if not (before := misses(rows, 0.0)) or (miss := median_low(before)) < LEAST_MISS:
            continue
        for name, shift in shifts.items():
            is_possible = name.lstrip("°") != unit and (shift > 0 or rows.temperature[0] >= 0)
            after = misses(rows, shift) if is_possible else []
            is_better = after and median_low(after) < min(miss / GAIN, APART / 2)
            if is_better and (miss > APART or not is_offset(rows, shift)):
                gains.append(
                    (len(after), round(miss - median_low(after), 9), shift, name, rows.table)
                )
    if not gains:
        return None
    *_, name, table = max(gains, key=lambda gain: gain[:3])
    clause = f"agrees with the rest only if its temperatures are in {name}, unlike theirs"
    return _odd(table, len(tables) > 2, f"{shorten(names[table])} {clause}")


def _scaled(tables: list[Rows], names: Sequence[str], scale: Scale) -> Odd | None:
    pairs = [
        (first.table, second.table, float(np.median(ratios)), APART if len(ratios) > 1 else None)
        for first, second in combinations(tables, 2)
        if len(ratios := overlap(first, second))
    ]
    ordered = sorted(tables, key=lambda rows: rows.temperature[0])
    for count, (_, warmer) in enumerate(pairwise(ordered), 1):
        colder = max(ordered[:count], key=lambda rows: rows.temperature[-1])
        if colder.temperature[-1] < warmer.temperature[0]:
            pairs.append((warmer.table, colder.table, step_between(colder, warmer, scale), None))
    votes = {rows.table: 0 for rows in tables}
    conflicts: dict[int, list[tuple[bool, float, int]]] = {}
    for first, second, ratio, most in pairs:
        is_apart = abs(ratio) > (most or APART_AT_A_JOINT)
        for own, other, sign in ((first, second, 1), (second, first, -1)):
            votes[own] += 1 if is_apart else -1
            if is_apart:
                conflicts.setdefault(own, []).append((most is None, sign * ratio, other))
    if not conflicts:
        return None
    table = max(conflicts, key=votes.__getitem__)
    is_joint, ratio, other = min(conflicts[table])
    is_outvoted = votes[table] > max(0, *(votes[each] for *_, each in conflicts[table]))
    fault = (
        "does not join on to" if is_joint else f"has {number(np.exp(ratio), 2)} times the values of"
    )
    clause = (
        f"{shorten(names[table])} {fault} {shorten(names[other])}, as if it were in another unit "
        "or of another material"
    )
    return _odd(table, is_outvoted, clause)


def _odd(table: int, is_outvoted: bool, clause: str) -> Odd:
    fate = "It was left out of the fit" if is_outvoted else "The fit runs between them"
    text = f"Among the tables, {clause}. {fate}. Give all tables in the same units."
    return Odd(table, is_outvoted, Caveat(text, Code.TABLES_DISAGREE))
