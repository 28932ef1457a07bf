"""Checks of what callers pass as arguments and settings."""

import math
from numbers import Integral, Real

from ddflux.core.errors import InputError


def require_number(name: str, value: object, least: float = 0.0, most: float = math.inf) -> None:
    if not (_is_finite(value) and least <= value <= most):  # type: ignore[operator]
        raise InputError(f"{name} is {value!r}, but must be a number {_span(least, most)}.")


def require_positive(name: str, value: object) -> None:
    if not (_is_finite(value) and value > 0):  # type: ignore[operator]
        raise InputError(f"{name} is {value!r}, but must be a number above 0.")


def require_count(name: str, value: object, least: int = 1, most: float = math.inf) -> None:
    if not (_is_finite(value) and isinstance(value, Integral) and least <= int(value) <= most):
        raise InputError(f"{name} is {value!r}, but must be a whole number {_span(least, most)}.")


def require_kind(name: str, value: object, attribute: str, wanted: str) -> None:
    """Refuse a class in place of an object, or an object that lacks the attribute of its kind."""
    if isinstance(value, type) or not hasattr(value, attribute):
        kind = "class" if isinstance(value, type) else type(value).__name__
        raise InputError(f"{name} is a {kind}, but must be {wanted}.")


def _is_finite(value: object) -> bool:
    if isinstance(value, Integral):  # may be too large for a float
        return not isinstance(value, bool)
    return isinstance(value, Real) and math.isfinite(value)


def _span(least: float, most: float) -> str:
    return f"of at least {least:,}" if most == math.inf else f"from {least:,} to {most:,}"
