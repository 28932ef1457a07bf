"""Views of the body: a plane one as it is, and a solid one from outside and in three cuts."""

from dataclasses import dataclass

import numpy as np
from skfem import Mesh

from ddflux.core import Bools, Floats, Ints
from ddflux.io.report.raster import EMPTY, rasterise

PLANE_PIXELS, SOLID_PIXELS = 760, 520
# A body that is thinner than this is stretched, so that something of it shows.
THINNEST = 1 / 16
# Rows: right, up, and towards a viewer who is in front, to the right and above.
_TURN, _TILT = np.radians(32), np.radians(26)
_RIGHT = np.array([np.cos(_TURN), np.sin(_TURN), 0])
_TOWARDS = np.array([np.sin(_TURN), -np.cos(_TURN), np.tan(_TILT)]) * np.cos(_TILT)
CAMERA = np.array([_RIGHT, np.cross(_TOWARDS, _RIGHT), _TOWARDS])
# The edges on which a plane cuts a tetrahedron with so many of its sorted corners below it.
CUT_EDGES = (
    (1, ((0, 1), (0, 2), (0, 3))),
    (2, ((0, 2), (0, 3), (1, 3))),
    (2, ((0, 2), (1, 3), (1, 2))),
    (3, ((0, 3), (1, 3), (2, 3))),
)


@dataclass(frozen=True, eq=False)
class View:
    """Images of the cell at each pixel, of the potential there and of the light on it."""

    caption: str
    cell: Ints
    potential: Floats
    light: Floats

    @property
    def is_body(self) -> Bools:
        return self.cell != EMPTY


def views(mesh: Mesh, potential: Floats, axes: str) -> list[View]:
    if mesh.dim() == 2:
        corners = np.c_[mesh.p.T, np.zeros(len(potential)), potential][mesh.t.T]
        caption = _extent(corners, axes)
        return [_view(caption, corners, np.arange(len(corners)), PLANE_PIXELS)]
    outer = mesh.boundary_facets()
    outside = np.c_[mesh.p.T @ CAMERA.T, potential][mesh.facets.T[outer]]
    caption = "From outside: x to the right, y to the back, z up"
    cuts = (_cut(mesh, potential, axis) for axis in range(3))
    return [_view(caption, outside, mesh.f2t[0, outer], SOLID_PIXELS, is_lit=True), *cuts]


def _extent(corners: Floats, axes: str) -> str:
    low, high = corners.min(axis=(0, 1)) + 0.0, corners.max(axis=(0, 1)) + 0.0
    spans = (f"{axes[i]} from {low[i]:.4g} to {high[i]:.4g}" for i in (0, 1))
    return "{} across, {} up".format(*spans)


def _cut(mesh: Mesh, potential: Floats, axis: int) -> View:
    heights = mesh.p.T[:, axis][mesh.t.T]
    low, high = heights.min(axis=1), heights.max(axis=1)
    level = (low.min() + high.max()) / 2
    if not ((low <= level) & (level < high)).any():  # the middle lies between two bodies
        level = heights[np.abs(heights.mean(axis=1) - level).argmin()].mean()
    cells = np.flatnonzero((low <= level) & (level < high))
    vertices = np.take_along_axis(mesh.t.T[cells], heights[cells].argsort(axis=1), axis=1)
    across, up = (i for i in range(3) if i != axis)
    corners = np.c_[mesh.p.T[:, [across, up, axis]], potential][vertices]
    below = (corners[:, :, 2] <= level).sum(axis=1)
    triangles, owners = [], []
    for count, edges in CUT_EDGES:
        start, end = (corners[below == count][:, ends] for ends in np.transpose(edges))
        share = (level - start[..., 2:3]) / (end[..., 2:3] - start[..., 2:3])
        triangles.append(start + share * (end - start))
        owners.append(cells[below == count])
    cut, name = np.concatenate(triangles), "xyz"[axis]
    caption = f"Cut at {name} = {level + 0.0:.4g}: {_extent(cut, 'xyz'.replace(name, ''))}"
    return _view(caption, cut, np.concatenate(owners), SOLID_PIXELS)


def _view(caption: str, corners: Floats, cells: Ints, pixels: int, is_lit: bool = False) -> View:
    """`corners` is (triangles, 3, 4): right, up, towards the viewer, and the potential."""
    flat = corners[..., :2].reshape(-1, 2)
    low, span = flat.min(axis=0), np.ptp(flat, axis=0)
    span = np.where(span > 0, span, span.max() or 1.0)  # a cut may only touch the body
    shares = span / span.max()
    width, height = np.round(np.maximum(shares, THINNEST) * pixels).astype(int)
    screen = corners[..., :3].copy()
    screen[..., :2] = (screen[..., :2] - low) / span * (width, -height) + (-0.5, height - 0.5)
    shown, weights = rasterise(screen, width, height)
    light = np.ones(shown.shape)
    if is_lit:
        edges = corners[:, 1:, :3] - corners[:, :1, :3]
        normals = np.cross(edges[:, 0], edges[:, 1])
        facing = np.abs(normals @ (-0.2, 0.6, 0.77)) / np.linalg.norm(normals, axis=1)
        light = (0.62 + 0.38 * facing)[shown]
    return View(
        caption + (", stretched" if shares.min() < THINNEST else ""),
        np.where(shown == EMPTY, EMPTY, cells[shown]),
        (corners[..., 3][shown] * weights).sum(axis=2),
        light,
    )
