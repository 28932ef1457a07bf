"""The section `probes`: named points, located in the mesh."""

import numpy as np

from ddflux.arrays import Floats
from ddflux.readers.mesh.locate import ROUNDING, Locator
from ddflux.readers.messages import counted, position
from ddflux.readers.problem.checked import Probe
from ddflux.readers.problem.context import Context
from ddflux.readers.problem.entry import Entry


def read_probes(section: Entry, context: Context) -> tuple[Probe, ...]:
    entries = section.mapping("corner: [0.6, 0.2]")
    if not entries:
        return ()
    mesh, probes = context.mesh, []
    locator = Locator(mesh.points, mesh.simplices)
    for name, entry in entries.items():
        point = _point(entry, context)
        if (found := locator.locate(point)) is None:
            nearest = mesh.points[abs(mesh.points - point).max(axis=1).argmin()]
            raise entry.place.error(
                f"the point {position(point)} lies outside the mesh, which has "
                f"{context.extent(mesh.points)}. The nearest vertex is "
                f"[{', '.join(f'{value:.9g}' for value in nearest)}]. Check the units, and on a "
                "curved boundary move the probe a little inwards."
            )
        probes.append(Probe(name, point, *found))
    return tuple(probes)


def _point(entry: Entry, context: Context) -> Floats:
    mesh, items = context.mesh, entry.items()
    example = f"[{', '.join(mesh.axes)}]"
    if not isinstance(entry.content, list):
        raise entry.place.error(f"expected a point in square brackets, as in {example}.")
    glued = [item.glued for item in items[1:]]
    if any(glued) and (not all(glued) or len(items) > 3):
        raise entry.place.error(
            "the commas here may mark decimals. Write decimals with a point, and put a space "
            "after each comma."
        )
    if len(items) not in (mesh.dimension, 3):
        raise entry.place.error(
            f"the point has {counted(len(items), 'coordinate')}, but the mesh is "
            f"{mesh.dimension}D. Write it as {example}."
        )
    point = np.array([item.number() for item in items])
    if not mesh.plane or len(point) == 2:
        return point
    if (
        abs(point[mesh.plane.axis] - mesh.plane.level)
        > ROUNDING * np.ptp(mesh.points, axis=0).max()
    ):
        raise entry.place.error(
            f"the point {position(point)} lies outside the mesh, which is 2D and in the plane "
            f"{'xyz'[mesh.plane.axis]} = {mesh.plane.level:.6g}. Write it as {example}."
        )
    return np.delete(point, mesh.plane.axis)
