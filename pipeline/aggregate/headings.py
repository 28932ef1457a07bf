"""What columns and the values of axes are called in a table that people read."""

from collections.abc import Iterable

from pipeline.aggregate.rates import RATE_COLUMN
from pipeline.jobs.axes import AXES, PLATE_AXES, READINGS, SETTING_GROUPS

_NORMS = {"l2": "L²", "h1": "H¹"}
_WORDS = ("space", "trial", "problem", "mesh", "objective", "distance", "iterations")
_WORDS_OF_PLATE = (*PLATE_AXES, "error", "half_width", "coverage", "limited_by")
_WORDS_OF_NOTES = ("start_objective", "exact_evaluations", "basis_size", "stop_reason", "status")
_HEADINGS = {
    **{name: name.replace("_", " ").capitalize() for name in (*AXES, *_WORDS, *_WORDS_OF_NOTES)},
    **{name: name.replace("_", " ").capitalize() for name in _WORDS_OF_PLATE},
    **{f"err_{norm}": f"{name} error" for norm, name in _NORMS.items()},
    "n": "N",
    "gamma": "γ",
    "err_flux": "Flux error",
    "err_div": "div q error",
    "hausdorff": "Hausdorff distance",
    "warning_codes": "Warnings",
    "seconds": "Time (s)",
    "setup_seconds": "Set-up (s)",
}
_RATES = {f"eoc_{norm}": name for norm, name in _NORMS.items()}
_RATES |= {"eoc_objective": "Objective", "eoc_hausdorff": "Hausdorff"}
_PHRASES = {"samples": "{} samples", "law": "{} law", "sampling": "{} sampling"}
_PHRASES |= {"n": "N = {}", "gamma": "γ = {}", "space": "{} flux", "mesh": "mesh = {}"}


def heading(column: str, algorithms: Iterable[str] = ()) -> tuple[str, ...]:
    """A rate table's columns have the `algorithms` in lower case; here they are spelled again."""
    group, _, rest = column.partition(".")
    if rest and f"{group}." in READINGS:
        return group.capitalize(), rest
    if group in SETTING_GROUPS and "." in rest:
        return tuple(rest.rsplit(".", 1))
    if column in _RATES:
        return "EOC", _RATES[column]
    if rate := RATE_COLUMN.fullmatch(column):
        measure = "error" if rate["measure"] == "err" else "EOC"
        return _spelled(rate["algorithm"], algorithms), f"{_NORMS[rate['norm']]} {measure}"
    return (_HEADINGS.get(column, column),)


def is_known(column: str) -> bool:
    return heading(column) != (column,)


def _spelled(prefix: str, algorithms: Iterable[str]) -> str:
    names = {name.lower(): name for name in algorithms}
    name, _, gamma = prefix.rpartition("_")
    if prefix not in names and name in names:
        return f"{names[name]} ({phrase('gamma', gamma)})"
    return names.get(prefix, prefix)


def phrase(axis: str, value: str) -> str:
    """An axis's value where no heading says what it is."""
    if (axis, value) == ("law", "fourier"):
        return "Fourier's law"
    if axis in _PHRASES:
        return _PHRASES[axis].format(value)
    if axis.partition(".")[0] in SETTING_GROUPS:
        return f"{axis.rpartition('.')[2]} = {value}"
    return f"{axis} {value}" if axis in _HEADINGS else f"{axis} = {value}"


def short_phrase(axis: str, value: str) -> str:
    """Where room is short, a name speaks for itself."""
    return value if axis in ("algorithm", "element", "domain", "problem") else phrase(axis, value)
