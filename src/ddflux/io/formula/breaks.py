"""Where a formula jumps, bends or has a narrow peak, along the time or the temperature.

Ranges are halved for as long as interval arithmetic cannot rule a switch out. So none is missed,
however short, which no sampling could promise.
"""

from collections.abc import Iterator

import numpy as np

from ddflux.core import Bools, Floats, TooLargeError
from ddflux.io.formula.bounds import bounds
from ddflux.io.formula.operations import Operation
from ddflux.io.formula.term import AXES, Steps, Term, run

MOST_SWITCHES = 100_000
HALVINGS = 52  # which take a range down to the spacing of its numbers
DIGITS = 14  # of the range's size, so that the switch of t < 0.1 is at 0.1 itself
OFF_CENTRE = 0.618  # a share of the mesh's box, since many formulas vanish at its centre

# A peak is searched until no range can hide this share of the formula's span.
HIDDEN = 0.1
# A peak narrower than this share of the range could fall between the points that a caller tries.
NARROW = 0.005
FLAT = 1e-12  # a change by this share of a value may be rounding
# Its flanks, in half widths. A Gaussian has died out at the last.
FLANKS = np.array([1.0, 2.0, 4.0, 8.0])


def find_breaks(term: Term, variable: str, low: float, high: float) -> Floats:
    """Those of the parts in this variable alone, and those of the whole at one place."""
    if not low < high:
        return np.empty(0)
    place = np.ones(3) if term.box is None else term.box[0] + OFF_CENTRE * np.ptp(term.box, axis=0)
    others = dict.fromkeys(term.variables, 1.0) | dict(zip(AXES, place.tolist(), strict=False))
    others.pop(variable, None)
    found = [
        _breaks(each, variable, low, high) for each in {term.steps, term.substituting(others).steps}
    ]
    return _distinct(np.concatenate(found), _decimals(low, high))


def _breaks(steps: Steps, variable: str, low: float, high: float) -> Floats:
    parts, decimals = list(_parts(steps, variable)), _decimals(low, high)
    branches = {
        (*part[:-1], Operation(last.branch, last.takes))
        for part, _ in parts
        if isinstance(last := part[-1], Operation) and last.branch
    }
    found = [_switches(each, variable, low, high) for each in branches]
    switches = _distinct(np.concatenate([[], *found]), decimals)
    _require_few(len(switches), variable)
    # The pieces stop short of the switches, so that each is smooth.
    margin = 2 * 10.0**-decimals
    starts, ends = np.r_[low, switches] + margin, np.r_[switches, high] - margin
    pieces = starts[starts < ends], ends[starts < ends]
    peaks = [_peaks(part, variable, *pieces) for part in {p for p, is_whole in parts if is_whole}]
    points = _distinct(np.concatenate([switches, *peaks]), decimals)
    return points[(low <= points) & (points <= high)]


def _parts(steps: Steps, variable: str) -> Iterator[tuple[Steps, bool]]:
    """Each part in this variable alone, and whether it is in no larger one."""
    stack: list[tuple[int, set[str]]] = []  # where each operand starts, and its variables
    for index, step in enumerate(steps):
        if not isinstance(step, Operation):
            stack.append((index, {step} if isinstance(step, str) else set()))
            continue
        operands = stack[-len(step.takes) :]
        names = set().union(*(each for _, each in operands))
        ends = [*(start for start, _ in operands[1:]), index]
        for (start, own), end in zip(operands, ends, strict=True):
            if own == {variable}:
                yield steps[start:end], names != own
        stack[-len(operands) :] = [(operands[0][0], names)]
    if stack[0][1] == {variable}:
        yield steps, True


def _switches(branch: Steps, variable: str, low: float, high: float) -> Floats:
    starts, ends = np.array([low], dtype=float), np.array([high], dtype=float)
    is_proving = True
    for _ in range(HALVINGS):
        starts, ends = _halved(starts, ends)
        # Two sides that are equal along a stretch are never told apart. Then the ends must decide.
        is_proving = is_proving and len(starts) <= 4 * MOST_SWITCHES
        if is_proving:
            may_switch = np.less(*bounds(branch, starts, ends))
        else:
            may_switch = _differ(branch, variable, starts, ends)
            _require_few(int(may_switch.sum()), variable)
        starts, ends = starts[may_switch], ends[may_switch]
        if not len(starts):
            break
    return ends[_differ(branch, variable, starts, ends)]


