"""Pictures of the model: its materials, with the boundaries, probes and lines marked on them."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ddflux.core import Floats, Ints, subsample
from ddflux.io.report.charts import MOST_POINTS, colour
from ddflux.io.report.images import LINE, borders, png, rgb
from ddflux.io.report.raster import EMPTY, rasterise
from ddflux.io.report.views import View
from ddflux.problem.solution import Solution

TINTS = ("#dfe4ea", "#f1e3c4", "#cfe6d4", "#e6d5ea", "#cde2f2", "#f3d4cf", "#e5e9bf", "#bfc6cf")
APART = 36  # pixels that a label keeps from the others, if it can
PLACES_TRIED = 2000
# Where a tag may stand from its point, in pixels, the best first.
BESIDE = np.array([(22, -16), (22, 18), (-22, -16), (-22, 18), (0, -22), (0, 24)])
GHOST = 0.25  # what is left of the body's colour where one sees through it


class Mark(NamedTuple):
    label: str
    x: float
    y: float
    colour: str = ""


@dataclass
class Sketch:
    """What is drawn over the image is in its pixels. `edges` are colours and SVG paths."""

    caption: str
    source: str
    shape: tuple[int, ...]
    axis: float | None = None  # the column of the axis of revolution
    edges: list[tuple[str, str]] = field(default_factory=list)
    boundaries: list[Mark] = field(default_factory=list)
    probes: list[Mark] = field(default_factory=list)
    lines: list[str] = field(default_factory=list)
    tags: list[Mark] = field(default_factory=list)  # the names of the probes and the lines

    def label(self, number: int, places: Floats) -> None:
        """Near the middle of a boundary's `places`, and clear of the other marks."""
        places = subsample(places, PLACES_TRIED)
        off_centre = np.linalg.norm(places - places.mean(axis=0), axis=1)
        x, y = places[np.lexsort((off_centre, -self._room(places)))[0]].round(1).tolist()
        self.boundaries.append(Mark(str(number + 1), x, y, colour(number)))

    def tag(self, label: str, places: Floats) -> None:
        """At the first of the `places` that has room."""
        room = self._room(places).clip(max=np.linalg.norm(BESIDE[0]) - 1)
        self.tags.append(Mark(label, *places[room.argmax()].round(1).tolist()))

    def _room(self, places: Floats) -> Floats:
        marks = (*self.boundaries, *self.probes, *self.tags)
        taken = np.array([(mark.x, mark.y) for mark in marks]).reshape(-1, 1, 2)
        return np.linalg.norm(places - taken, axis=2).min(axis=0, initial=APART)


def tint(number: int) -> str:
    return TINTS[number % len(TINTS)]


def sketches(solution: Solution, seen: list[View]) -> list[Sketch]:
    if solution.problem.mesh.dim() == 2:
        return [_plane(solution, seen[0])]
    boundaries = list(solution.problem.boundaries.values())
    owner = np.full(solution.problem.mesh.nfacets, EMPTY)
    for number, boundary in enumerate(boundaries):
        owner[boundary.facets] = number
    outside = [(view, owner[view.facet]) for view in seen if view.facet is not None]
    found = [_solid(solution, view, image, view.place) for view, image in outside]
    shown = np.concatenate([image[view.is_body] for view, image in outside])
    hidden = np.flatnonzero((owner != EMPTY) & ~np.isin(owner, shown))
    if len(hidden):
        view = seen[0]
        corners = view.pixels(solution.points[solution.problem.mesh.facets.T[hidden]])
        nearest = rasterise(np.ascontiguousarray(corners), *view.cell.shape[::-1])[0]
        image = np.where(nearest == EMPTY, EMPTY, owner[hidden][nearest])
        place = "The hidden boundaries, seen through the body"
        found.append(_solid(solution, view, image, place, GHOST))
    return found


def material_cuts(solution: Solution, seen: list[View]) -> list[tuple[str, str]]:
    """Captions and image sources, for a solid with several materials."""
    cuts = [view for view in seen if view.camera is None and len(solution.materials) > 1]
    return [
        (
            f"{view.place}, with the materials; {view.bearings}",
            png(_body(solution, view), view.is_body),
        )
        for view in cuts
    ]


def _plane(solution: Solution, view: View) -> Sketch:
    problem = solution.problem
    sketch = _with_readouts(solution, view, view.place, _body(solution, view))
    for number, boundary in enumerate(problem.boundaries.values()):
        ends = view.pixels(solution.points[problem.mesh.facets.T[boundary.facets]])[..., :2]
        # The page must not grow with the mesh.
        short = np.unique(ends.round(1 if len(ends) < MOST_POINTS else 0).reshape(-1, 4), axis=0)
        path = "".join("M{:g} {:g}L{:g} {:g}".format(*each) for each in short.tolist())
        sketch.edges.append((colour(number), path))
        shares = np.linspace(0.1, 0.9, 5)[:, None, None]
        sketch.label(number, (ends[:, 0] + shares * (ends[:, 1] - ends[:, 0])).reshape(-1, 2))
    if problem.geometry == "axisymmetric":
        axis = float(view.pixels(np.zeros(2))[0])
        sketch.axis = round(axis, 1) if axis > -max(view.cell.shape) / 2 else None
    return sketch


def _solid(solution: Solution, view: View, owner: Ints, place: str, body: float = 1.0) -> Sketch:
    owner = np.where(view.is_body, owner, EMPTY)
    numbers = np.unique(owner[owner != EMPTY]).tolist()
    pixels = 255 - body * (255 - _body(solution, view))
    for number in numbers:
        is_own = owner == number
        pixels[is_own] = rgb([colour(number)]) * (view.light[is_own, None] if body == 1 else 1)
    sketch = _with_readouts(solution, view, place, pixels)
    for number in numbers:
        sketch.label(number, np.argwhere(owner == number)[:, ::-1].astype(float))
    return sketch


def _body(solution: Solution, view: View) -> Floats:
    material = np.where(view.is_body, solution.material[view.cell], EMPTY)
    light = np.where(borders(material), LINE, view.light)
    return rgb(TINTS)[material % len(TINTS)] * light[..., None]


def _with_readouts(solution: Solution, view: View, place: str, pixels: Floats) -> Sketch:
    caption = f"{place}; {view.bearings}" if place else view.bearings
    sketch = Sketch(caption, png(pixels, view.is_body), view.cell.shape)
    points = [view.pixels(np.asarray(each))[:2] for each in solution.problem.probes.values()]
    sketch.probes += [Mark("", *point.round(1).tolist()) for point in points]
    for number, point in enumerate(points, 1):
        sketch.tag(f"P{number}", point + BESIDE)
    for number, line in enumerate(solution.lines.values(), 1):
        start, end = view.pixels(line.point[[0, -1]])[:, :2]
        sketch.lines.append("M{:.1f} {:.1f}L{:.1f} {:.1f}".format(*start, *end))
        # Lines often share an end, where a tag would not tell them apart.
        sketch.tag(f"L{number}", np.linspace(start, end, 12)[2:-1])
    return sketch
