"""The sentences on tables against the temperature or the time, and on the steps in time."""

from collections.abc import Sequence

from ddflux.core import Caveat, Code, Floats
from ddflux.core.messages import number, percent
from ddflux.diagnostics.doubts import Doubt
from ddflux.diagnostics.wording import doubted

AT_THE_END = (
    "The intervals are those of the end time. They count the mesh, the steps in time and any "
    "tables of the materials. Loads, and the initial temperature, are taken as exact."
)
_PLACES = _BELOW, _ABOVE, _INSIDE = "below", "above", "in a wide gap of"


def assumed(subject: str, sentence: str) -> str:
    return f"{subject[0].upper()}{subject[1:]}: {sentence}"


def unmeasured(
    subject: str, stretches: Sequence[tuple[float, float]], measured: Floats, unit: str | None
) -> Caveat:
    def span(low: float, high: float) -> str:
        ends = number(low), number(high)
        words = f"at {ends[0]}" if ends[0] == ends[1] else "from {} to {}".format(*ends)
        return f"{words} {unit}" if unit else words

    def place(low: float, high: float) -> str:
        if high <= measured.min():
            return _BELOW
        return _ABOVE if low >= measured.max() else _INSIDE

    *places, last = sorted({place(*each) for each in stretches}, key=_PLACES.index)
    where = f"{', '.join(places)} and {last}" if places else last
    return Caveat(
        f"The solution has temperatures {where} the measured range of {subject}, which was "
        f"measured {span(measured.min(), measured.max())}. So it rests on a guess there. "
        f"Measure next: temperatures {'; and '.join(span(*each) for each in stretches)}.",
        Code.OUTSIDE_RANGE,
    )


def too_open(subject: str, tables: int, doubt: Doubt) -> Caveat:
    if tables > 1:
        cause = f"the {tables} tables of {subject} disagree or scatter that much"
        remedy = "Leave out those that are not of this material, or add more exact ones."
        return Caveat(f"{doubted(doubt)}, since {cause}. {remedy}", Code.NOISY_DATA)
    return Caveat(
        f"{doubted(doubt)}, since the table of {subject} fixes it only roughly at the temperatures "
        "that occur. Add rows there, or more exact ones.",
        Code.SPARSE_DATA,
    )


def too_early(doubt: Doubt, time: float) -> Caveat:
    return Caveat(
        f"{doubted(doubt)} at the time {number(time)}, since the mesh is too coarse for what "
        "happens by then. Refine it there, or let a run with `accuracy` end at that time.",
        Code.COARSE_MESH,
    )


def limit_passed(share: float, is_cut: bool) -> str:
    told = " They are given as that limit there." if is_cut else ""
    return (
        "At some time, the temperatures pass the highest or the lowest given one, by up to "
        f"{percent(share)} of their range. That is an error of obtuse cells or long steps.{told}"
    )


def below_absolute_zero(lowest: float, unit: str) -> Caveat:
    return Caveat(
        f"The temperature falls to {number(lowest)} {unit}, which is below absolute zero. Check "
        "the temperature_unit, and the sign and size of the inflows and sources.",
        Code.BELOW_ABSOLUTE_ZERO,
    )


def table_too_short(name: str, first: float, last: float, end: float) -> Caveat:
    return Caveat(
        f"The rows of {name} go from the time {number(first)} to {number(last)}, but the run goes "
        f"from 0 to {number(end)}. Outside them, the nearest row's value was kept. If that is "
        "meant, add a row that says so; else check the unit of time.",
        Code.SHORT_TIME_TABLE,
    )