def _differ(branch: Steps, variable: str, starts: Floats, ends: Floats) -> Bools:
    first, last = (run(branch, {variable: each}) for each in (starts, ends))
    return (first < last) | (first > last)


def _peaks(steps: Steps, variable: str, starts: Floats, ends: Floats) -> Floats:
    """The top and the flanks of each smooth peak or dip that is narrow."""
    if not len(starts):
        return np.empty(0)
    length, edges = ends[-1] - starts[0], {*starts, *ends}
    x, values = _resolved(steps, variable, starts, ends)
    rises = np.sign(np.diff(values)) * (abs(np.diff(values)) > FLAT * abs(values[1:]))
    moving = np.flatnonzero(rises)
    turns = np.flatnonzero(np.diff(rises[moving]))
    tops = (moving[turns] + 1 + moving[turns + 1]) // 2
    _require_few(len(tops), variable)
    found = []
    for before, top, after in zip(np.r_[0, tops], tops, np.r_[tops[1:], len(x) - 1], strict=False):
        sides = np.arange(top, before - 1, -1), np.arange(top, after + 1)
        drops = [abs(values[side] - values[top]) for side in sides]
        height = min(drop[-1] for drop in drops)
        halves = [x[s[(d >= height / 2).argmax()]] for s, d in zip(sides, drops, strict=True)]
        reach = np.subtract(halves, x[top])
        is_smooth = x[top] not in edges and not edges.issuperset(halves)
        if is_smooth and reach[1] - reach[0] < NARROW * length:
            flanks = x[top] + np.outer(reach, FLANKS).ravel()
            # In a train of peaks, the neighbours' tops are marks enough.
            room = np.array([x[before] - x[top], x[after] - x[top]]) / 4 + x[top]
            found += [x[top], *flanks[(room[0] < flanks) & (flanks < room[1])]]
    return np.array(found)


def _resolved(steps: Steps, variable: str, starts: Floats, ends: Floats) -> tuple[Floats, Floats]:
    """Rising points with their finite values, between which the formula hides nothing."""
    points = [np.r_[starts, ends]]
    values = [run(steps, {variable: points[0]})]
    least, most = np.inf, -np.inf
    for _ in range(HALVINGS):
        finite = values[-1][np.isfinite(values[-1])]
        least, most = finite.min(initial=least), finite.max(initial=most)
        with np.errstate(invalid="ignore"):
            may_hide = np.diff(bounds(steps, starts, ends), axis=0)[0] > HIDDEN * (most - least)
        if not 0 < may_hide.sum() <= MOST_SWITCHES:
            break
        starts, ends = _halved(starts[may_hide], ends[may_hide])
        points.append(starts[len(starts) // 2 :])
        values.append(run(steps, {variable: points[-1]}))
    x, first = np.unique(np.concatenate(points), return_index=True)
    y = np.concatenate(values)[first]
    return x[np.isfinite(y)], y[np.isfinite(y)]


def _halved(starts: Floats, ends: Floats) -> tuple[Floats, Floats]:
    middles = starts / 2 + ends / 2
    return np.r_[starts, middles], np.r_[middles, ends]


def _decimals(low: float, high: float) -> int:
    return DIGITS - int(np.ceil(np.log10(max(abs(low), abs(high)))))


def _distinct(points: Floats, decimals: int) -> Floats:
    points = np.unique(points.round(decimals))
    return points[np.diff(points, prepend=-np.inf) > 2 * 10.0**-decimals]


def _require_few(count: int, variable: str) -> None:
    if count > MOST_SWITCHES:
        raise TooLargeError(
            f"the formula switches or turns more than {MOST_SWITCHES:,} times as {variable} "
            "changes. Give its mean over a cycle, or solve for fewer cycles."
        )
