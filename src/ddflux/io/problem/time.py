"""The section `time`."""

import numpy as np

from ddflux.core import TooLargeError, blamed
from ddflux.core.messages import number
from ddflux.io.problem.context import Context
from ddflux.io.problem.entry import Entry
from ddflux.io.problem.loads import known_values
from ddflux.problem.time import MOST_OUTPUTS, SAME, Time

_KEYS = ("end", "initial", "outputs", "step", "tolerance")


def read_time(section: Entry, context: Context) -> Time | None:
    if section.content is None:
        return None
    fields = section.fields(_KEYS, required=["end"])
    if "initial" not in fields:
        raise section.place.error(
            "the key 'initial' is missing. Give the temperature at the start: a number, or a "
            "formula in x, y and z."
        )
    end, initial = fields["end"].positive(), context.formula(fields["initial"]).quantity
    least = known_values(initial, context.mesh.p).min()
    context.temperatures.expect(float(least), fields["initial"].place)
    given = {key: entry for key, entry in fields.items() if entry.content is not None}
    if "step" in given and "tolerance" in given:
        raise given["step"].place.error(
            "`step` fixes the steps, so `tolerance` would not be used. Keep one of them."
        )
    settings: dict = {}
    for key in (key for key in _KEYS[2:] if key in given):
        settings[key] = _outputs(given[key], end) if key == "outputs" else given[key].positive()
        with blamed(given[key].place):
            Time(end, **settings)
    return Time(end, initial, **settings)


def _outputs(entry: Entry, end: float) -> list[float]:
    if isinstance(entry.content, dict):
        given = entry.fields(["every"], required=["every"])["every"]
        count = end / (every := given.positive()) * (1 + SAME)
        if count >= MOST_OUTPUTS + 1:
            raise TooLargeError(
                f"{given.place}: that makes over {MOST_OUTPUTS:,} outputs. Give at least "
                f"{number(end / MOST_OUTPUTS)}."
            )
        return [float(f"{every * n:.14g}") for n in range(1, int(count) + 1)]
    if not isinstance(entry.content, list):
        entry.text("a list of times, or {every: 10}")
    items = entry.items()
    times = [item.number() for item in items]
    # [0,5, 1,5] may be two decimals, but [10,20,30] is clear.
    glued = [item.glued for item in items[1:]]
    if any(glued) and (np.diff(times) <= 0).any():
        raise entry.place.error(
            "the commas here may mark decimals or thousands. Write decimals with a point, and "
            "put a space after each comma."
        )
    return times
