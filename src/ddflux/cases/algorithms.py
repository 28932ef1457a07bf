"""The problem file's `solver` entry, checked against the algorithms that exist."""

import dataclasses
from dataclasses import dataclass
from typing import Any

from ddflux.checks import require_count
from ddflux.discovery import named_subclasses
from ddflux.readers import Problem, Setting, VectorSamples, unknown
from ddflux.solvers.auto import Auto
from ddflux.solvers.base import Solver
from ddflux.solvers.loop import MAX_STEPS

AUTO = "auto"
AUTO_STEPS = 1000
# These move cells from sample to sample, so all cells must draw on one finite table.
ASSIGNING = "ddflux.solvers.assignment."


@dataclass(frozen=True)
class Algorithm:
    name: str
    solver: Solver
    metric: float | None
    max_steps: int


def algorithm_of(problem: Problem) -> Algorithm:
    choice = problem.solver
    kinds: dict[str, Any] = {AUTO: Auto}
    if choice.name != AUTO:
        found = named_subclasses("ddflux.solvers", Solver)  # type: ignore[type-abstract]
        kinds |= sorted(found.items())
    name = next((name for name in kinds if name.lower() == choice.name.lower()), None)
    if name is None:
        raise choice.place.error(unknown("solver", choice.name, kinds))
    kind = kinds[name]
    behaviours = [type(material.behaviour) for material in problem.materials]
    if kind.__module__.startswith(ASSIGNING) and behaviours != [VectorSamples]:
        raise choice.place.error(
            f"{name} moves cells from sample to sample, so it needs a single material that is a "
            "table of vector samples. Use auto, which takes any materials."
        )

    solver = Auto(adapt=choice.metric is None) if kind is Auto else kind()
    keys = [field.name for field in dataclasses.fields(kind) if _is_plain(field)]
    keys = ["tolerance"] if kind is Auto else keys
    max_steps = AUTO_STEPS if kind is Auto else MAX_STEPS
    for setting in choice.settings:
        key = setting.key.lower()
        if key not in (*keys, "max_steps"):
            choices = "name", "metric", "max_steps", *keys
            raise setting.place.error(unknown(f"setting of {name}", setting.key, choices))
        with setting.place.blamed():
            if key == "max_steps":
                require_count(key, _whole(setting))
                max_steps = int(setting.value)
            else:
                is_count = type(getattr(solver, key)) is int
                value = _whole(setting) if is_count else setting.value
                solver = dataclasses.replace(solver, **{key: value})
    return Algorithm(name, solver, choice.metric, max_steps)


def _is_plain(field: dataclasses.Field) -> bool:
    return field.default is None or isinstance(field.default, int | float | str)


def _whole(setting: Setting) -> object:
    """1e3 is a way to write 1000."""
    value = setting.value
    return int(value) if isinstance(value, float) and value.is_integer() else value
