"""The section `lines`: named stretches along which the solution is read."""

import numpy as np

from ddflux.core import Floats
from ddflux.core.messages import position
from ddflux.io.problem.context import Context
from ddflux.io.problem.entry import Entry
from ddflux.io.problem.probes import read_point
from ddflux.mesh.locate import ROUNDING, barycentric

LINE_KEYS = ("from", "to")


def read_lines(section: Entry, context: Context) -> dict[str, tuple[Floats, Floats]]:
    entries = section.mapping("axis: {from: [0, 0], to: [0.1, 0]}")
    return {name: _line(entry, context) for name, entry in entries.items()}


def _line(entry: Entry, context: Context) -> tuple[Floats, Floats]:
    fields = entry.fields(LINE_KEYS, required=LINE_KEYS)
    start, end = ends = np.array([read_point(fields[key], context) for key in LINE_KEYS])
    if np.array_equal(start, end):
        raise entry.place.error("the line starts where it ends. For one point, use a probe.")
    share, stretch = _share_inside(ends, context), f"from {position(start)} to {position(end)}"
    # With an end at the origin, a line in the mesh file's units does pass through the mesh.
    is_unscaled = share < 0.01 < 0.5 < _share_inside(ends * context.scale, context)
    if share <= ROUNDING or is_unscaled:
        raise entry.place.error(
            f"the line {stretch} lies {'almost wholly ' * (share > ROUNDING)}outside the mesh, "
            f"which has {context.extent(context.mesh.t)}."
            + (context.scale_hint or " Check its ends and their units.")
        )
    return start, end


def _share_inside(ends: Floats, context: Context) -> float:
    """From where the line first enters a cell to where it last leaves one."""
    mesh = context.mesh
    corners, margin = mesh.p.T[mesh.t.T], ROUNDING * np.ptp(mesh.p, axis=1).max()
    is_near = (corners.min(axis=1) <= ends.max(axis=0) + margin).all(axis=1)
    is_near &= (corners.max(axis=1) >= ends.min(axis=0) - margin).all(axis=1)
    with np.errstate(all="ignore"):
        first, last = barycentric(corners[is_near], ends)[0] + ROUNDING
        crossing = first / (first - last)
    enters = np.where(first < 0, np.where(last < 0, np.inf, crossing), 0.0).max(axis=1)
    leaves = np.where(last < 0, crossing, 1.0).min(axis=1)
    met = leaves - enters > 0
    return float(leaves[met].max() - enters[met].min()) if met.any() else 0.0
