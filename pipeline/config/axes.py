"""The values that each axis allows."""

from typing import Any

from ddflux.core.checks import require_count, require_number, require_positive
from ddflux.core.errors import InputError
from ddflux.core.messages import choose
from ddflux.equilibrium.elements import element_name
from ddflux.laws.sampling import SAMPLINGS
from pipeline.config import catalog

_COUNTS = {"n": (1, 10_000), "samples": (1, 10**9), "seed": (0, 2**32 - 1)}
_MOST = {"noise": 1000, "outliers": 1, "gamma": 100}


def axis_values(axis: str, given: Any) -> list[Any]:
    """One value or a list, as a list of checked values, each once."""
    values = given if isinstance(given, list) else [given]
    if not values:
        raise InputError(f"{axis} is an empty list. Give it at least one value.")
    return list(dict.fromkeys(_checked(axis, value) for value in values))


def _checked(axis: str, value: Any) -> Any:
    if axis in _COUNTS:
        whole = int(value) if isinstance(value, float) and value.is_integer() else value  # 1e5
        require_count(axis, whole, *_COUNTS[axis])
        return whole
    if axis in _MOST:
        if axis == "gamma":
            require_positive(axis, value)
        require_number(axis, value, 0, _MOST[axis])
        return float(value) + 0.0
    if axis == "sampling":
        return choose(axis, value, SAMPLINGS)
    if axis == "element":
        return element_name(str(value))
    return choose(axis, value, catalog.stems(f"{axis}s"))
