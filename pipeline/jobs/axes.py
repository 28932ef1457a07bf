"""Which columns of a table are axes, that is, say which job a row belongs to."""

from collections.abc import Iterable

AXES = (
    *("n", "samples", "noise", "algorithm", "gamma", "seed", "element", "law", "outliers"),
    *("sampling", "domain"),
)
# Those that only the plate with a hole has.
PLATE_AXES = ("design", "lowest", "highest", "added")
ADDED = ("none", "advised", "random")
# These do not reach finite elements that know the law.
DATA_AXES = ("samples", "noise", "outliers", "seed", "sampling", "element")
# `algorithms.PS.cut` is an axis too. Each group holds the settings of the axis beside it.
SETTING_GROUPS = {"algorithms": "algorithm", "laws": "law", "domains": "domain"}
# The counterexample's, a search's, that of the problem file, and the validation's.
_OTHER_AXES = ("space", "k", "trial", "problem", "benchmark", "check")
# A table of problem files has a column for each path that `set.PATH` gives. These begin the paths.
# One that begins with `probes` keeps its `set.`, as `probes.NAME` is a result.
PROBLEM_KEYS = (
    *("mesh", "materials", "boundaries", "source", "solver", "accuracy", "format", "set"),
    *("title", "physics", "temperature_unit", "scale", "geometry", "time", "lines"),
)
# How the columns of its answers begin.
READINGS = ("probes.", "peak.", "B.", "inflow.", "across.")


def axis_columns(columns: Iterable[str]) -> list[str]:
    """Those of a table's columns that are axes, in the table's order."""
    columns = list(columns)
    heads = {*SETTING_GROUPS, *(PROBLEM_KEYS if "problem" in columns else ())}
    named = (*AXES, *(_OTHER_AXES if "n" not in columns else ["trial"]))
    named += PLATE_AXES if "design" in columns else ()
    return [c for c in columns if c in named or c.partition(".")[0].lower() in heads]
