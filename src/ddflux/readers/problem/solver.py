"""The section `solver`. Its name and further settings are for the solvers to check."""

import re

from ddflux.readers.problem.checked import Setting, SolverChoice
from ddflux.readers.problem.entry import INTEGER, Entry

_DECIMAL = re.compile(r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")


def read_solver(section: Entry) -> SolverChoice:
    if isinstance(section.content, str):
        return SolverChoice(section.text("a solver's name").lower(), section.place)
    given = section.mapping("{name: auto}")
    # A key with no value is a slip, such as the 5 of {metric: 1,5}.
    further = (key.lower() for key, entry in given.items() if entry.content is not None)
    fields = section.fields(list(dict.fromkeys(["name", "metric", *further])))
    name, metric = fields.pop("name", None), fields.pop("metric", None)
    return SolverChoice(
        name=name.text("a solver's name").lower() if name else "auto",
        place=(name or section).place,
        metric=metric.positive() if metric else None,
        settings=tuple(Setting(key, _value(entry), entry.place) for key, entry in fields.items()),
    )


def _value(entry: Entry) -> bool | int | float | str:
    text = entry.text("a number or a word")
    if INTEGER.fullmatch(text):
        return int(text)
    if _DECIMAL.fullmatch(text):
        return entry.number()
    return {"true": True, "false": False}.get(text.lower(), text)
