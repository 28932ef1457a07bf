"""The values that each axis allows."""

import json
from typing import Any

from ddflux.core.checks import require_count, require_number, require_positive
from ddflux.core.errors import InputError
from ddflux.core.messages import choose
from ddflux.equilibrium.elements import element_name
from ddflux.laws.designs import DESIGNS
from ddflux.laws.sampling import SAMPLINGS
from pipeline.config.catalog import Catalog
from pipeline.config.intervals import is_interval, read_interval
from pipeline.jobs.axes import ADDED

COUNTS = {"n": (1, 10_000), "samples": (1, 10**9), "seed": (0, 2**32 - 1)}
MOST = {"noise": 1000, "outliers": 1, "gamma": 100, "lowest": 100, "highest": 100}
_CHOICES = {"sampling": SAMPLINGS, "design": DESIGNS, "added": ADDED}


def listed(key: str, given: Any, is_whole: bool = False) -> list[Any]:
    """One value, a list or an interval, as a list that holds each once."""
    if is_interval(given):
        interval = read_interval(key, given)
        return [interval.whole(key) if is_whole else interval]
    values = given if isinstance(given, list) else [given]
    if not values:
        raise InputError(f"{key} is an empty list. Give it at least one value.")
    if any(map(is_interval, values)):
        raise InputError(f"{key} has an interval in a list. Give the interval alone.")
    return list({json.dumps(value): value for value in values}.values())


def axis_values(axis: str, given: Any, catalog: Catalog) -> list[Any]:
    values = listed(axis, given, is_whole=axis in COUNTS)
    if not is_interval(given):
        return list(dict.fromkeys(_checked(axis, value, catalog) for value in values))
    if axis == "seed" or axis not in COUNTS | MOST:
        raise InputError(f"{axis} cannot be searched. List its values.")
    for end in values[0].ends():
        _checked(axis, end, catalog)
    return values


def _checked(axis: str, value: Any, catalog: Catalog) -> Any:
    if axis in COUNTS:
        whole = int(value) if isinstance(value, float) and value.is_integer() else value  # 1e5
        require_count(axis, whole, *COUNTS[axis])
        return whole
    if axis in MOST:
        if axis in ("gamma", "lowest", "highest"):
            require_positive(axis, value)
        require_number(axis, value, 0, MOST[axis])
        return float(value) + 0.0
    if axis in _CHOICES:
        return choose(axis, value, _CHOICES[axis])
    if axis == "element":
        return element_name(str(value))
    return choose(axis, value, catalog.names(f"{axis}s"))
