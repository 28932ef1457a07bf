"""The section `probes`: named points, located in the mesh."""

from itertools import pairwise

import numpy as np

from ddflux.core import Floats, InputError
from ddflux.core.messages import counted, position
from ddflux.io.problem.context import Context
from ddflux.io.problem.entry import Entry
from ddflux.mesh.locate import ROUNDING, Locator


def read_probes(section: Entry, context: Context) -> dict[str, Floats]:
    entries = section.mapping("corner: [0.6, 0.2]")
    probes = {name: read_point(entry, context) for name, entry in entries.items()}
    if probes:
        locator = Locator(context.mesh, context.file.axes)
        for name, point in probes.items():
            try:
                locator.locate(point)
            except InputError as error:
                raise entries[name].place.error(f"{error}{context.scale_hint}") from error
    return probes


def refuse_decimal_commas(entry: Entry) -> None:
    items = entry.items()
    glued = [item.glued for item in items[1:]]
    # Beside a decimal point, as in 0.5,0.2, a comma cannot be one too.
    may_join = any(
        after.glued and "." not in f"{before.content}{after.content}"
        for before, after in pairwise(items)
    )
    if may_join and (not all(glued) or len(items) > 3):
        raise entry.place.error(
            "the commas here may mark decimals. Write decimals with a point, and put a space "
            "after each comma."
        )


def read_point(entry: Entry, context: Context) -> Floats:
    mesh, plane, items = context.mesh, context.file.plane, entry.items()
    example = f"[{', '.join(context.file.axes)}]"
    if not isinstance(entry.content, list):
        raise entry.place.error(f"expected a point in square brackets, as in {example}.")
    refuse_decimal_commas(entry)
    if len(items) not in (mesh.dim(), 3):
        raise entry.place.error(
            f"the point has {counted(len(items), 'coordinate')}, but the mesh is "
            f"{mesh.dim()}D. Write it as {example}."
        )
    point = np.array([item.number() for item in items])
    if not plane or len(point) == 2:
        return point
    if abs(point[plane.axis] - plane.level) > ROUNDING * np.ptp(mesh.p, axis=1).max():
        raise entry.place.error(
            f"the point {position(point)} lies outside the mesh, which is 2D and in the plane "
            f"{'xyz'[plane.axis]} = {plane.level:.6g}. Write it as {example}."
        )
    return np.delete(point, plane.axis)
