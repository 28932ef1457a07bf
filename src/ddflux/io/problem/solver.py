"""The section `solver`."""

import re
from dataclasses import replace
from typing import NamedTuple

from ddflux.core import blamed, require_count
from ddflux.core.messages import choose
from ddflux.core.registry import default_settings, typed_settings
from ddflux.io.formula.expression import NUMBER
from ddflux.io.places import Place
from ddflux.io.problem.entry import INTEGER, Entry
from ddflux.solvers.auto import Auto
from ddflux.solvers.base import Solver, solver_classes


class SolverChoice(NamedTuple):
    solver: Solver
    place: Place  # of its name
    metric: float | None = None
    max_steps: int | None = None


def read_solver(section: Entry) -> SolverChoice:
    if isinstance(section.content, str):
        return SolverChoice(_named(section), section.place)
    given = section.mapping("{name: auto}")
    name = next((entry for key, entry in given.items() if key.lower() == "name"), None)
    solver = _named(name) if name else Auto()
    fields = section.fields(["name", "metric", "max_steps", *default_settings(type(solver))])
    fields.pop("name", None)
    metric, limit = fields.pop("metric", None), fields.pop("max_steps", None)
    for key, entry in fields.items():
        value = _value(entry)
        with blamed(entry.place):
            solver = replace(solver, **typed_settings(type(solver), {key: value}))  # type: ignore[type-var]
    place = (name or section).place
    return SolverChoice(solver, place, metric.positive() if metric else None, _steps(limit))


def _steps(entry: Entry | None) -> int | None:
    if entry is None:
        return None
    steps = entry.number()
    with blamed(entry.place):
        require_count("max_steps", int(steps) if steps.is_integer() else steps)
    return int(steps)


def _named(entry: Entry) -> Solver:
    name, classes = entry.text("a solver's name"), solver_classes()
    with blamed(entry.place):
        return classes[choose("solver", name, classes)]()


def _value(entry: Entry) -> bool | int | float | str:
    text = entry.text("a number or a word")
    if INTEGER.fullmatch(text):
        return int(text)
    if NUMBER.fullmatch(re.sub("^[-+]", "", text.lower())):
        return entry.number()
    return {"true": True, "false": False}.get(text.lower(), text)
