"""Views of the body: a plane one as it is, and a solid one from two sides and in three cuts."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from skfem import Mesh

from ddflux.core import Bools, Floats, Ints
from ddflux.core.physics import Name
from ddflux.io.digits import span_of
from ddflux.io.report.raster import EMPTY, rasterise
from ddflux.mesh.geometry import axis_names
from ddflux.mesh.locate import ROUNDING
from ddflux.problem.problem import Problem

PLANE_PIXELS, SOLID_PIXELS = 760, 520
# A body that is thinner than this is stretched, so that something of it shows.
THINNEST = 1 / 16
# The cuts go through the peak, if the outside falls short of it by this share of the range.
HIDDEN = 0.05
# Rows: right, up, and towards a viewer who is in front, to the right and above.
_TURN, _TILT = np.radians(32), np.radians(26)
_RIGHT = np.array([np.cos(_TURN), np.sin(_TURN), 0])
_TOWARDS = np.array([np.sin(_TURN), -np.cos(_TURN), np.tan(_TILT)]) * np.cos(_TILT)
CAMERA = np.array([_RIGHT, np.cross(_TOWARDS, _RIGHT), _TOWARDS])
SIDES = (
    (CAMERA, "The outside, from the front and above", "x to the right, y to the back, z up"),
    (
        CAMERA * [[-1], [1], [-1]],
        "The outside, from behind and below",
        "x to the left, y to the front, z up",
    ),
)
# The edges on which a plane cuts a tetrahedron with so many of its sorted corners below it.
CUT_EDGES = (
    (1, ((0, 1), (0, 2), (0, 3))),
    (2, ((0, 2), (0, 3), (1, 3))),
    (2, ((0, 2), (1, 3), (1, 2))),
    (3, ((0, 3), (1, 3), (2, 3))),
)


@dataclass(frozen=True, eq=False)
class View:
    """Images of the cell at each pixel, of the potential there and of the light on it.

    `place` tells what is seen, and `bearings` how. A view from outside has the `facet`s too.
    `met` are all its cells, however small, and `levels` the potentials at their corners in it.
    """

    place: str
    bearings: str
    cell: Ints
    potential: Floats
    light: Floats
    stretch: Floats  # with `shift`, from the camera's axes to pixels
    shift: Floats
    met: Ints
    levels: Floats
    camera: Floats | None = None  # a cut has none
    facet: Ints | None = None

    @property
    def is_body(self) -> Bools:
        return self.cell != EMPTY

    def pixels(self, points: Floats) -> Floats:
        """The column, the row and the height towards the viewer of points (..., d)."""
        assert self.camera is not None
        return points @ self.camera.T * self.stretch + self.shift


def views(problem: Problem, potential: Floats, length: Name) -> list[View]:
    mesh = problem.mesh
    if mesh.dim() == 3:
        outer = mesh.boundary_facets()
        outside = [_outside(mesh, potential, outer, *each) for each in SIDES]
        highest = max(view.potential[view.is_body].max(initial=-np.inf) for view in outside)
        low, high = potential.min(), potential.max()
        is_hidden = high - highest > HIDDEN * span_of(low, high)
        middle = (mesh.p.min(axis=1) + mesh.p.max(axis=1)) / 2
        through = mesh.p[:, potential.argmax()] if is_hidden else middle
        return [*outside, *(_cut(mesh, potential, i, through[i], length) for i in range(3))]
    corners = np.c_[mesh.p.T, np.zeros(len(potential)), potential][mesh.t.T]
    axes, place = [*axis_names(problem.plane)], ""
    if problem.geometry == "axisymmetric":
        axes[0], place = "the radius x", "Half section of the axisymmetric body"
    bearings = _extent(corners, axes, length)
    view = _view(place, bearings, corners, np.arange(len(corners)), PLANE_PIXELS)
    return [replace(view, camera=np.eye(3, 2))]


def _extent(corners: Floats, axes: Sequence[str], length: Name) -> str:
    low, high = corners.min(axis=(0, 1)) + 0.0, corners.max(axis=(0, 1)) + 0.0
    low, high = (np.where(abs(x) > ROUNDING * (high - low), x, 0.0) for x in (low, high))
    spans = (length.of(f"{axes[i]} from {low[i]:.4g} to {high[i]:.4g}") for i in (0, 1))
    return "{} across, {} up".format(*spans)


def _outside(
    mesh: Mesh, potential: Floats, outer: Ints, camera: Floats, place: str, bearings: str
) -> View:
    corners = np.c_[mesh.p.T @ camera.T, potential][mesh.facets.T[outer]]
    view = _view(place, bearings, corners, outer, SOLID_PIXELS, is_lit=True)
    cell = np.where(view.is_body, mesh.f2t[0, view.cell], EMPTY)
    return replace(view, cell=cell, met=mesh.f2t[0, view.met], facet=view.cell, camera=camera)


def _cut(mesh: Mesh, potential: Floats, axis: int, level: float, length: Name) -> View:
    heights = mesh.p.T[:, axis][mesh.t.T]
    low, high = heights.min(axis=1), heights.max(axis=1)
    if not ((low <= level) & (level < high)).any():  # as between two bodies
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
    place = length.of(f"Cut at {name} = {level + 0.0:.4g}")
    return _view(
        place,
        _extent(cut, "xyz".replace(name, ""), length),
        cut,
        np.concatenate(owners),
        SOLID_PIXELS,
    )


def _view(
    place: str, bearings: str, corners: Floats, cells: Ints, pixels: int, is_lit: bool = False
) -> View:
    """`corners` is (triangles, 3, 4): right, up, towards the viewer, and the potential."""
    flat = corners[..., :2].reshape(-1, 2)
    low, span = flat.min(axis=0), np.ptp(flat, axis=0)
    span = np.where(span > 0, span, span.max() or 1.0)  # a cut may only touch the body
    shares = span / span.max()
    width, height = np.round(np.maximum(shares, THINNEST) * pixels).astype(int)
    stretch = np.r_[(width, -height) / span, 1.0]
    shift = np.r_[(-0.5, height - 0.5) - low * stretch[:2], 0.0]
    shown, weights = rasterise(
        np.ascontiguousarray(corners[..., :3] * stretch + shift), width, height
    )
    sides = (corners[:, 1:, :2] - corners[:, :1, :2]) / span
    is_met = abs(np.linalg.det(sides)) > ROUNDING**2  # a cut also touches cells at a corner
    light = np.ones(shown.shape)
    if is_lit:
        edges = corners[:, 1:, :3] - corners[:, :1, :3]
        normals = np.cross(edges[:, 0], edges[:, 1])
        facing = np.abs(normals @ (-0.2, 0.6, 0.77)) / np.linalg.norm(normals, axis=1)
        light = (0.62 + 0.38 * facing)[shown]
    return View(
        place,
        bearings + (", stretched" if shares.min() < THINNEST else ""),
        np.where(shown == EMPTY, EMPTY, cells[shown]),
        (corners[..., 3][shown] * weights).sum(axis=2),
        light,
        stretch,
        shift,
        cells[is_met],
        corners[is_met, :, 3],
    )
