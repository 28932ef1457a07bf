"""The CSV files: the history of a transient, and the fields along a line.

A user's name stands only in a heading, after a prefix, so no spreadsheet takes it for a formula.
"""

import csv
import io

import numpy as np

from ddflux.core import Floats, lengths
from ddflux.core.messages import printable
from ddflux.mesh.geometry import axis_names
from ddflux.problem.course import Course
from ddflux.problem.magnetic import MAGNETIC, turned
from ddflux.problem.problem import Problem
from ddflux.problem.profiles import Profile

TOTALS = "stored", "entered", "lowest", "highest"


def history_columns(course: Course) -> dict[str, Floats]:
    named = {"probes": course.probes, "inflow": course.inflow, "across": course.across}
    return {
        "time": course.times,
        **{f"{kind}.{name}": each for kind, own in named.items() for name, each in own.items()},
        **{name: getattr(course, name) for name in TOTALS},
    }


def line_columns(problem: Problem, line: Profile) -> dict[str, Floats]:
    axes = axis_names(problem.plane)
    columns = {"distance": line.distance, **dict(zip(axes, line.point.T, strict=True))}
    columns["potential"] = line.potential
    is_magnetic = problem.physics == MAGNETIC
    vectors = {"B": turned(line.gradient), "H": turned(-line.flux)} if is_magnetic else {}
    for name, values in (vectors or {"flux": line.flux}).items():
        columns |= {f"{name}_{axis}": each for axis, each in zip(axes, values.T, strict=True)}
        columns[name] = lengths(values)
    return columns


def sheet(columns: dict[str, Floats], first: int = 0) -> str:
    """The rows from `first` on, with all digits; from 0, with the heading. NaN is left empty."""
    text = io.StringIO()
    # A spreadsheet may part a line at semicolons, and would then see the start of a formula.
    # The first of these dialects quotes every heading.
    dialect = csv.unix_dialect if any(";" in name for name in columns) else csv.excel
    if not first:
        csv.writer(text, dialect, lineterminator="\n").writerow(map(printable, columns))
    for row in (np.transpose([each[first:] for each in columns.values()]) + 0.0).tolist():
        text.write(",".join(map(repr, row)).replace("nan", "") + "\n")
    return text.getvalue()
