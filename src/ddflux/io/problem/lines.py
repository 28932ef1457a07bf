"""The section `lines`: named stretches along which the solution is read."""

import numpy as np

from ddflux.core import Floats, InputError
from ddflux.core.messages import percent
from ddflux.io.problem.context import Context
from ddflux.io.problem.entry import Entry
from ddflux.io.problem.probes import read_point
from ddflux.mesh.locate import ROUNDING
from ddflux.mesh.trace import trace

LINE_KEYS = ("from", "to")
HARDLY = 0.1  # of a line: with so little of it in the mesh, its unit is in doubt


def read_lines(section: Entry, context: Context) -> dict[str, tuple[Floats, Floats]]:
    entries = section.mapping("axis: {from: [0, 0], to: [0.1, 0]}")
    return {name: _line(entry, context) for name, entry in entries.items()}


def _line(entry: Entry, context: Context) -> tuple[Floats, Floats]:
    fields = entry.fields(LINE_KEYS, required=LINE_KEYS)
    start, end = (read_point(fields[key], context) for key in LINE_KEYS)
    if np.array_equal(start, end):
        raise entry.place.error("the line starts where it ends. For one point, use a probe.")
    try:
        share = _share_inside(start, end, context)
    except InputError as error:
        raise entry.place.error(f"{error}{context.scale_hint}") from error
    # A line in the mesh file's units that starts at the origin does pass through the mesh.
    if context.scale < 1 and share < HARDLY and _fits_once_scaled(start, end, context):
        raise entry.place.error(
            f"only {percent(share)} of the line lies in the mesh, which has "
            f"{context.extent(context.mesh.t)}.{context.scale_hint}"
        )
    return start, end


def _share_inside(start: Floats, end: Floats, context: Context) -> float:
    return float(np.diff(trace(context.mesh, start, end).shares).sum())


def _fits_once_scaled(start: Floats, end: Floats, context: Context) -> bool:
    ends, points = np.array([start, end]) * context.scale, context.mesh.p
    margin = ROUNDING * np.ptp(points, axis=1)
    return bool(
        ((points.min(axis=1) - margin <= ends) & (ends <= points.max(axis=1) + margin)).all()
    )
